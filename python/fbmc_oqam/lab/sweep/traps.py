# SPDX-License-Identifier: GPL-3.0-or-later
"""Warnings of what an experiment file says in vain."""

import collections
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ..simulation.models import Model
from ..simulation.models.fbmc import CpOfdm
from .curves import MODEL_KEYS, waveform_of
from .monte_carlo import Estimate
from .points import Point, StoppingRule


def _why_idle(key: str, settings: Mapping[str, Any], models: Sequence[Model]) -> str | None:
    """On a curve. None if the key counts at any of its points."""
    own = getattr(models[0], "own", None)
    if own and key in own.keys:
        return None
    if key not in MODEL_KEYS[waveform_of(settings)]:
        return "it is for another waveform or estimator"
    reasons = [each.idle_keys().get(key) for each in models]
    return reasons[0] if all(reasons) else None


def idle_keys(
    shared: Mapping[str, Any],
    curves: Mapping[str, Mapping[str, Any]],
    swept: str,
    points: Sequence[Point],
) -> Iterator[str]:
    models = collections.defaultdict(list)
    for point in points:
        models[point.curve].append(point.model)

    def why(key: str, label: str) -> str | None:
        return _why_idle(key, {**shared, **curves[label]}, models[label])

    if swept in shared:
        yield f"{swept} is set, but the sweep takes its place"
    for key in dict.fromkeys([swept, *shared]):
        reasons = [why(key, label) for label, own in curves.items() if key not in own]
        if all(reasons):
            reason = reasons[-1] if reasons else "every curve has its own"
            yield f"{'the sweep of ' * (key == swept)}{key} has no effect on any curve: {reason}"
    for label, own in curves.items():
        for key in own:
            if reason := why(key, label):
                yield f"curve {label}: {key} has no effect: {reason}"


def changed_meanings(
    shared: Mapping[str, Any], curves: Mapping[str, Mapping[str, Any]], points: Sequence[Point]
) -> Iterator[str]:
    """What release 1.0 read otherwise."""
    for label, model in {each.curve: each.model for each in points}.items():
        own = curves[label]
        if not isinstance(model, CpOfdm):
            continue
        if model.cyclic_prefix and "charge_prefix" not in {**shared, **own}:
            yield (
                f"curve {label}: the prefix's energy counts in Es, unlike in release 1.0; "
                "set charge_prefix to true or false"
            )
        if "waveform" in own and "estimator" not in own and model.estimator != "perfect":
            yield (
                f"curve {label}: cp_ofdm takes the estimator {model.estimator}, where release 1.0 "
                "gave it the true channel; give the curve an estimator, such as perfect"
            )


def idle_limits(given: Mapping[str, Any], measure: str) -> Iterator[str]:
    # Alone, a small max_trials lowers min_trials too.
    lowers = "min_trials" not in given and given.get("max_trials", 0) <= StoppingRule.min_trials
    for key in ("target_errors",) if lowers else ("target_errors", "max_trials"):
        if measure == "mse" and key in given:
            yield f"{key} has no effect: mse always takes min_trials"


def twins(points: Sequence[Point], results: Mapping[str, Estimate]) -> Iterator[str]:
    """Curves, or the points along every curve, that came out the same to the last digit."""
    values = collections.defaultdict(list)
    for point in points:
        values[point.curve].append(results[point.key])
    labels = collections.defaultdict(list)
    for label, found in values.items():
        # Where few errors or all are counted, chance alone gives the same number.
        if any(each.amount % 1 or (each.amount > 1000 and 0 < each.y < 0.4) for each in found):
            labels[tuple(each.y for each in found)].append(label)
    if labels and all(len(each) > 1 and len(set(each)) == 1 for each in labels):
        yield "the swept value made no difference to any curve"
    for same in labels.values():
        if len(same) > 1:
            yield f"the curves {' and '.join(same)} are identical"
