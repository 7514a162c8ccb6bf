# SPDX-License-Identifier: GPL-3.0-or-later
"""The OFDM receivers as blocks."""

from typing import Any

import numpy as np
from gnuradio import gr

from ..design import checks
from ..ofdm.em import EmReceiver
from ..ofdm.tracking import TrackingReceiver
from ..ofdm.vsso import VssoReceiver


class ofdm_receiver(gr.basic_block):
    """Vectors from an FFT, unshifted, to equalized data symbols, a frame at a time.

    The stream must start with a frame, and go on with frames back to back. An ``EmReceiver`` has
    one input for each antenna, needs ``noise_variance``, and with a code gives the decoded bits,
    one to a byte, in place of symbols.
    """

    def __init__(
        self,
        receiver: TrackingReceiver | VssoReceiver | EmReceiver,
        noise_variance: float | None = None,
    ) -> None:
        if not isinstance(receiver, (TrackingReceiver, VssoReceiver, EmReceiver)):
            raise ValueError(
                f"receiver is {checks.shown(receiver)}; it must be a TrackingReceiver, "
                "a VssoReceiver or an EmReceiver"
            )
        self._receiver: Any = receiver
        self._arguments, antennas, self._gives_bits = [], 1, False
        if isinstance(receiver, EmReceiver):
            self._arguments = [checks.number("noise_variance", noise_variance, 0)]
            antennas, self._gives_bits = receiver.receive_antennas, receiver.code != "none"
        elif noise_variance is not None:
            raise ValueError(f"noise_variance is {noise_variance}; this receiver measures its own")
        super().__init__(
            name="ofdm_receiver",
            in_sig=[(np.complex64, receiver.subcarriers)] * antennas,
            out_sig=[np.uint8 if self._gives_bits else np.complex64],
        )
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._frame = np.zeros((receiver.frame_shape[0], antennas, receiver.subcarriers), complex)
        self._filled = 0
        self._waiting = np.zeros(0)

    def forecast(self, space: int, inputs: int) -> list[int]:
        return [0 if self._waiting.size else 1] * inputs

    def general_work(self, inputs: list[Any], outputs: list[Any]) -> int:
        if not self._waiting.size:
            count = min(len(self._frame) - self._filled, *map(len, inputs))
            for antenna, vectors in enumerate(inputs):
                self._frame[self._filled : self._filled + count, antenna] = vectors[:count]
            self.consume_each(count)
            self._filled = (self._filled + count) % len(self._frame)
            if count and not self._filled:
                reception = self._receiver(self._frame, *self._arguments)
                self._waiting = reception.bits if self._gives_bits else reception.symbols
        count = min(self._waiting.size, len(outputs[0]))
        outputs[0][:count], self._waiting = self._waiting[:count], self._waiting[count:]
        return count
