# SPDX-License-Identifier: GPL-3.0-or-later
"""A station's modem on FIFOs. It calls the kernels itself, since a flowgraph's buffers would
stand between the choice of a frame and its leaving."""

import contextlib
import math
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from ..design import modem
from ..design.profile import Profile
from . import fifos
from .station import Station
from .workers import repeating

_HELD_SECONDS = 0.002
"""In the FIFO that is written, where it delays each packet. The other holds all that it can, for
when a frame is slow to decode."""


@contextlib.contextmanager
def running(station: Station, profile: Profile, tx: Path, rx: Path) -> Iterator[Callable[[], None]]:
    """Gives a function that raises if it has failed."""
    modulator, demodulator = modem.modulator(profile), modem.demodulator(profile)
    silence = np.zeros(math.ceil(_HELD_SECONDS * profile.sample_rate), np.complex64)

    def send() -> None:
        if writer.is_ready():
            frame = station.next_frame()
            made = list(modem.frames(modulator, frame.packets, frame.mcs)) if frame else []
            writer.begin(np.concatenate(made) if made else silence, is_filler=not made)

    def receive() -> None:
        for each in demodulator.push(reader.read()):
            station.receive(each["payload"], 10 * math.log10(max(each["snr"], 1e-9)))

    with (
        contextlib.closing(fifos.Reader(rx, fifos.MOST_BYTES)) as reader,
        contextlib.closing(fifos.Writer(tx, silence.nbytes)) as writer,
        repeating(send, receive) as check,
    ):
        yield check
