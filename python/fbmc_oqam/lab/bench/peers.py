# SPDX-License-Identifier: GPL-3.0-or-later
"""GNU Radio's own blocks, doing the nearest thing to what ours do."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks, digital, gr

from ...arrays import gaussian
from .measure import Trial, Workbench, file_source, flowgraph, roomy

PACKET_BYTES = 500


def random_bytes(count: int) -> Any:
    return np.random.default_rng(1).integers(0, 256, count, dtype=np.uint8)


def noise(count: int) -> Any:
    return gaussian(np.random.default_rng(2), count).astype(np.complex64)


def tagged(graph: Any, source: Any, packet_bytes: int = PACKET_BYTES) -> Any:
    packets = roomy(blocks.stream_to_tagged_stream(1, 1, packet_bytes, "packet_len"))
    graph.connect(source, packets)
    return packets


def _with_roomy_insides(kind: Any) -> Any:
    """The hierarchical block, with our buffer size wherever Python can set it."""

    def connect(self: Any, *points: Any) -> None:
        for block in (each[0] if isinstance(each, tuple) else each for each in points[:-1]):
            if hasattr(block, "nitems_written"):
                roomy(block)
        kind.connect(self, *points)

    return type(kind.__name__, (kind,), {"connect": connect})


def ofdm_transmitter(is_roomy: bool = False) -> Any:
    kind = _with_roomy_insides(digital.ofdm_tx) if is_roomy else digital.ofdm_tx
    return kind(packet_length_tag_key="packet_len", bps_payload=2, scramble_bits=True)


def at_its_best(trial: Callable[[bool], Trial]) -> Trial:
    """With its own buffers or with ours, whichever is the faster in each round."""
    trials = trial(False), trial(True)
    return lambda: max(each() for each in trials)


@functools.cache
def _ofdm_recording(bench: Workbench) -> Path:
    graph, sink, packets = gr.top_block(), blocks.vector_sink_c(), 20
    source = blocks.vector_source_b(random_bytes(packets * PACKET_BYTES))
    graph.connect(tagged(graph, source), ofdm_transmitter(), sink)
    graph.run()
    # It loses frames that follow each other without a gap.
    frames = np.pad(np.reshape(sink.data(), (packets, -1)), ((0, 0), (200, 0))).ravel()
    return bench.recording("ofdm", (frames + 0.03 * noise(frames.size)).astype(np.complex64), 2e6)


def _receiving(path: Path, has_frames: bool, is_roomy: bool) -> Trial:
    def build(graph: Any) -> Callable[[], int]:
        source, sink = file_source(path), blocks.null_sink(1)
        kind = _with_roomy_insides(digital.ofdm_rx) if is_roomy else digital.ofdm_rx
        graph.connect(source, kind(bps_payload=2, scramble_bits=True), sink)

        def count() -> int:
            if has_frames and sink.nitems_read(0) == 0:
                raise RuntimeError("ofdm_rx decoded nothing, so its speed means nothing")
            return int(source.nitems_written(0))

        return count

    return flowgraph(build)


def ofdm_rx(bench: Workbench) -> Trial:
    """Decoding 500-byte QPSK packets."""
    return at_its_best(functools.partial(_receiving, _ofdm_recording(bench), True))


def ofdm_rx_in_noise(bench: Workbench) -> Trial:
    path = bench.recording("ofdm-noise", noise(1 << 16), 3e6)
    return at_its_best(functools.partial(_receiving, path, False))
