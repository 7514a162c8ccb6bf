# SPDX-License-Identifier: GPL-3.0-or-later
"""Bytes through the stream blocks."""

import numpy as np
from gnuradio import gr
from gnuradio.fbmc_oqam.lab.simulation import chains
from support import Sink, source_of


def run_link(profile, data, bits, method, channel, tags=(), chunk=10_000_000):
    graph, detector = gr.top_block(), chains.detector(profile, bits)
    graph.connect(source_of(data, tags), *chains.transmitter(profile, bits), channel)
    graph.connect(chains.equalize(graph, channel, profile, method)[1], *detector)
    sinks = Sink(graph, detector[-1], kind=np.uint8), Sink(graph, detector[1])
    graph.run(chunk)
    return sinks


def random_bytes(count):
    return np.random.default_rng(count).integers(0, 256, count, dtype=np.uint8)
