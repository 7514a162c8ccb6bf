# SPDX-License-Identifier: GPL-3.0-or-later
"""GNU Radio's own blocks, doing the nearest thing to what ours do."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks, digital, gr

from .measure import Trial, Workbench, file_source, flowgraph

PACKET_BYTES = 500


def random_bytes(count: int) -> Any:
    return np.random.default_rng(1).integers(0, 256, count, dtype=np.uint8)


def tagged(graph: Any, source: Any, packet_bytes: int = PACKET_BYTES) -> Any:
    packets = blocks.stream_to_tagged_stream(1, 1, packet_bytes, "packet_len")
    graph.connect(source, packets)
    return packets


def ofdm_transmitter() -> Any:
    return digital.ofdm_tx(packet_length_tag_key="packet_len", bps_payload=2, scramble_bits=True)


@functools.cache
def _ofdm_recording(bench: Workbench) -> Path:
    graph, sink, packets = gr.top_block(), blocks.vector_sink_c(), 20
    source = blocks.vector_source_b(random_bytes(packets * PACKET_BYTES))
    graph.connect(tagged(graph, source), ofdm_transmitter(), sink)
    graph.run()
    # It loses frames that follow each other without a gap.
    frames = np.pad(np.reshape(sink.data(), (packets, -1)), ((0, 0), (200, 0))).ravel()
    noise = np.random.default_rng(2).standard_normal(2 * frames.size).view(complex)
    return bench.recording("ofdm", (frames + 0.02 * noise).astype(np.complex64), 1e6)


def ofdm_rx(bench: Workbench) -> Trial:
    """Decoding 500-byte QPSK packets."""

    def build(graph: Any) -> Callable[[], int]:
        source, sink = file_source(_ofdm_recording(bench)), blocks.null_sink(1)
        receiver = digital.ofdm_rx(bps_payload=2, scramble_bits=True)
        graph.connect(source, receiver, sink)

        def count() -> int:
            if sink.nitems_read(0) == 0:
                raise RuntimeError("ofdm_rx decoded nothing, so its speed means nothing")
            return int(source.nitems_written(0))

        return count

    return flowgraph(build)
