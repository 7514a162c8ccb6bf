# SPDX-License-Identifier: GPL-3.0-or-later
"""Running one point's trials, and how sure its result is."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from ..simulation.models import Tally
from .points import Point

_LEAST_PAIRED_TRIALS = 5
"""Fewer can agree by chance, and so show no spread."""


class Estimate(NamedTuple):
    """A result with its 95% confidence interval."""

    y: float
    low: float
    high: float
    trials: int = 0
    amount: float = 0
    tallies: Sequence[Tally] = ()
    """Of each trial, for pairing. A point that release 1.0 stored has none."""


def _factor(spread: float, trials: int) -> float:
    return math.exp(stdtrit(trials - 1, 0.975) * spread)


def summarise(tallies: Sequence[Tally], measure: str) -> Estimate:
    """Errors come in bursts, so the independent samples are the trials, not the bits.

    The interval is Student's, on a logarithmic scale because rare bursts skew the mean.
    """
    amounts, counts = np.array(tallies, dtype=float).T
    trials, amount, is_rate = len(tallies), float(amounts.sum()), measure != "mse"
    unseen = 1 - 0.05 ** (1 / trials)  # The share of trials that may be unlike all of these.
    if amount == 0:
        # A bad trial's bits could be coin tosses, and its packets all lost.
        return Estimate(0, 0, unseen * {"mse": 0, "ber": 0.5}.get(measure, 1), trials, 0, tallies)
    y = amount / float(counts.sum())
    if is_rate and y == 1:
        return Estimate(1, 1 - unseen, 1, trials, amount, tallies)
    spread = float(np.std(amounts - y * counts, ddof=1)) * math.sqrt(trials) / amount
    if is_rate:
        spread = max(spread, math.sqrt((1 - y) / amount))  # What independent errors would give.
    factor = _factor(spread, trials)
    high = min(y * factor, 1 if is_rate else math.inf)
    return Estimate(y, y / factor, high, trials, amount, tallies)


def paired_ratio(first: Estimate, second: Estimate, measure: str) -> Estimate | None:
    """The first result over the second, in the trials that both have run. Those met the same
    channels, so most of the chance cancels."""
    trials = min(len(first.tallies), len(second.tallies))
    if trials < _LEAST_PAIRED_TRIALS:
        return None
    logs, shares = [], []
    for each in (first, second):
        amounts, counts = np.array(each.tallies[:trials], float).T
        if measure == "throughput":  # What arrived, on the scale that gives y.
            arrived = sum(total - lost for lost, total in each.tallies)
            amounts = (
                (counts - amounts) * each.y * sum(x.total for x in each.tallies) / (arrived or 1)
            )
        if not amounts.any():
            return None
        logs.append(math.log(amounts.sum() / counts.sum()))
        shares.append(amounts / amounts.sum() - counts / counts.sum())
    spread = float(np.std(shares[0] - shares[1], ddof=1)) * math.sqrt(trials)
    ratio, factor = math.exp(logs[0] - logs[1]), _factor(spread, trials)
    return Estimate(ratio, ratio / factor, ratio * factor, trials)


def run_point(point: Point) -> Estimate:
    """Trial n has the same seed at every point, so all curves meet the same channels."""
    exact, rule, measure = point.model.exact(), point.rule, point.model.measure
    if exact is not None:
        return Estimate(exact, exact, exact)
    tallies: list[Tally] = []
    errors = 0.0
    while len(tallies) < rule.min_trials or (
        measure != "mse" and errors < rule.target_errors and len(tallies) < rule.max_trials
    ):
        tallies.append(point.model.trial(rule.seed << 32 | len(tallies)))
        errors += tallies[-1].amount
    found = summarise(tallies, measure)
    if measure != "throughput":
        return found
    y, high, low = (point.model.peak_throughput() * (1 - lost) for lost in found[:3])
    return found._replace(y=y, low=low, high=high)
