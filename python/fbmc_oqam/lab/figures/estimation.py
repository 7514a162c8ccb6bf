# SPDX-License-Identifier: GPL-3.0-or-later
"""The estimators at work on one symbol of the paper's model."""

import dataclasses
from typing import Any

import numpy as np

from ... import _native
from ...arrays.estimation import estimate_pilots
from ...design import fading, receiver
from ...design.profile import Profile, carrier_plan
from ..plot.charts import ESTIMATORS_IN_WORDS, Caption, Chart, Row, rows_of
from ..simulation import link

_PAPER = Profile.named("paper")
_RATE, _SNR_DB = 0.0167, 15
_IN_WORDS = ESTIMATORS_IN_WORDS | {"symmetric": "Low-pass"}


def _envelopes(title: str, profile: Profile, curves: dict[str, tuple[str, str]]) -> Chart:
    burst, carriers = link.idealised_burst(profile, _RATE, _SNR_DB, symbols=64), np.arange(100, 220)
    channels = {"true": burst.channel}
    for label, (method, interpolation) in curves.items():
        channels[label] = burst.estimate(
            receiver.estimator_settings(method), receiver.equalizer_settings(profile, interpolation)
        ).channel
    rows = [
        row
        for label, channel in channels.items()
        for row in rows_of(label, carriers, np.abs(channel[-1, carriers]))
    ]
    captions = {label: Caption(_IN_WORDS.get(label, label.capitalize())) for label in curves}
    captions["true"] = Caption("True channel", role="truth")
    return Chart(title, "Subcarrier", "Envelope", rows, captions=captions)


def envelope_by_estimator() -> Chart:
    curves = {method: (method, "symmetric") for method in ("lms", "rls", "dual_kalman")}
    curves["dual_kalman_smoother"] = ("dual_kalman_smoother", "adaptive")
    return _envelopes("Estimated envelope: idealised model, 1024 pilots, 15 dB", _PAPER, curves)


def envelope_by_interpolation() -> Chart:
    return _envelopes(
        "Dual Kalman envelope: idealised model, 256 pilots, 15 dB",
        dataclasses.replace(_PAPER, pilot_spacing=8),
        {kind: ("dual_kalman", kind) for kind in ("linear", "spline", "symmetric")},
    )


def convergence_rows(steps: Any, coefficients: Any, rate: float) -> list[Row]:
    """The quartiles over runs of AR(2) coefficients, (steps, runs, 2), beside Yule-Walker's."""
    rows = []
    for index in range(2):
        for part, values in [("Re", coefficients.real), ("Im", coefficients.imag)]:
            quartiles = np.percentile(values[..., index], [50, 25, 75], axis=1)
            rows += [
                Row(f"{part} a{index + 1}", *row) for row in zip(steps, *quartiles, strict=True)
            ]
    return rows + _theory_rows(steps, rate)


def _theory_rows(steps: Any, rate: float) -> list[Row]:
    targets = enumerate(fading.yule_walker(rate, 2)[0], start=1)
    return [
        row
        for i, a in targets
        for row in rows_of(f"theory a{i} = {a:.4f}", [steps[0], steps[-1]], a)
    ]


def theory_captions(rows: list[Row]) -> dict[str, Caption]:
    labels = {row.curve for row in rows if row.curve.startswith("theory")}
    return {x: Caption(x.replace("theory", "Yule-Walker,"), role="theory") for x in labels}


def ar_parameters() -> Chart:
    burst, pilots = link.idealised_burst(_PAPER, _RATE, _SNR_DB, symbols=16), _PAPER.pilot_carriers
    readings = (burst.vectors / _native.allocate(np.ones(16 * 1024), carrier_plan(_PAPER)))[
        :, pilots
    ]
    noise = estimate_pilots(readings, "ls")[1].mean()
    steps, rows = np.r_[2:32:2, 32:1025:16], []
    for name, forgetting in [("(k - 1)/k", None), ("0.95", 0.95)]:
        settings = receiver.estimator_settings("dual_kalman", noise, drive_forgetting=forgetting)
        found = np.array(
            [
                [_native.learn_ar_model(z[None, :count], settings)[0] for z in readings]
                for count in steps
            ]
        )
        for index in range(2):
            quartiles = np.percentile(found[..., index].real, [50, 25, 75], axis=1)
            rows += [
                Row(f"a{index + 1}, λ = {name}", *row)
                for row in zip(steps, *quartiles, strict=True)
            ]
    rows += _theory_rows(steps, 2 * _RATE)
    title = "AR(2) parameters along one symbol: idealised model, 15 dB"
    return Chart(title, "Pilot", "Value", rows, captions=theory_captions(rows))
