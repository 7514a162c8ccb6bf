# SPDX-License-Identifier: GPL-3.0-or-later
"""A station of the two-way link on radios."""

import contextlib
import time
from collections.abc import Callable, Iterator

from ..blocks.link import paced_station
from ..blocks.packets import packet_receiver, packet_transmitter
from ..design.profile import Profile
from ..design.tuning import Tuning
from ..link.station import Station
from .flowgraph import Flowgraph
from .radio import Radio

_CHECK_SECONDS = 0.1


@contextlib.contextmanager
def running(
    station: Station, profile: Profile, sender: Radio, listener: Radio, asked: Tuning
) -> Iterator[Callable[[], None]]:
    """Gives a function that raises if a radio has failed."""
    sending, listening = sender.open(profile, asked, True), listener.open(profile, asked, False)
    flow, block = Flowgraph(profile), paced_station(station)
    transmitter = packet_transmitter(profile, continuous=not sending.device.takes_bursts)
    receiver = packet_receiver(profile, antennas=listener.antennas)
    flow.to_radio(transmitter, sending)
    flow.from_radio(listening, receiver, listener.antennas)
    flow.graph.msg_connect(receiver, "pdus", block, "from_air")
    flow.graph.msg_connect(block, "to_air", transmitter, "pdus")
    checked = time.monotonic()

    def check() -> None:
        nonlocal checked
        if time.monotonic() - checked > _CHECK_SECONDS:
            checked = time.monotonic()
            flow.check()

    try:
        flow.start()
        yield check
    finally:
        flow.stop()
