# SPDX-License-Identifier: GPL-3.0-or-later
"""The pilot estimators, on NumPy arrays."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from ..design import checks, receiver
from . import numbers


def estimate_pilots(
    z: ArrayLike,
    method: str = receiver.DEFAULT_METHOD,
    noise_variance: float | None = None,
    *,
    weights: ArrayLike | None = None,
    order: int = 2,
    step_size: float = 0.5,
    forgetting: float = 0.1,
    bound: float = 2.0,
    drive_forgetting: float | None = None,
) -> tuple[NDArray[np.complex64], NDArray[np.float32]]:
    """Estimates the channel h from z = h + white noise, at evenly spaced pilots.

    Args:
        z: (symbols, pilots), each received value over its pilot's value. Entries that are not
            finite count as zero.
        method: ``dual_kalman_smoother``, ``dual_kalman``, ``dual_hinf``, ``lmmse``, ``rls``,
            ``lms`` or ``ls``.
        noise_variance: Of one entry of z. With ``None`` it is estimated.
        weights: For entries of unequal quality, such as decoded symbols: an entry's noise variance
            is ``noise_variance`` over its weight. Of z's shape, or one that broadcasts to it.
            Zero marks an entry as missing.
        order: Of the AR model of ``dual_kalman`` and ``dual_hinf``, 1 to 64.
        step_size: Of ``lms``.
        forgetting: Of ``rls``.
        bound: Of ``dual_hinf``, above 1. The larger it is, the nearer to ``dual_kalman``.
        drive_forgetting: Of ``dual_kalman`` and ``dual_hinf``: the lambda of the paper's (36),
            above 0 and below 1. With ``None`` it is (k - 1) / k at pilot k.

    Returns:
        ``(estimate, error_variance)``, each of the shape of z.
    """
    settings = receiver.estimator_settings(
        method,
        noise_variance,
        order,
        step_size,
        forgetting,
        bound=bound,
        drive_forgetting=drive_forgetting,
    )
    readings = numbers("z", z, 2, "(symbols, pilots)")
    if weights is None:
        estimate, error_variance, _ = _native.estimate_pilots(readings, settings)
    else:
        table = _checked_weights(weights, readings.shape)
        estimate, error_variance = _native.estimate_weighted(readings, table, settings)
    return estimate, error_variance


def _checked_weights(weights: ArrayLike, shape: tuple[int, ...]) -> NDArray[np.float64]:
    table = np.asarray(weights)
    if table.dtype.kind not in "biuf" or not np.all((table >= 0) & (table <= 1e15)):
        raise ValueError(f"weights is {checks.shown(weights)}; each must be between 0 and 1e15")
    try:
        return np.broadcast_to(table, shape)
    except ValueError:
        raise ValueError(f"weights has shape {table.shape}; it must fit z's, {shape}") from None
