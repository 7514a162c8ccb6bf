# SPDX-License-Identifier: GPL-3.0-or-later
"""Fading channels, and Jakes' model of them."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from . import checks


def jakes_correlation(doppler: float, lags: ArrayLike) -> NDArray[np.float64]:
    """J0(2 pi doppler lag): the autocorrelation of Rayleigh fading."""
    from scipy.special import j0  # Slow to import, and the modem does without it.

    return np.asarray(j0(2 * np.pi * doppler * np.asarray(lags)))


def jakes_density(doppler: float, frequencies: ArrayLike) -> NDArray[np.float64]:
    """Its spectrum, between -doppler and doppler."""
    return 1 / (np.pi * np.sqrt(doppler**2 - np.square(frequencies)))


def yule_walker(
    doppler: float, order: int, loading: float = 0.0
) -> tuple[NDArray[np.float64], float]:
    """``(a, variance)`` such that h[n] = -sum a[i] h[n - 1 - i] + noise of that variance fades
    like Jakes' model. ``loading`` is added to the diagonal, without which high orders are
    singular."""
    model = _native.FadingModel(doppler, order, loading)
    return -np.array(model.predictor[::-1]), model.drive_deviation**2


def checked_delays(delays: checks.Reals) -> NDArray[np.float64]:
    return np.array(_native.checked_delays(checks.real_list("delays", delays)))


def warn_of_seconds(delays: checks.Reals, way_out: str) -> None:
    if 0 < max(delays) < 0.01:
        warnings.warn(
            f"delays are in samples, and with none above {max(delays):g} the channel is flat; "
            + way_out,
            stacklevel=3,
        )


def path_powers(powers_db: checks.Reals) -> NDArray[np.float64]:
    """Linear, and adding up to 1."""
    levels = checks.real_list("powers_db", powers_db)
    powers = 10 ** ((levels - levels.max()) / 10)
    return powers / powers.sum()


def multipath_channel(
    delays: checks.Reals,
    powers_db: checks.Reals,
    doppler: float,
    noise_variance: float,
    seed: int,
    k_factor: float = 0.0,
    gain_interval: int = 1,
) -> Any:
    """The kernel behind ``rayleigh_ar_channel``, which describes the arguments."""
    lags, levels = checks.real_list("delays", delays), checks.real_list("powers_db", powers_db)
    seed = checks.seed(seed)
    phase = 2 * np.pi * np.random.default_rng(seed).random()
    return _native.MultipathChannel(
        _native.paths_of(lags, levels, checks.number("k_factor", k_factor), phase),
        checks.number("doppler", doppler),
        checks.number("noise_variance", noise_variance),
        seed,
        checks.integer("gain_interval", gain_interval),
    )


def subcarrier_channel(M: int, doppler: float, noise_variance: float, seed: int) -> Any:
    """The kernel behind ``idealised_subcarrier_channel``, which describes the arguments."""
    return _native.SubcarrierChannel(
        checks.subcarriers(M),
        checks.number("doppler", doppler),
        checks.number("noise_variance", noise_variance),
        checks.seed(seed),
    )


def path_responses(delays: checks.Reals, M: int) -> NDArray[np.complex64]:
    """(paths, M): what a unit gain on each path does to the subcarriers, in FFT order."""
    turns = np.outer(delays, np.fft.fftfreq(M))
    return np.exp(-2j * np.pi * turns).astype(np.complex64)


def pulse_centre(M: int, length: int) -> int:
    """Half-symbols from the start of a prototype of this length to its centre."""
    return round((length - 1) / M)
