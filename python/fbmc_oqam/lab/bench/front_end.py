# SPDX-License-Identifier: GPL-3.0-or-later
"""The front end, beside GNU Radio's own blocks doing the same."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

import numpy as np
from gnuradio import blocks
from gnuradio.filter import pfb_arb_resampler_ccf, rational_resampler_ccf
from scipy import signal

from ...blocks.radio import front_end
from ...design.profile import Profile
from ...design.tuning import half_band
from .measure import PER_CPU, Case, Trial, Workbench, discard, file_source, flowgraph, roomy

_PROFILE, _RATE, _OFFSET, _PHASES = Profile(), 20e6, 3e6, 32


def _peer(transmits: bool, is_rational: bool) -> list[Any]:
    """Its filter keeps aliases and images 96 dB down, as ours does."""
    low = _PROFILE.sample_rate
    rate, other = (low, _RATE) if transmits else (_RATE, low)
    up, down = Fraction(other / rate).limit_denominator(1000).as_integer_ratio()
    phases = up if is_rational else _PHASES
    count, beta = signal.kaiserord(96, (low - 2 * half_band(_PROFILE)) / (phases * rate / 2))
    taps = phases * signal.firwin(count, low / 2, window=("kaiser", beta), fs=phases * rate)
    resampler = (
        rational_resampler_ccf(up, down, taps)
        if is_rational
        else pfb_arb_resampler_ccf(up / down, taps, phases)
    )
    mixer = blocks.rotator_cc(2 * np.pi * _OFFSET / _RATE * (1 if transmits else -1))
    return [*map(roomy, (resampler, mixer) if transmits else (mixer, resampler))]


def _trial(bench: Workbench, transmits: bool, peer: str | None = None) -> Trial:
    piece = np.random.default_rng(0).standard_normal(1 << 17, np.float32).view(np.complex64)
    path = bench.recording(f"front-end-{transmits}", piece, 2e6 if transmits else 1e7)

    def build(graph: Any) -> Callable[[], int]:
        source, direction = file_source(path), "transmit" if transmits else "receive"
        chain = [front_end(_PROFILE, direction, _RATE, _OFFSET)]
        chain = _peer(transmits, peer == "rational_resampler") if peer else chain
        graph.connect(source, *chain)
        sink = discard(graph, chain[-1])
        return lambda: sink.nitems_read(0) if transmits else source.nitems_written(0)

    return flowgraph(build)


def both_ways(bench: Workbench) -> Iterator[Case]:
    """In samples at the radio's rate."""
    for name, transmits in [("20 MS/s to default", False), ("default to 20 MS/s", True)]:
        for peer in ("pfb_arb_resampler", "rational_resampler"):
            ours, theirs = _trial(bench, transmits), _trial(bench, transmits, peer)
            yield Case(f"front end, {name}", PER_CPU, ours, peer, theirs)
