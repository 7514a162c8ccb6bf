# SPDX-License-Identifier: GPL-3.0-or-later
"""The Kalman filter and its smoother, for stacks of filters along the leading axes."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .frames import Complex


class Belief(NamedTuple):
    mean: Complex
    """(..., states, 1)."""
    covariance: Complex


def adjoint(matrices: Any) -> Complex:
    return np.swapaxes(matrices, -1, -2).conj()


def predict(belief: Belief, transition: Any, drive: Any) -> Belief:
    """The state becomes transition @ state, plus noise whose covariance is ``drive``."""
    spread = transition @ belief.covariance @ adjoint(transition) + drive
    return Belief(transition @ belief.mean, (spread + adjoint(spread)) / 2)


def observe(belief: Belief, observation: Complex, values: Complex, noise_variance: Any) -> Belief:
    """Takes in values = observation @ state + white noise. Cheap for few values."""
    cross = observation @ belief.covariance
    surprise = cross @ adjoint(observation) + noise_variance * np.eye(observation.shape[-2])
    gain = adjoint(np.linalg.solve(surprise, cross))
    mean = belief.mean + gain @ (values - observation @ belief.mean)
    return Belief(mean, belief.covariance - gain @ cross)


def inform(belief: Belief, information: Complex, evidence: Complex) -> Belief:
    """The same step given C^H C and C^H y over the noise variance. Cheap for many values."""
    identity = np.eye(information.shape[-1])
    covariance = np.linalg.solve(identity + belief.covariance @ information, belief.covariance)
    return Belief(belief.mean + covariance @ (evidence - information @ belief.mean), covariance)


def smooth(filtered: Sequence[Belief], transition: Any, drive: Any) -> list[Belief]:
    """Rauch, Tung and Striebel's backward pass: each state given all the values."""
    smoothed = [filtered[-1]]
    for belief in reversed(filtered[:-1]):
        expected, later = predict(belief, transition, drive), smoothed[-1]
        gain = adjoint(np.linalg.solve(expected.covariance, transition @ belief.covariance))
        mean = belief.mean + gain @ (later.mean - expected.mean)
        change = gain @ (later.covariance - expected.covariance) @ adjoint(gain)
        smoothed.append(Belief(mean, belief.covariance + change))
    return smoothed[::-1]
