# SPDX-License-Identifier: GPL-3.0-or-later
"""Prototype filters. Each has K*M - 1 symmetric taps of unit energy."""

import functools
import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from .. import _native
from . import checks

Taps: TypeAlias = NDArray[np.float64]

# Haas and Belfiore's weights of the Hermite polynomials of degree 0, 4 ... 20.
_HERMITE = (1.412692577, -3.0145e-3, -8.8041e-6, -2.2611e-9, -4.4570e-15, 1.8633e-16)


def _times(M: int, K: int) -> Taps:
    """Each tap's distance from the centre, in symbols."""
    M, K = checks.subcarriers(M), checks.integer("K", K, 2, 32)
    return np.abs(np.arange(1, K * M) - K * M // 2) / M


def _unit_energy(taps: Taps) -> Taps:
    return taps / math.sqrt(taps @ taps)


@functools.cache
def _frequency_samples(K: int) -> tuple[float, ...]:
    """Solves Mirabbasi and Martin's conditions for P[1] ... P[K-1].

    P[k]^2 + P[K-k]^2 = 1 makes the filter nearly Nyquist. The freedom that is left makes the
    pulse, and as many even derivatives as possible, vanish at its ends.
    """
    if K <= 4:
        return tuple(_native.published_samples(K))
    from scipy.optimize import fsolve  # Slow to import, and seldom needed.

    free = (K - 1) // 2
    k = np.arange(1, K)

    def samples(angles: Taps) -> Taps:
        middle = [math.sqrt(0.5)] if K % 2 == 0 else []
        return np.concatenate([np.cos(angles), middle, np.sin(angles[::-1])])

    def ends(angles: Taps) -> list[float]:
        terms = (-1.0) ** k * samples(angles)
        return [terms @ (k / K) ** (2 * q) + (0.5 if q == 0 else 0) for q in range(free)]

    guess = np.pi / 4 * (2 * k[:free] / K) ** 2
    return tuple(samples(fsolve(ends, guess, xtol=1e-11)))


def phydyas(M: int, K: int = 4) -> Taps:
    """The PHYDYAS filter for M subcarriers, K symbols long (2 to 8), by frequency sampling."""
    M, K = checks.subcarriers(M), checks.integer("K", K, 2, 8)
    return np.array(_native.frequency_sampled(M, _frequency_samples(K)))


def hermite(M: int, K: int = 4) -> Taps:
    """Haas and Belfiore's Hermite pulse, which has the same shape in time and in frequency."""
    times = _times(M, K)
    weights = np.zeros(4 * len(_HERMITE))
    weights[::4] = _HERMITE
    polynomial = np.polynomial.hermite.hermval(2 * math.sqrt(math.pi) * times, weights)
    return _unit_energy(np.exp(-2 * np.pi * times**2) * polynomial)


def iota(M: int, K: int = 4) -> Taps:
    """The IOTA pulse: a Gaussian, made orthogonal in frequency and then in time."""
    distances = np.rint(_times(M, K) * M).astype(int)
    M, symbols = int(M), 64
    times = np.fft.fftfreq(symbols * M) * symbols

    def orthogonal(pulse: Taps, period: int) -> Taps:
        folded = (pulse**2).reshape(-1, period).sum(axis=0)
        return np.asarray(pulse / np.sqrt(np.tile(folded, pulse.size // period)))

    spectrum = orthogonal(np.fft.fft(np.exp(-2 * np.pi * times**2)).real, symbols)
    return _unit_energy(orthogonal(np.fft.ifft(spectrum).real, M // 2)[distances])


def root_raised_cosine(M: int, K: int = 4, rolloff: float = 1.0) -> Taps:
    """The root-raised-cosine pulse, cut to K symbols. ``rolloff`` is from 0.01 to 1."""
    times, beta = _times(M, K), checks.number("rolloff", rolloff, 0.01, 1)
    # The usual quotient, written with sincs so that it has no singular points.
    slopes = sum(
        np.sinc(beta * times + side / 4) * np.cos(np.pi * (times + side / 4)) for side in (-1, 1)
    )
    return _unit_energy((1 - beta) * np.sinc((1 - beta) * times) + beta * slopes)


BY_NAME: dict[str, Callable[[int, int], Taps]] = {
    "phydyas": phydyas,
    "hermite": hermite,
    "iota": iota,
    "root_raised_cosine": root_raised_cosine,
}
