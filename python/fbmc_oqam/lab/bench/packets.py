# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet modem."""

import functools
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...blocks.packets import packet_receiver, packet_transmitter
from ...design import fading, modem
from ...design.profile import Profile
from . import peers
from .measure import PER_CPU, Case, Trial, Workbench, discard, file_source, flowgraph

DEFAULT, WIDE = Profile(), Profile.named("wide")
_SNR_DB = 25
_CARRIER_OFFSET = 1e-3
"""Cycles per sample."""


def _noise(profile: Profile, samples: int, snr_db: float = _SNR_DB) -> Any:
    channel = fading.multipath_channel([0], [0], 0, modem.noise_variance(profile, snr_db), 1)
    return channel.run(np.zeros(samples, np.complex64))[0]


@functools.cache
def _frames(
    bench: Workbench,
    profile: Profile,
    mcs: str,
    size: int,
    count: int = 32,
    snr_db: float = _SNR_DB,
) -> tuple[Path, int]:
    """A recording of frames back to back, and how many there are."""
    modulator, packets = (
        modem.modulator(profile),
        peers.random_bytes(count * size).reshape(-1, size),
    )
    sent = np.concatenate(list(modem.frames(modulator, map(bytes, packets), mcs)))
    piece = sent * np.exp(2j * np.pi * _CARRIER_OFFSET * np.arange(sent.size))
    piece = (piece + _noise(profile, sent.size, snr_db)).astype(np.complex64)
    path = bench.recording(f"frames-{profile.subcarriers}-{size}-{count}", piece, 32e6)
    return path, len(packets) * path.stat().st_size // piece.nbytes


def _receiving(profile: Profile, path: Path, packets: int, per_cpu_second: bool = True) -> Trial:
    def build(graph: Any) -> Callable[[], int]:
        source, receiver = file_source(path), packet_receiver(profile)
        graph.connect(source, receiver)

        def count() -> int:
            if receiver.counters()["packets_ok"] != packets:
                raise RuntimeError(f"{packets} packets were sent, but {receiver.counters()}")
            return int(source.nitems_written(0))

        return count

    return flowgraph(build, per_cpu_second)


def _sending(
    bench: Workbench, size: int, make: Callable[[], Any], total: float, per_cpu_second: bool = True
) -> Trial:
    path = bench.recording(f"bytes-{size}-{total:.0f}", peers.random_bytes(size), total)

    def build(graph: Any) -> Callable[[], int]:
        transmitter = make()
        graph.connect(peers.tagged(graph, file_source(path, 1), size), transmitter)
        sink = discard(graph, transmitter)
        return lambda: sink.nitems_read(0)

    return flowgraph(build, per_cpu_second)


def transmitter(bench: Workbench) -> Iterator[Case]:
    size = peers.PACKET_BYTES
    yield Case(
        "packet transmitter, default, qpsk",
        PER_CPU,
        _sending(bench, size, lambda: packet_transmitter(DEFAULT, "qpsk"), 2e6),
        "ofdm_tx",
        _sending(bench, size, peers.ofdm_transmitter, 5e5),
        4,
    )
    wide = _sending(bench, 1500, lambda: packet_transmitter(WIDE, "16qam-1/2"), 1e6, False)
    yield Case(
        "packet transmitter, wide, 16qam-1/2",
        "MS/s",
        wide,
        "real time",
        lambda: WIDE.sample_rate,
        1,
    )


def receiver(bench: Workbench) -> Iterator[Case]:
    peer = peers.ofdm_rx(bench)
    decoding = _receiving(DEFAULT, *_frames(bench, DEFAULT, "qpsk", peers.PACKET_BYTES))
    yield Case("packet receiver, default, qpsk", PER_CPU, decoding, "ofdm_rx", peer, 15)
    searching = _receiving(DEFAULT, bench.recording("noise", _noise(DEFAULT, 1 << 20), 24e6), 0)
    yield Case("packet receiver, searching in noise", PER_CPU, searching, "ofdm_rx", peer, 40)
    for size in (1500, modem.MAX_PAYLOAD):
        wide = _receiving(WIDE, *_frames(bench, WIDE, "16qam-1/2", size), per_cpu_second=False)
        name = f"packet receiver, wide, 16qam-1/2, {size} bytes"
        yield Case(name, "MS/s", wide, "a B210's top rate", lambda: 61.44e6, 1)
    shared = _frames(bench, WIDE, "ldpc-16qam-1/2", 1500, count=220, snr_db=10)
    name = "packet receiver, wide, ldpc-16qam-1/2 at 10 dB"
    yield Case(name, PER_CPU, _receiving(WIDE, *shared), "ofdm_rx", peer, None)
