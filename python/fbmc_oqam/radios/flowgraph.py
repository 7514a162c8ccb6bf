# SPDX-License-Identifier: GPL-3.0-or-later
"""A flowgraph with radios, which neither hangs nor hides a failure."""

import dataclasses
import threading
import time
from collections.abc import Callable

from gnuradio import gr

from ..blocks import Block, log
from ..blocks.radio import front_end
from ..design.profile import Profile
from .radio import OpenRadio

_STALL_SECONDS = 5.0
_THREAD_ENDED = "thread_body_wrapper"
_RESAMPLER_SAMPLES = 4096
"""That a front end may keep until more come."""


class RadioFailure(ValueError):
    """The radio was open, and has stopped."""


@dataclasses.dataclass
class _Watch:
    moved: Callable[[], int]
    """The samples that have gone through a radio."""
    is_idle: Callable[[], bool] = lambda: False
    last: tuple[int, float] | None = None

    def is_stalled(self, seconds: float) -> bool:
        samples, now = self.moved(), time.monotonic()
        if self.last is None or self.last[0] != samples or self.is_idle():
            self.last = samples, now
        return now - self.last[1] > seconds


class Flowgraph:
    """When a block throws, GNU Radio logs that and ends only its thread. gr-soapy does not even
    throw, but warns for ever. So this watches the log, and whether samples move."""

    def __init__(self, profile: Profile) -> None:
        self.graph, self._profile = gr.top_block(), profile
        self._earlier = log.last_lines()
        self._watches: list[_Watch] = []
        # Not a thread's join(): an interrupt in that makes Python take the thread for ended.
        self._ended = threading.Event()

    def _front_end(self, radio: OpenRadio, direction: str) -> list[Block]:
        if radio.tuning.changes_nothing(self._profile):
            return []
        return [front_end(self._profile, direction, **dataclasses.asdict(radio.tuning))]

    def to_radio(self, transmitter: Block, radio: OpenRadio) -> None:
        sink, ratio = radio.device.block, radio.tuning.ratio(self._profile)
        self.graph.connect(transmitter, *self._front_end(radio, "transmit"), sink)

        def is_idle() -> bool:
            written = transmitter.nitems_written(0) - _RESAMPLER_SAMPLES
            return bool(written * ratio <= sink.nitems_read(0))

        self._watches.append(_Watch(lambda: sink.nitems_read(0), is_idle))

    def from_radio(self, radio: OpenRadio, receiver: Block, antennas: int) -> None:
        source = radio.device.block
        for i in range(antennas):
            self.graph.connect((source, i), *self._front_end(radio, "receive"), (receiver, i))
        self._watches.append(_Watch(lambda: source.nitems_written(0)))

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

    def check(self, stall_seconds: float | None = None) -> None:
        seconds = stall_seconds or _STALL_SECONDS
        said = [line.splitlines()[0] for line in log.last_lines() if line not in self._earlier]
        for line in said:
            if line.startswith(_THREAD_ENDED):
                raise RadioFailure(f"the radio failed: {line.partition('>]: ')[2]}")
        if any(each.is_stalled(seconds) for each in self._watches):
            cause = f": {said[-1]}" if said else "; is it still plugged in?"
            raise RadioFailure(f"the radio has moved no samples for {seconds:g} s{cause}")
