# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets to and from a USRP, through gr-uhd."""

import dataclasses
import queue
import time
from collections.abc import Callable, Iterator

from gnuradio import gr

from ..blocks import LENGTH_TAG, Block
from ..blocks.packet_ends import packet_sink, packet_source
from ..blocks.packets import packet_receiver, packet_transmitter
from ..design.profile import Profile

_RATE_TOLERANCE = 50e-6
"""Half of the clock offset that the receiver follows; the other radio may need the rest."""
_DRAIN_SECONDS = 0.25
"""For the samples that are still in the radio when the flowgraph ends."""


@dataclasses.dataclass(frozen=True)
class Radio:
    address: str
    frequency: float
    gain: float
    antenna: str | None = None

    def open(self, sample_rate: float, transmit: bool) -> Block:
        try:
            from gnuradio import uhd  # Slow, and not every GNU Radio has it.
        except ImportError as error:
            raise ValueError(f"--uhd needs gr-uhd, which did not load: {error}") from None
        stream = uhd.stream_args(cpu_format="fc32", channels=[0])
        try:
            if transmit:
                usrp = uhd.usrp_sink(self.address, stream, LENGTH_TAG)
            else:
                usrp = uhd.usrp_source(self.address, stream)
            usrp.set_samp_rate(sample_rate)
            usrp.set_center_freq(self.frequency, 0)
            usrp.set_gain(self.gain, 0)
            if self.antenna:
                usrp.set_antenna(self.antenna, 0)
            rate, frequency = usrp.get_samp_rate(), usrp.get_center_freq(0)
        except (RuntimeError, LookupError) as error:
            raise ValueError(f"--uhd {self.address!r}: {error}") from None
        # UHD takes the nearest setting that the radio has, and only warns.
        if abs(rate / sample_rate - 1) > _RATE_TOLERANCE:
            raise ValueError(
                f"the radio runs at {rate:.9g} S/s, and the profile needs {sample_rate:.9g}; "
                "set its master_clock_rate in --uhd, or use a profile with a rate that it has"
            )
        if abs(frequency - self.frequency) > 1e3:
            raise ValueError(
                f"--freq is {self.frequency:.9g}; the nearest that the radio has is {frequency:.9g}"
            )
        return usrp


def transmit(
    radio: Radio, profile: Profile, packets: Iterator[bytes], transmitter: packet_transmitter
) -> int:
    """Sends the packets. Returns the number of samples."""
    graph, source = gr.top_block(), packet_source(packets)
    graph.connect(source, transmitter, radio.open(profile.sample_rate, transmit=True))
    graph.start()
    try:
        graph.wait()
    finally:
        graph.stop()
    if source.error:
        raise source.error
    time.sleep(_DRAIN_SECONDS)
    return int(transmitter.nitems_written(0))


def receive(
    radio: Radio, profile: Profile, take: Callable[[bytes, int], bool], patience: float
) -> tuple[dict[str, int], int]:
    """Passes each packet and its sample index to ``take``, until that returns True, the user
    interrupts, or nothing has come for ``patience`` seconds. Returns counters and samples."""
    arrivals: queue.SimpleQueue[tuple[bytes, int]] = queue.SimpleQueue()
    graph, receiver = gr.top_block(), packet_receiver(profile)
    sink = packet_sink(lambda *packet: arrivals.put(packet))
    graph.connect(radio.open(profile.sample_rate, transmit=False), receiver)
    graph.msg_connect(receiver, "pdus", sink, "pdus")
    graph.start()
    try:
        while not take(*arrivals.get(timeout=patience)):
            pass
    except (queue.Empty, KeyboardInterrupt):
        pass  # What has arrived is still worth keeping.
    finally:
        graph.stop()
        graph.wait()
    return receiver.counters(), int(receiver.nitems_read(0))
