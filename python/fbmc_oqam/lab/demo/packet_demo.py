# SPDX-License-Identifier: GPL-3.0-or-later
"""A file through the packet modem, with all that lies between two real radios."""

import dataclasses
import filecmp
import tempfile
from pathlib import Path

from gnuradio import channels, gr

from ...blocks.channels import rayleigh_ar_channel
from ...blocks.packet_ends import packet_sink, packet_source
from ...blocks.packets import packet_receiver, packet_transmitter
from ...design import modem
from ...design.delay_profiles import delay_profile
from ...files import transfer
from .stream_demo import CHANNEL, DOPPLER_HZ, PROFILE

SNR_DB, CARRIER_OFFSET_HZ, CLOCK_OFFSET_PPM = 25.0, 34e3, 40.0
MCS = "ldpc-16qam-3/4"
MOST_ROUNDS = 3
"""The link has no way back, so a lost packet is made up for by sending the file again."""


@dataclasses.dataclass
class PacketResult:
    delivered: bool
    """Whether the copy is the file, byte for byte."""
    rounds: int
    packets_sent: int
    packets_ok: int


def _send(path: Path, copy: transfer.Reassembly, seed: int) -> tuple[int, int]:
    rate, graph = PROFILE.sample_rate, gr.top_block()
    transmitter, receiver = packet_transmitter(PROFILE, MCS), packet_receiver(PROFILE)
    noise = modem.noise_variance(PROFILE, SNR_DB)
    fading = rayleigh_ar_channel(*delay_profile(CHANNEL, rate), DOPPLER_HZ / rate, noise, seed)
    offsets = channels.channel_model(
        frequency_offset=CARRIER_OFFSET_HZ / rate, epsilon=1 + CLOCK_OFFSET_PPM * 1e-6
    )
    sink = packet_sink(copy.add)
    with path.open("rb") as file:
        pieces = transfer.pieces(file, transfer.DEFAULT_PACKET_SIZE, is_regular=True)
        source = packet_source(piece.pack() for piece in pieces)
        graph.connect(source, transmitter, fading, offsets, receiver)
        graph.msg_connect(receiver, "pdus", sink, "pdus")
        graph.run()
    if source.error:
        raise source.error
    return transmitter.counters()["packets_sent"], receiver.counters()["packets_ok"]


def run_packets(path: Path) -> PacketResult:
    result = PacketResult(delivered=False, rounds=0, packets_sent=0, packets_ok=0)
    with tempfile.NamedTemporaryFile() as draft:
        copy = transfer.Reassembly(draft)
        while result.rounds < MOST_ROUNDS and not copy.has_everything:
            result.rounds += 1
            sent, intact = _send(path, copy, seed=result.rounds)
            result.packets_sent += sent
            result.packets_ok += intact
        draft.flush()
        result.delivered = filecmp.cmp(path, draft.name, shallow=False)
    return result
