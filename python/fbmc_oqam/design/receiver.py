# SPDX-License-Identifier: GPL-3.0-or-later
"""Settings of the estimator and the equalizer, as the C++ kernels take them."""

from typing import Any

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
    return _native.EqualizerSettings(
        _native.Interpolation.__members__[kind],
        checks.choice("criterion", criterion, CRITERIA) == "mmse",
        _native.SubcarrierFilters(profile.subcarriers, profile.taps, checks.integer("taps", taps)),
    )
