# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks between Python code and the packet modem."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from . import LENGTH_TAG


class packet_source(gr.sync_block):
    """A tagged stream of the packets from an iterator, which is read only as fast as it is used.

    ``error`` is whatever the iterator raised.
    """

    def __init__(self, packets: Iterator[bytes]) -> None:
        super().__init__(name="packet_source", in_sig=None, out_sig=[np.uint8])
        self._packets = packets
        self._left = b""
        self.error: Exception | None = None

    def work(self, inputs: list[Any], outputs: list[Any]) -> int:
        if not self._left:
            try:
                self._left = next(self._packets)
            except StopIteration:
                return int(gr.WORK_DONE)
            except Exception as error:  # Raised here, it would leave the flowgraph hanging.
                self.error = error
                return int(gr.WORK_DONE)
            length = pmt.from_long(len(self._left))
            self.add_item_tag(0, self.nitems_written(0), pmt.intern(LENGTH_TAG), length)
        count = min(len(self._left), len(outputs[0]))
        outputs[0][:count] = np.frombuffer(self._left, np.uint8, count)
        self._left = self._left[count:]
        return count


class packet_sink(gr.basic_block):
    """Calls a function with the payload and the sample index of each PDU on the port ``pdus``."""

    def __init__(self, take: Callable[[bytes, int], object]) -> None:
        super().__init__(name="packet_sink", in_sig=None, out_sig=None)
        self._take = take
        self.message_port_register_in(pmt.intern("pdus"))
        self.set_msg_handler(pmt.intern("pdus"), self.handle)

    def handle(self, pdu: Any) -> None:
        index = pmt.dict_ref(pmt.car(pdu), pmt.intern("sample_index"), pmt.PMT_NIL)
        self._take(bytes(pmt.u8vector_elements(pmt.cdr(pdu))), pmt.to_uint64(index))
