# SPDX-License-Identifier: GPL-3.0-or-later
"""Counting what went wrong in a trial."""

import numpy as np
from numpy.typing import NDArray

from . import Tally


def wrong_bits(
    measure: str, sent: NDArray[np.uint8], received: NDArray[np.uint8], bits_per_symbol: int
) -> Tally:
    wrong = np.ravel(sent) != np.ravel(received)
    if measure == "ser":
        wrong = wrong.reshape(-1, bits_per_symbol).any(axis=1)
    return Tally(int(np.count_nonzero(wrong)), wrong.size)


def squared_error(difference: NDArray[np.complex128]) -> Tally:
    return Tally(float(np.sum(np.abs(difference) ** 2, dtype=float)), difference.size)
