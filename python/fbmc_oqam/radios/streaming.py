# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets to and from an open radio, in a flowgraph that neither hangs nor hides a failure."""

import collections
import dataclasses
import queue
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

from gnuradio import gr

from ..blocks import Block, log
from ..blocks.packet_ends import packet_sink, packet_source
from ..blocks.packets import packet_receiver, packet_transmitter
from ..blocks.radio import front_end
from ..design.profile import Profile
from .radio import OpenRadio

_POLL_SECONDS, _STALL_SECONDS = 0.02, 5.0
_RADIO_SAMPLES = 1 << 18
"""That a USRP may hold, as an N210 does."""
_THREAD_ENDED = "thread_body_wrapper"


class RadioFailure(ValueError):
    """The radio was open, and has stopped."""


class _Flowgraph:
    """When a block throws, GNU Radio logs that and ends only its thread. gr-soapy does not even
    throw, but warns for ever. So this watches the log, and whether samples move."""

    def __init__(self) -> None:
        self.graph = gr.top_block()
        self._earlier = log.last_lines()
        # Not a thread's join(): an interrupt in that makes Python take the thread for ended.
        self._ended = threading.Event()
        self._moved: tuple[int, float] | None = None

    def start(self) -> None:
        self.graph.start()
        threading.Thread(target=self._wait, daemon=True).start()

    def _wait(self) -> None:
        self.graph.wait()
        self._ended.set()

    def has_ended(self, within: float) -> bool:
        return self._ended.wait(within)

    def stop(self) -> None:
        self.graph.stop()
        self.has_ended(within=_STALL_SECONDS)

    def check(self, samples: int, should_move: bool = True) -> None:
        lines = log.last_lines()
        said = [line for line in lines if line not in self._earlier]
        for line in said:
            if line.startswith(_THREAD_ENDED):
                raise RadioFailure(f"the radio failed: {line.splitlines()[0].partition(']: ')[2]}")
        now = time.monotonic()
        if self._moved is None or self._moved[0] != samples or not should_move:
            self._moved = samples, now
        elif now - self._moved[1] > _STALL_SECONDS:
            cause = f": {said[-1].splitlines()[0]}" if said else "; is it still plugged in?"
            raise RadioFailure(f"the radio has moved no samples for {_STALL_SECONDS:g} s{cause}")


def _front_end(radio: OpenRadio, profile: Profile, direction: str) -> list[Block]:
    if radio.tuning.changes_nothing(profile):
        return []
    return [front_end(profile, direction, **dataclasses.asdict(radio.tuning))]


@dataclasses.dataclass
class Sent:
    """How far a transmission has got."""

    packets: int = 0
    """Those that have surely left the radio."""
    samples: int = 0


def transmit(
    radio: OpenRadio,
    profile: Profile,
    packets: Iterator[bytes],
    settings: dict[str, Any],
    sent: Sent,
) -> None:
    """Keeps ``sent`` up to date, for when it is interrupted or the radio fails."""
    flow, source, sink = _Flowgraph(), packet_source(packets), radio.device.block
    transmitter = packet_transmitter(profile, continuous=not radio.device.takes_bursts, **settings)
    flow.graph.connect(source, transmitter, *_front_end(radio, profile, "transmit"), sink)
    ratio, held = (
        radio.tuning.ratio(profile),
        _RADIO_SAMPLES * (1 if radio.device.takes_bursts else 8),
    )
    marks: collections.deque[tuple[float, int]] = collections.deque()
    begun = 0
    try:
        flow.start()
        while not flow.has_ended(within=_POLL_SECONDS):
            # A frame has been written whole once the next has been begun.
            if (count := transmitter.counters()["packets_sent"]) > begun:
                time.sleep(0.001)
                marks.append((transmitter.nitems_written(0) * ratio + held, begun))
                begun = count
            sent.samples = int(sink.nitems_read(0))
            while marks and marks[0][0] <= sent.samples:
                sent.packets = marks.popleft()[1]
            flow.check(
                sent.samples,
                should_move=(transmitter.nitems_written(0) - 4096) * ratio > sent.samples,
            )
        sent.samples = int(sink.nitems_read(0))
        flow.check(sent.samples)
    finally:
        flow.stop()
    if source.error:
        raise source.error
    if radio.device.takes_bursts:  # A continuous stream has ended in zeros for this.
        time.sleep(0.1 + min(sent.samples, held) / radio.tuning.rate(profile))
    sent.packets = transmitter.counters()["packets_sent"]


@dataclasses.dataclass
class Heard:
    counters: dict[str, int]
    samples: int
    failure: RadioFailure | None


def receive(
    radio: OpenRadio,
    profile: Profile,
    antennas: int,
    take: Callable[[bytes, int], bool],
    patience: float,
) -> Heard:
    """Passes each packet and its sample index to ``take``, until that returns True, the user
    interrupts, the radio fails, or nothing has come for ``patience`` seconds."""
    arrivals: queue.SimpleQueue[tuple[bytes, int]] = queue.SimpleQueue()
    flow, source = _Flowgraph(), radio.device.block
    receiver, sink = (
        packet_receiver(profile, antennas=antennas),
        packet_sink(lambda *x: arrivals.put(x)),
    )
    for channel in range(antennas):
        flow.graph.connect(
            (source, channel), *_front_end(radio, profile, "receive"), (receiver, channel)
        )
    flow.graph.msg_connect(receiver, "pdus", sink, "pdus")
    failure, is_done, deadline = None, False, time.monotonic() + patience
    try:
        flow.start()
        while not is_done and time.monotonic() < deadline:
            try:
                is_done = take(*arrivals.get(timeout=_POLL_SECONDS))
                deadline = time.monotonic() + patience
            except queue.Empty:
                if failure:  # Only now have the samples from before it been worked off.
                    break
                failure = _failure_of(flow, source)
    except KeyboardInterrupt:
        pass  # What has arrived is still worth keeping.
    finally:
        flow.stop()
    while not is_done and not arrivals.empty():
        is_done = take(*arrivals.get())
    return Heard(receiver.counters(), int(source.nitems_written(0)), None if is_done else failure)


def _failure_of(flow: _Flowgraph, source: Block) -> RadioFailure | None:
    try:
        flow.check(int(source.nitems_written(0)))
    except RadioFailure as failure:
        flow.has_ended(within=0.5)
        return failure
    return None
