# SPDX-License-Identifier: GPL-3.0-or-later
"""A file through the stream blocks and a fading channel, beside a known-channel receiver."""

import dataclasses
import time
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks, digital, gr

from ...blocks import Block
from ...blocks.channels import rayleigh_ar_channel, true_channel
from ...blocks.error_counter import bit_error_counter
from ...blocks.receiver import interpolating_equalizer
from ...design.delay_profiles import delay_profile
from ...design.profile import Profile
from ..plot import spectra, style
from ..simulation import chains, link

PROFILE = Profile()
CHANNEL, DOPPLER_HZ, SNR_DB = "EVA", 70.0, 15.0
_SHOWN_VECTORS = 1500


@dataclasses.dataclass
class StreamResult:
    bits: int
    ber: float
    known_channel_ber: float
    samples: int
    seconds: float
    seen: dict[str, Any]
    """The start of each signal that the picture shows."""


class _Beginning(gr.sync_block):
    """Keeps the first items of a stream. A head block would stop the flowgraph after them."""

    def __init__(self, width: int, count: int) -> None:
        item = (np.complex64, width) if width > 1 else np.complex64
        super().__init__(name="beginning", in_sig=[item], out_sig=None)
        self._wanted = count
        self._pieces: list[Any] = []

    def work(self, inputs: list[Any], outputs: list[Any]) -> int:
        if self._wanted > 0:
            self._pieces.append(inputs[0][: self._wanted].copy())
            self._wanted -= len(self._pieces[-1])
        return len(inputs[0])

    def items(self) -> Any:
        return np.concatenate(self._pieces)


def _scrambled(graph: Any, path: Path) -> Block:
    """The file's bytes, made to look random: long runs of zeros would make a peaky signal."""
    scrambler = digital.additive_scrambler_bb(0x4001, 0x7FFF, 14, bits_per_byte=8)
    graph.connect(blocks.file_source(1, str(path)), scrambler)
    return scrambler


def run_stream(path: Path, method: str, drive_forgetting: float | None) -> StreamResult:
    graph, M = gr.top_block(), PROFILE.subcarriers
    delays, powers_db = delay_profile(CHANNEL, PROFILE.sample_rate)
    doppler, noise = DOPPLER_HZ / PROFILE.sample_rate, link.noise_variance(SNR_DB)
    channel = rayleigh_ar_channel(delays, powers_db, doppler, noise, seed=1, gain_interval=M // 2)
    transmitter = chains.transmitter(PROFILE, 2)
    graph.connect(_scrambled(graph, path), *transmitter, channel)
    analysis, equalizer = chains.equalize(graph, channel, PROFILE, method, drive_forgetting)

    truth, baseline = true_channel(PROFILE, delays), interpolating_equalizer(PROFILE, "none")
    graph.connect(analysis, baseline)
    graph.connect((channel, 1), truth, (baseline, 1))

    counter, baseline_counter = bit_error_counter(), bit_error_counter()
    detector = chains.detector(PROFILE, 2)
    graph.connect(equalizer, *detector, counter)
    graph.connect(baseline, *chains.detector(PROFILE, 2), baseline_counter)
    for each in (counter, baseline_counter):
        graph.connect(_scrambled(graph, path), (each, 1))

    sinks = {}
    graph.connect((equalizer, 1), blocks.null_sink(M * gr.sizeof_float))
    for name, source, width, count in [
        ("sent", transmitter[-1], 1, 1 << 17),
        ("received", channel, 1, 1 << 17),
        ("symbols", detector[1], 1, 6000),
        ("estimated", (equalizer, 2), M, _SHOWN_VECTORS),
        ("true", truth, M, _SHOWN_VECTORS),
    ]:
        sinks[name] = _Beginning(width, count)
        graph.connect(source, sinks[name])

    start = time.perf_counter()
    graph.run()
    seconds = time.perf_counter() - start
    seen = {name: sink.items() for name, sink in sinks.items()}
    samples = channel.nitems_written(0)
    return StreamResult(counter.bits, counter.ber, baseline_counter.ber, samples, seconds, seen)


def _decibels(values: Any) -> Any:
    return 20 * np.log10(np.abs(values) + 1e-12)


def save_picture(seen: dict[str, Any], path: Path) -> None:
    """Spectrum, constellation, and the tracked channel along frequency and along time."""
    figure = style.new_figure(9, 5.6)
    (spectrum, points), (across, along) = figure.subplots(2, 2, width_ratios=(1.15, 1))
    figure.suptitle(f"QPSK over {CHANNEL} at {DOPPLER_HZ:g} Hz Doppler and {SNR_DB:g} dB SNR")
    rate, M = PROFILE.sample_rate, PROFILE.subcarriers

    for name in ("sent", "received"):
        frequency, density = spectra.spectrum(seen[name], 1024)
        spectrum.plot(frequency * rate / 1e6, density, label=name)
    spectrum.set(title="Spectrum", xlabel="Frequency (MHz)", ylabel="dB", ylim=(-90, 10))
    spectrum.legend(loc="lower center")

    points.plot(seen["symbols"].real, seen["symbols"].imag, ".", markersize=1.5, alpha=0.5)
    points.set(title="Equalized symbols", xlabel="I", ylabel="Q", xlim=(-2, 2), ylim=(-2, 2))
    points.set_aspect("equal")

    carriers, rows = PROFILE.occupied_carriers, len(seen["estimated"])
    shown = PROFILE.data_carriers[20]
    for name, line in [("true", {"color": "#bbbbbb", "linewidth": 4}), ("estimated", {})]:
        channel = seen[name][:rows]
        across.plot(carriers, _decibels(channel[rows // 2, carriers]), label=name, **line)
        along.plot(np.arange(rows) * M / 2 / rate * 1e3, _decibels(channel[:, shown]), **line)
    across.set(title="Channel at one instant", xlabel="Subcarrier", ylabel="Gain (dB)")
    across.legend()
    along.set(title=f"Channel on subcarrier {shown}", xlabel="Time (ms)", ylabel="Gain (dB)")
    style.save(figure, path)
