# SPDX-License-Identifier: GPL-3.0-or-later
"""The stream blocks, wired into a transmitter and a receiver."""

from collections.abc import Sequence
from typing import Any

from ...blocks import Block, receiver, waveform
from ...design.profile import Profile


def transmitter(profile: Profile, bits_per_symbol: int) -> list[Block]:
    """Bytes to samples, to be connected in a row."""
    M = profile.subcarriers
    return [
        waveform.qam_mapper(bits_per_symbol),
        waveform.carrier_allocator(profile),
        waveform.oqam_preprocessor(M),
        waveform.synthesis_filterbank(M, profile.taps),
    ]


def detector(profile: Profile, bits_per_symbol: int) -> list[Block]:
    """Equalized half-symbol vectors to bytes, to be connected in a row."""
    return [
        waveform.oqam_postprocessor(profile.subcarriers),
        waveform.carrier_deallocator(profile),
        waveform.qam_demapper(bits_per_symbol),
    ]


def connect_ports(graph: Any, source: Block, sink: Block, ports: Sequence[int]) -> None:
    for port in ports:
        graph.connect((source, port), (sink, port))


def equalize(
    graph: Any, source: Block, profile: Profile, method: str, drive_forgetting: float | None = None
) -> tuple[Block, Block]:
    """Connects a source of samples to a receiver. Returns its analysis bank and its equalizer."""
    analysis = waveform.analysis_filterbank(profile.subcarriers, profile.taps)
    estimator = receiver.dual_kalman_estimator(profile, method, drive_forgetting=drive_forgetting)
    equalizer = receiver.interpolating_equalizer(profile)
    graph.connect(source, analysis, estimator)
    connect_ports(graph, estimator, equalizer, range(4))
    return analysis, equalizer
