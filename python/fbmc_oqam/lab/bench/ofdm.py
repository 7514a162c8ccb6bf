# SPDX-License-Identifier: GPL-3.0-or-later
"""The three OFDM receivers, each in its block."""

import functools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from gnuradio import gr

from ...arrays import gaussian
from ...blocks.ofdm import ofdm_receiver
from ...ofdm.em import EmReceiver
from ...ofdm.tracking import TrackingReceiver
from ...ofdm.vsso import VssoReceiver
from . import peers
from .measure import PER_CPU, Case, Trial, Workbench, discard, file_source, flowgraph


def _trial(bench: Workbench, receiver: Any, samples: float) -> Trial:
    rng, noise = np.random.default_rng(0), 0.01
    frame = receiver.frame(rng.integers(0, 2, receiver.frame_bits)).ravel()
    frame = (frame + np.sqrt(noise) * gaussian(rng, frame.size)).astype(np.complex64)
    path = bench.recording(f"ofdm-{type(receiver).__name__}", frame, samples)
    make = functools.partial(
        ofdm_receiver, receiver, noise if isinstance(receiver, EmReceiver) else None
    )

    def build(graph: Any) -> Callable[[], int]:
        block = make()
        graph.connect(file_source(path, receiver.subcarriers * gr.sizeof_gr_complex), block)
        discard(graph, block)
        return lambda: block.nitems_read(0) * receiver.subcarriers

    return flowgraph(build)


def receivers(bench: Workbench) -> Iterator[Case]:
    for name, receiver, samples in [
        ("OFDM tracking, AR(5)", TrackingReceiver(), 4e5),
        ("OFDM VSSO with its equalizer", VssoReceiver(), 1e5),
        ("OFDM EM, cyclic, uncoded", EmReceiver(), 1e4),
    ]:
        yield Case(name, PER_CPU, _trial(bench, receiver, samples), "ofdm_rx", peers.ofdm_rx(bench))
