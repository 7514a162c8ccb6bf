# SPDX-License-Identifier: GPL-3.0-or-later
"""Running one point's trials, and how sure its result is."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from ..simulation.models import Tally
from .experiment import Point


class Estimate(NamedTuple):
    """A result with its 95% confidence interval."""

    y: float
    low: float
    high: float
    trials: int = 0
    amount: float = 0


def summarise(tallies: Sequence[Tally], is_error_rate: bool) -> Estimate:
    """Errors come in bursts, so the independent samples are the trials, not the bits.

    The interval is Student's, on a logarithmic scale because rare bursts skew the mean.
    """
    amounts, counts = np.array(tallies, dtype=float).T
    trials, amount = len(tallies), float(amounts.sum())
    if amount == 0:
        # So many clean trials bound the share of bad ones, and a bad one could be a coin toss.
        return Estimate(0, 0, (1 - 0.05 ** (1 / trials)) / 2 if is_error_rate else 0, trials)
    y = amount / float(counts.sum())
    spread = float(np.std(amounts - y * counts, ddof=1)) * math.sqrt(trials) / amount
    if is_error_rate:
        spread = max(spread, math.sqrt((1 - y) / amount))  # What independent errors would give.
    factor = math.exp(stdtrit(trials - 1, 0.975) * spread)
    return Estimate(
        y, y / factor, min(y * factor, 1 if is_error_rate else math.inf), trials, amount
    )


def run_point(point: Point) -> Estimate:
    """Trial n has the same seed at every point, so all curves meet the same channels."""
    exact, rule = point.model.exact(), point.rule
    if exact is not None:
        return Estimate(exact, exact, exact)
    is_error_rate = point.model.measure != "mse"
    tallies: list[Tally] = []
    errors = 0.0
    while len(tallies) < rule.min_trials or (
        is_error_rate and errors < rule.target_errors and len(tallies) < rule.max_trials
    ):
        tallies.append(point.model.trial(rule.seed << 32 | len(tallies)))
        errors += tallies[-1].amount
    return summarise(tallies, is_error_rate)
