# SPDX-License-Identifier: GPL-3.0-or-later
"""OQAM's intrinsic interference, from the prototype in use."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

_REACH = 4
"""Subcarriers to either side that are looked at."""
_NEGLIGIBLE = 2e-4


def _overlap(taps: NDArray[np.float64], M: int, lag: int, step: int) -> Any:
    """Of the pulse with one that is so many half-symbols later and subcarriers higher."""
    shift = np.clip(lag * (M // 2), -taps.size, taps.size)
    shifted = np.roll(np.pad(taps, (0, taps.size)), shift)[: taps.size]
    from_centre = np.arange(taps.size) - (taps.size - 1) / 2
    return (shifted * taps) @ np.exp(2j * np.pi * step * from_centre / M)


def _phase(step: Any, lag: int, source: Any) -> Any:
    return 1j ** ((step + lag + 2 * source * lag) % 4)


def weights(taps: NDArray[np.float64], M: int, halves: int, n: Any, bins: Any) -> Any:
    """What a real symbol in each slot adds to the analysis bank's output over its own phase.

    The result is sparse, with a row for each of the places (n, bins), and a column for each slot
    of a grid of ``halves`` half-symbols by M subcarriers. A slot gives 1 at its own place and is
    nearly imaginary at the others.
    """
    from scipy import sparse  # Slow to import, and the comb does without it.

    reach, rows, columns, values = (taps.size - 1) // (M // 2), [], [], []
    for lag in range(-reach, reach + 1):
        inside = np.flatnonzero((n + lag >= 0) & (n + lag < halves))
        for step in sorted({step % M for step in range(-_REACH, _REACH + 1)}):
            sources = (bins[inside] + step) % M
            # Where the bin index wraps round, the phase goes by the true difference.
            direct, wrapped = (_overlap(taps, M, lag, each) for each in (step, step - M))
            if abs(direct) > _NEGLIGIBLE:
                apart = sources - bins[inside]
                rows.append(inside)
                columns.append((n[inside] + lag) * M + sources)
                values.append(
                    _phase(apart, lag, sources) * np.where(apart == step, direct, wrapped)
                )
    places = np.concatenate(rows), np.concatenate(columns)
    return sparse.csr_matrix((np.concatenate(values), places), shape=(len(bins), halves * M))


def table(taps: NDArray[np.float64], M: int, steps: int, lags: int) -> NDArray[np.complex128]:
    """The same around one slot of an even subcarrier, as (subcarriers, half-symbols)."""
    return np.array(
        [
            [
                _phase(step, lag, step) * _overlap(taps, M, lag, step)
                for lag in range(-lags, lags + 1)
            ]
            for step in range(-steps, steps + 1)
        ]
    )
