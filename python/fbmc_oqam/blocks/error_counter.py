# SPDX-License-Identifier: GPL-3.0-or-later
"""Counting bit errors."""

from typing import Any

import numpy as np
from gnuradio import gr


class bit_error_counter(gr.sync_block):
    """Compares two streams of packed bytes.

    ``bits``, ``errors`` and ``ber`` hold the totals. If ``label`` is not empty, they are printed
    under it when the flowgraph stops.
    """

    def __init__(self, label: str = "") -> None:
        super().__init__(name="bit_error_counter", in_sig=[np.uint8, np.uint8], out_sig=None)
        self._label = label
        self.bits = 0
        self.errors = 0

    @property
    def ber(self) -> float:
        return self.errors / self.bits if self.bits else 0.0

    def work(self, inputs: list[Any], outputs: list[Any]) -> int:
        self.errors += np.count_nonzero(np.unpackbits(inputs[0] ^ inputs[1]))
        self.bits += 8 * len(inputs[0])
        return len(inputs[0])

    def stop(self) -> bool:
        if self._label:
            print(f"{self._label}: BER {self.ber:.5f} ({self.errors} of {self.bits} bits)")
        return True
