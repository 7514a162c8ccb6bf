# SPDX-License-Identifier: GPL-3.0-or-later
"""OQAM's intrinsic interference, from the prototype in use."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

_REACH = 4
"""Subcarriers to either side that are looked at."""
_NEGLIGIBLE = 2e-4


def weights(taps: NDArray[np.float64], M: int, halves: int, n: Any, bins: Any) -> Any:
    """What a real symbol in each slot adds to the analysis bank's output over its own phase.

    The result is sparse, with a row for each of the places (n, bins), and a column for each slot
    of a grid of ``halves`` half-symbols by M subcarriers. A slot gives 1 at its own place and is
    nearly imaginary at the others.
    """
    from scipy import sparse  # Slow to import, and the comb does without it.

    hop, from_centre = M // 2, np.arange(taps.size) - (taps.size - 1) / 2
    rows, columns, values = [], [], []
    for lag in range(-((taps.size - 1) // hop), (taps.size - 1) // hop + 1):
        shifted = np.roll(np.pad(taps, (0, taps.size)), lag * hop)[: taps.size]
        inside = np.flatnonzero((n + lag >= 0) & (n + lag < halves))
        for step in sorted({step % M for step in range(-_REACH, _REACH + 1)}):
            sources = (bins[inside] + step) % M
            # Where the bin index wraps round, the phase goes by the true difference.
            direct, wrapped = (
                (shifted * taps) @ np.exp(2j * np.pi * difference * from_centre / M)
                for difference in (step, step - M)
            )
            if abs(direct) > _NEGLIGIBLE:
                apart = sources - bins[inside]
                phase = 1j ** ((apart + lag + 2 * sources * lag) % 4)
                rows.append(inside)
                columns.append((n[inside] + lag) * M + sources)
                values.append(phase * np.where(apart == step, direct, wrapped))
    places = np.concatenate(rows), np.concatenate(columns)
    return sparse.csr_matrix((np.concatenate(values), places), shape=(len(bins), halves * M))
