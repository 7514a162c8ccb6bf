# SPDX-License-Identifier: GPL-3.0-or-later
"""What experiments simulate, against theory; and which of their keys count."""

import dataclasses
import re

import numpy as np
import pytest
from gnuradio.fbmc_oqam import Profile, cli, packets_to_samples
from gnuradio.fbmc_oqam.lab.simulation import closed_forms
from gnuradio.fbmc_oqam.lab.simulation.models import fbmc
from gnuradio.fbmc_oqam.lab.sweep import curves, monte_carlo
from lab_files import load, read_curves
from scipy.special import erfc


def result(tmp_path, text):
    return [monte_carlo.run_point(point) for point in load(tmp_path, text).points]


def test_the_closed_form_has_the_textbook_cases():
    p = (1 - np.sqrt(5 / 6)) / 2
    assert closed_forms.qam_ber(2, 10) == pytest.approx(p)
    assert closed_forms.qam_ber(2, 10, antennas=2) == pytest.approx(p**2 * (3 - 2 * p))
    assert closed_forms.qam_ber(2, 10, steady=1) == pytest.approx(erfc(np.sqrt(5)) / 2)


@pytest.mark.parametrize("waveform", [fbmc.Oqam, fbmc.CpOfdm])
@pytest.mark.parametrize(
    "settings",
    [
        {"channel": "awgn", "modulation": "16qam"},
        {"channel": "flat", "k_factor": 4},
        {"channel": "EPA", "k_factor": 9, "antennas": 2},
        {"channel": "awgn", "carrier_offset_hz": 100, "clock_offset_ppm": 30},
    ],
)
def test_a_known_channel_meets_theory(waveform, settings):
    model = waveform("ber", 5, symbols=16, estimator="perfect", doppler_hz=400, **settings)
    errors, bits = np.sum([model.trial(seed) for seed in range(180)], axis=0)
    assert errors / bits == pytest.approx(
        dataclasses.replace(model, estimator="closed_form").exact(), 0.1
    )


def test_ofdm_pays_for_its_prefix_and_takes_an_estimator():
    def theory(snr_db, **settings):
        return fbmc.CpOfdm("ber", snr_db, estimator="closed_form", **settings).exact()

    assert theory(10 * np.log10(11.25)) == pytest.approx(theory(10, charge_prefix=False))
    known, ours, plain = (
        fbmc.CpOfdm(snr_db=8, estimator=x).trial(0).amount
        for x in ("perfect", "dual_kalman_smoother", "ls")
    )
    assert known < ours < 1.2 * known < plain


PACKETS = "waveform: packet\nchannel: awgn\npacket_size: 500\ntrials: 3\nframes: 2\n"


@pytest.mark.parametrize(("mcs", "needs"), [("qpsk-1/2", 5), ("ldpc-16qam-1/2", 7)])
def test_packets_fall_off_at_their_threshold(tmp_path, mcs, needs):
    text = f"{PACKETS}mcs: {mcs}\nsweep: {{snr_db: [{needs - 4}, {needs + 1}]}}\n"
    below, above = result(tmp_path, text + "carrier_offset_hz: 3e4\nclock_offset_ppm: 80")
    assert below.low < below.y == 1 and above.y == 0 < above.high
    assert result(tmp_path, text + "antennas: 2")[0].y < 1


def test_throughput_is_bits_over_air_time_and_band(tmp_path):
    text = PACKETS + "measure: throughput\nmcs: qpsk-1/2\nsweep: {interferer_db: [-40, 30]}\n"
    clear, jammed = result(tmp_path, text + "interferer_share: 1")

    seconds = packets_to_samples(Profile(), [bytes(500)]).size / 3.84e6
    assert clear.low < clear.y == clear.high == pytest.approx(4000 / seconds / 2.88e6)
    assert jammed.y == 0


OTHER_VALUES = {
    "order": 3, "step_size": 0.3, "forgetting": 0.4, "pilot_span": 5, "bound": 1.1,
    "drive_forgetting": 0.8, "known_noise": True, "noise_error_db": 9, "interpolation": "linear",
    "criterion": "mmse", "taps": 3, "doppler_hz": 900, "doppler_rate": 0.03, "k_factor": 2,
    "interferer_db": 3, "interferer_share": 0.4, "interferer_hz": -5e5, "antennas": 2,
    "carrier_offset_hz": 500, "clock_offset_ppm": 200, "modulation": "64qam", "symbols": 24,
    "impulse_probability": 0.2, "impulse_db": 9, "cyclic_prefix": 5, "charge_prefix": False,
    "sample_rate": 1e6, "overlap": 3, "prototype": "hermite", "pilot_spacing": 4, "pilot_period": 6,
    "cancellation": "spreading", "smoothed": False, "basis_size": 3, "iterations": 1,
    "start": "most_certain", "noise_model": "coloured", "transmit_correlation": 0.7, "memory": 0.3,
    "receive_correlation": 0.7, "rank": 4,
}  # fmt: skip
LINK = {"subcarriers": 128, "symbols": 16, "modulation": "16qam", "snr_db": 12}
EM = {"waveform": "ofdm_em", "frames": 2, "snr_db": 12, "blocks": 3}


@pytest.mark.parametrize(
    "base",
    [
        *({**LINK, "estimator": x, "measure": "mse"} for x in ("dual_kalman", "dual_hinf", "lms")),
        *({**LINK, "estimator": x} for x in ("perfect", "closed_form", "rls", "lmmse")),
        {**LINK, "measure": "mse", "known_noise": True, "channel": "paper"},
        {**LINK, "measure": "mse", "pilot_pattern": "block", "estimator": "ls", "channel": "awgn"},
        {
            **LINK,
            "measure": "mse",
            "pilot_pattern": "pop",
            "estimator": "dual_kalman",
            "interferer_db": -20,
            "channel": "flat",
        },
        {**LINK, "waveform": "idealised", "measure": "mse", "estimator": "dual_kalman"},
        {**LINK, "waveform": "idealised", "modulation": "qpsk"},
        {**LINK, "waveform": "cp_ofdm"},
        {"waveform": "ofdm_tracking", "measure": "mse", "method": "rls", "training": 8},
        {"waveform": "ofdm_vsso", "measure": "mse", "method": "lmmse", "symbols": 4},
        {"waveform": "ofdm_vsso", "baseline": "perfect", "symbols": 8, "snr_db": 3},
        {**EM, "measure": "mse", "schedule": "pilots_only"},
        {**EM, "measure": "mse", "users": 4, "first_pilots": 4, "pilots": 4},
        {**EM, "baseline": "perfect"},
    ],
    ids=lambda base: "-".join(x for x in base.values() if isinstance(x, str)),
)
def test_a_key_is_called_idle_exactly_when_it_changes_nothing(base):
    def outcome(model):
        return model.exact() or [model.trial(seed) for seed in range(2)]

    model, wrong = curves.model(base, {}, None, {}), {}
    usual = outcome(model)
    for key in OTHER_VALUES.keys() & curves.MODEL_KEYS[curves.waveform_of(base)]:
        if OTHER_VALUES[key] == base.get(key) or (key, base.get("waveform")) == (
            "taps",
            "idealised",
        ):
            continue
        changed = curves.model(base, {key: OTHER_VALUES[key]}, None, {})
        is_idle = key in model.idle_keys() and key in changed.idle_keys()
        if is_idle != (outcome(changed) == usual):
            wrong[key] = is_idle
    assert wrong == {}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sweep: {doppler_rate: [0.01, 0.1]}", "the sweep of doppler_rate has no effect"),
        ("estimator: dual_kalman\nsweep: {forgetting: [0.1, 0.9]}", "forgetting has no effect"),
        ("channel: {delays: [0, 5e-6], powers_db: [0, 0]}", "write delays_s for seconds"),
        ("curves: {a: {step_size: 1}}", "curve a: step_size has no effect: it is for .* lms"),
        ("estimator: ls\nestimators: [lms]", "estimator has no effect .* has its own"),
        ("waveform: cp_ofdm", "set charge_prefix to true or false"),
        (
            "estimator: ls\ncharge_prefix: true\ncurves: {a: {waveform: cp_ofdm}}",
            "cp_ofdm takes the estimator ls",
        ),
        ("snr_db: 3", "the sweep takes its place"),
        ("measure: mse\ntarget_errors: 5", "target_errors has no effect"),
        ("waveform: packet\nmcs: ldpc-qpsk-1/2\nestimator: lms", "add 'pilots: comb'"),
        ("waveform: packet\npilots: comb", "pilots has no effect"),
    ],
)
def test_a_trap_is_named(tmp_path, text, message):
    (warning,) = load(tmp_path, text + "\nsweep: {snr_db: [5]}" * ("sweep" not in text)).warnings
    assert re.search(message, warning)


def test_a_file_with_a_trap_still_runs_and_a_sound_one_is_silent(tmp_path, capsys):
    sound = 'version: "1"\nestimators: [perfect, rls]\nsweep: {forgetting: [0.1, 0.5]}\ntrials: 2\n'
    loaded = load(tmp_path, sound + "channel: {delays_s: [0, 1e-6], powers_db: [0, 0]}")
    assert loaded.warnings == [] and loaded.points[0].model.paths[0] == [0, 3.84]
    load(
        tmp_path,
        sound + "bound: 3\ncurves: {a: {estimator: rls, interpolation: lowpass}}\nsnr_db: 5",
    )
    assert cli.main(["sweep", str(tmp_path / "e.yml"), "--out", str(tmp_path)]) == 0
    first, second = capsys.readouterr().err.splitlines()
    assert "bound has no effect" in first and "rls and a are identical" in second
    assert len(read_curves(tmp_path / "e.csv")) == 3
