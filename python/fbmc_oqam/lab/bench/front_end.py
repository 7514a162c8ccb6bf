# SPDX-License-Identifier: GPL-3.0-or-later
"""The front end, beside GNU Radio's own blocks doing the same."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from gnuradio import blocks
from gnuradio.filter import firdes, pfb_arb_resampler_ccf

from ...blocks.radio import front_end
from ...design.profile import Profile
from ...design.tuning import half_band
from .measure import PER_CPU, Case, Trial, Workbench, discard, file_source, flowgraph

_PROFILE, _RATE, _OFFSET, _PHASES = Profile(), 20e6, 3e6, 32


def _peer(transmits: bool) -> list[Any]:
    """Its filter keeps aliases and images 70 dB down, where ours keeps them 96."""
    low = _PROFILE.sample_rate
    rate, ratio = (low, _RATE / low) if transmits else (_RATE, low / _RATE)
    width = low - 2 * half_band(_PROFILE)
    taps = firdes.low_pass_2(_PHASES, _PHASES * rate, low / 2, width, 70)
    resampler = pfb_arb_resampler_ccf(ratio, taps, _PHASES)
    mixer = blocks.rotator_cc(2 * np.pi * _OFFSET / _RATE * (1 if transmits else -1))
    for block in (resampler, mixer):
        block.set_min_output_buffer(0, 1 << 17)
    return [resampler, mixer] if transmits else [mixer, resampler]


def _trial(bench: Workbench, transmits: bool, is_ours: bool) -> Trial:
    piece = np.random.default_rng(0).standard_normal(1 << 17, np.float32).view(np.complex64)
    path = bench.recording(f"front-end-{transmits}", piece, 2e6 if transmits else 1e7)

    def build(graph: Any) -> Callable[[], int]:
        source, direction = file_source(path), "transmit" if transmits else "receive"
        chain = [front_end(_PROFILE, direction, _RATE, _OFFSET)] if is_ours else _peer(transmits)
        graph.connect(source, *chain)
        sink = discard(graph, chain[-1])
        return lambda: sink.nitems_read(0) if transmits else source.nitems_written(0)

    return flowgraph(build)


def both_ways(bench: Workbench) -> Iterator[Case]:
    """In samples at the radio's rate."""
    for name, transmits in [("20 MS/s to default", False), ("default to 20 MS/s", True)]:
        ours, peer = (_trial(bench, transmits, is_ours) for is_ours in (True, False))
        yield Case(f"front end, {name}", PER_CPU, ours, "pfb_arb_resampler", peer)
