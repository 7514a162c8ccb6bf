# SPDX-License-Identifier: GPL-3.0-or-later
"""Fading channels, after Baddour and Beaulieu, "Autoregressive modeling for fading channel
simulation"."""

import functools
import math
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from . import checks

# Sixteen steps to a Doppler period keep cubic interpolation within -65 dB, and 96 of them match
# the Bessel function exactly over six periods.
_MODEL_DOPPLER = 1 / 16
_MODEL_ORDER = 96
_LOADING = 1e-8

MAX_PATHS = 256
MAX_DELAY = 65536


def jakes_correlation(doppler: float, lags: ArrayLike) -> NDArray[np.float64]:
    """J0(2 pi doppler lag): the autocorrelation of Rayleigh fading."""
    from scipy.special import j0  # Slow to import, and the modem does without it.

    return np.asarray(j0(2 * np.pi * doppler * np.asarray(lags)))


def jakes_density(doppler: float, frequencies: ArrayLike) -> NDArray[np.float64]:
    """Its spectrum, between -doppler and doppler."""
    return 1 / (np.pi * np.sqrt(doppler**2 - np.square(frequencies)))


def jakes_covariance(doppler: float, size: int) -> NDArray[np.float64]:
    """The covariance matrix of ``size`` successive steps of Rayleigh fading."""
    steps = np.arange(size)
    return jakes_correlation(doppler, steps)[np.abs(steps[:, None] - steps)]


def yule_walker(
    doppler: float, order: int, loading: float = 0.0
) -> tuple[NDArray[np.float64], float]:
    """``(a, variance)`` such that h[n] = -sum a[i] h[n - 1 - i] + noise of that variance fades
    like Jakes' model. ``loading`` is added to the diagonal, without which high orders are
    singular."""
    covariance = jakes_covariance(doppler, order + 1) + loading * np.eye(order + 1)
    a = -np.linalg.solve(covariance[1:, 1:], covariance[0, 1:])
    return a, float(covariance[0, 0] + a @ covariance[0, 1:])


@functools.cache
def _model() -> Any:
    a, variance = yule_walker(_MODEL_DOPPLER, _MODEL_ORDER, _LOADING)
    covariance = jakes_covariance(_MODEL_DOPPLER, _MODEL_ORDER) + _LOADING * np.eye(_MODEL_ORDER)
    return _native.FadingModel(
        doppler=_MODEL_DOPPLER,
        predictor=(-a[::-1]).tolist(),
        drive_deviation=math.sqrt(variance),
        start=np.linalg.cholesky(covariance).ravel().tolist(),
    )


def checked_delays(delays: Sequence[float]) -> NDArray[np.float64]:
    values = checks.real_list("delays", delays)
    checks.integer("the number of delays", values.size, 1, MAX_PATHS)
    for index, delay in enumerate(values):
        checks.number(f"delays[{index}]", delay, 0, MAX_DELAY)
    return values


def warn_of_seconds(delays: Sequence[float], way_out: str) -> None:
    if 0 < max(delays) < 0.01:
        warnings.warn(
            f"delays are in samples, and with none above {max(delays):g} the channel is flat; "
            + way_out,
            stacklevel=3,
        )


def path_powers(powers_db: Sequence[float]) -> NDArray[np.float64]:
    """Linear, and adding up to 1."""
    levels = checks.real_list("powers_db", powers_db)
    powers = 10 ** ((levels - levels.max()) / 10)
    return powers / powers.sum()


def multipath_channel(
    delays: Sequence[float],
    powers_db: Sequence[float],
    doppler: float,
    noise_variance: float,
    seed: int,
    k_factor: float = 0.0,
    gain_interval: int = 1,
) -> Any:
    """The kernel behind ``rayleigh_ar_channel``, which describes the arguments."""
    lags, powers = checked_delays(delays), path_powers(powers_db)
    if powers.size != lags.size:
        raise ValueError(
            f"powers_db is {checks.shown(powers_db)}; it must have one value for each of the "
            f"{lags.size} delays"
        )
    k_factor, seed = checks.number("k_factor", k_factor, 0), checks.seed(seed)
    steady = np.zeros_like(powers)
    steady[0] = powers[0] * (k_factor / (k_factor + 1))
    phase = np.exp(2j * np.pi * np.random.default_rng(seed).random())
    paths = [
        _native.ChannelPath(lag, math.sqrt(total - part), math.sqrt(part) * phase)
        for lag, total, part in zip(lags, powers, steady, strict=True)
    ]
    return _native.MultipathChannel(
        _model(),
        paths,
        checks.number("doppler", doppler),
        checks.number("noise_variance", noise_variance),
        seed,
        checks.integer("gain_interval", gain_interval),
    )


def subcarrier_channel(M: int, doppler: float, noise_variance: float, seed: int) -> Any:
    """The kernel behind ``idealised_subcarrier_channel``, which describes the arguments."""
    return _native.SubcarrierChannel(
        _model(),
        checks.subcarriers(M),
        checks.number("doppler", doppler),
        checks.number("noise_variance", noise_variance),
        checks.seed(seed),
    )


def path_responses(delays: Sequence[float], M: int) -> NDArray[np.complex64]:
    """(paths, M): what a unit gain on each path does to the subcarriers, in FFT order."""
    turns = np.outer(delays, np.fft.fftfreq(M))
    return np.exp(-2j * np.pi * turns).astype(np.complex64)


def pulse_centre(M: int, length: int) -> int:
    """Half-symbols from the start of a prototype of this length to its centre."""
    return round((length - 1) / M)
