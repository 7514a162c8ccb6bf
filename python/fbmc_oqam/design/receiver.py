# SPDX-License-Identifier: GPL-3.0-or-later
"""Settings of the estimator and the equalizer, as the C++ kernels take them."""

from typing import Any

import numpy as np

from .. import _native
from . import checks
from .profile import Profile

METHODS = tuple(_native.Method.__members__)
INTERPOLATIONS = tuple(_native.Interpolation.__members__)
CRITERIA = ("zero_forcing", "mmse")
DEFAULT_METHOD = "dual_kalman_smoother"


def estimator_settings(
    method: str = DEFAULT_METHOD,
    noise_variance: float | None = None,
    order: int = 2,
    step_size: float = 0.5,
    forgetting: float = 0.1,
    pilot_span: int = 17,
    bound: float = 2.0,
    drive_forgetting: float | None = None,
) -> Any:
    """See ``dual_kalman_estimator``."""
    return _native.EstimatorSettings(
        _native.Method.__members__[checks.choice("method", method, METHODS)],
        None if noise_variance is None else checks.number("noise_variance", noise_variance),
        checks.integer("order", order),
        checks.number("step_size", step_size),
        checks.number("forgetting", forgetting),
        checks.integer("pilot_span", pilot_span),
        checks.number("bound", bound),
        None if drive_forgetting is None else checks.number("drive_forgetting", drive_forgetting),
    ).checked()


def equalizer_settings(
    profile: Profile,
    interpolation: str = "adaptive",
    criterion: str = "zero_forcing",
    taps: int = 1,
) -> Any:
    """See ``interpolating_equalizer``."""
    kind = checks.choice("interpolation", interpolation, INTERPOLATIONS)
    taps = checks.integer("taps", taps, 1, 9)
    if taps % 2 == 0:
        raise ValueError(f"taps is {taps}; it must be odd")
    return _native.EqualizerSettings(
        _native.Interpolation.__members__[kind],
        checks.choice("criterion", criterion, CRITERIA) == "mmse",
        _subcarrier_filters(profile, taps // 2),
    )


def _subcarrier_filters(profile: Profile, reach: int) -> Any:
    """Filters whose responses best fit v and v^2, v being the offset from a subcarrier's centre,
    where the prototype has its power."""
    if reach == 0:
        return _native.SubcarrierFilters([], [], 0)
    points = 64
    offsets = np.arange(points) / points
    amplitude = np.abs(np.fft.rfft(profile.taps, points * profile.subcarriers)[:points])
    angles = np.pi * np.outer(offsets, np.arange(1, reach + 1))
    slope, curvature = (
        np.linalg.lstsq(amplitude[:, None] * basis, amplitude * target, rcond=None)[0].tolist()
        for basis, target in [(np.sin(angles), offsets), (1 - np.cos(angles), offsets**2)]
    )
    return _native.SubcarrierFilters(slope, curvature, np.average(offsets**2, weights=amplitude**2))
