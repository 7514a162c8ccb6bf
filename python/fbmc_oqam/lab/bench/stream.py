# SPDX-License-Identifier: GPL-3.0-or-later
"""The filter banks, the stream receiver and the channel."""

import functools
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks, channels, fft, gr

from ... import _native
from ...arrays import waveform
from ...arrays.channel import Air
from ...blocks import Block
from ...blocks.channels import rayleigh_ar_channel
from ...blocks.waveform import analysis_filterbank, synthesis_filterbank
from ...design.delay_profiles import delay_profile
from ...design.profile import Profile
from ...design.prototypes import phydyas
from ..simulation import chains, link
from . import peers
from .measure import (
    PER_CPU,
    Case,
    Trial,
    Workbench,
    discard,
    file_source,
    flowgraph,
    roomy,
    thread_seconds,
)

WIDE = Profile.named("wide")


def _half_symbols(M: int, samples: int) -> Any:
    symbols = _native.map_bits(peers.random_bytes(2 * samples), 2)
    return _native.stagger(symbols.reshape(-1, M), M)


def banks(bench: Workbench) -> Iterator[Case]:
    timing = _native.timing
    for M in (64, 256, 2048):
        taps, floor = phydyas(M).tolist(), bench.kernel(timing.fft_floor(M))
        for name, workload in [
            ("synthesis", timing.synthesis(M, taps, _half_symbols(M, timing.batch_samples))),
            ("analysis", timing.analysis(M, taps)),
        ]:
            yield Case(
                f"{name} kernel, M = {M}", "MS/s", bench.kernel(workload), "FFT floor", floor
            )


def _on_repeated(
    bench: Workbench, values: Any, make: Callable[[], Block], samples_per_item: float
) -> Trial:
    """One block on values that stay in the cache. Only its own thread counts, since a source
    costs about as much, and more for one block than for another."""

    def trial() -> float:
        graph, block = gr.top_block(), roomy(make())
        width = block.input_signature().sizeof_stream_item(0) // gr.sizeof_gr_complex
        graph.connect(roomy(blocks.vector_source_c(values, True, width)), block)
        discard(graph, block)
        graph.start()
        while block.nitems_read(0) == 0:
            time.sleep(0.001)
        time.sleep(0.25 * bench.scale)
        rate = block.nitems_read(0) * samples_per_item / thread_seconds(block)
        graph.stop()
        graph.wait()
        return rate

    return trial


def bank_blocks(bench: Workbench) -> Iterator[Case]:
    """The peer does one transform for every M/2 samples."""
    for M in (256, 2048):
        on = functools.partial(_on_repeated, bench, _half_symbols(M, 8192).ravel())
        peer = on(functools.partial(fft.fft_vcc, M, True, []), M / 2)
        for name, make, each in [
            ("synthesis", synthesis_filterbank, M / 2),
            ("analysis", analysis_filterbank, 1),
        ]:
            ours = on(functools.partial(make, M, phydyas(M)), each)
            yield Case(f"{name} block, M = {M}", PER_CPU, ours, "fft_vcc", peer)


def dual_kalman(bench: Workbench) -> Iterator[Case]:
    ours, scalar = (bench.kernel(_native.timing.dual_kalman(flag)) for flag in (False, True))
    yield Case("dual Kalman AR(2)", "M updates/s", ours, "the same in scalar C++", scalar)


@functools.cache
def _faded_stream(bench: Workbench, samples: float) -> Path:
    symbols = max(128, int(samples * bench.scale) // WIDE.subcarriers)
    sent = waveform.synthesised(WIDE, link.random_vectors(WIDE, 2, symbols, 0)[1])
    heard = Air(WIDE).heard(sent, 1, 15, 0, WIDE.subcarriers)[0]
    return bench.recording(f"stream-{samples:.0f}", heard, 0)


def _receive_chain(bench: Workbench, method: str, per_cpu_second: bool) -> Trial:
    def build(graph: Any) -> Callable[[], int]:
        source, detector = file_source(_faded_stream(bench, 16e6)), chains.detector(WIDE, 2)
        graph.connect(chains.equalize(graph, source, WIDE, method)[1], *detector)
        discard(graph, detector[-1])
        return lambda: source.nitems_written(0)

    return flowgraph(build, per_cpu_second)


def receiver(bench: Workbench) -> Iterator[Case]:
    for method in ("dual_kalman_smoother", "dual_kalman"):
        name = f"receive chain on wide, {method}"
        chain = functools.partial(_receive_chain, bench, method)
        yield Case(name, "MS/s", chain(False), "real time", lambda: WIDE.sample_rate, 1)
        yield Case(name, PER_CPU, chain(True), "ofdm_rx", peers.ofdm_rx(bench))


def _through(path: Path, make: Callable[[], Block]) -> Trial:
    """A flowgraph of one block on a recording."""

    def build(graph: Any) -> Callable[[], int]:
        source, block = file_source(path), roomy(make())
        graph.connect(source, block)
        discard(graph, block)
        return lambda: source.nitems_written(0)

    return flowgraph(build)


def channel(bench: Workbench) -> Iterator[Case]:
    rate = Profile().sample_rate
    (delays, powers_db), doppler = delay_profile("EVA", rate), 70 / rate
    piece = _half_symbols(256, 4096).ravel()
    ours = _through(
        bench.recording("channel", piece, 16e6),
        lambda: rayleigh_ar_channel(delays, powers_db, doppler),
    )
    magnitudes = (10 ** (np.array(powers_db) / 20)).tolist()
    peer = _through(
        bench.recording("channel-peer", piece, 1e5),
        lambda: channels.selective_fading_model(8, doppler, False, 0, 1, delays, magnitudes, 16),
    )
    yield Case("9-path channel", PER_CPU, ours, "selective_fading_model", peer)
