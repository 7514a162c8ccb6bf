# SPDX-License-Identifier: GPL-3.0-or-later
"""Stand-ins for gr-uhd's and gr-soapy's blocks. No device is ever opened or searched for.

Each call is checked against the real block's signatures, and each block keeps the real one's rules.
As a script, this is ``fbmc-oqam`` with them in place. Its first word is JSON: Bench's arguments.
"""

import ast
import dataclasses
import fractions
import json
import math
import os
import re
import sys
import time
import types

import numpy as np
import pmt
import pytest
from gnuradio import gr, soapy, uhd
from gnuradio.fbmc_oqam.link import fifos
from gnuradio.uhd import uhd_python
from scipy import signal

REAL = {
    "usrp_sink": uhd_python.usrp_sink,
    "usrp_source": uhd_python.usrp_source,
    "sink": soapy.sink,
    "source": soapy.source,
}
_TYPES = {
    "float": (float, int),
    "int": int,
    "bool": bool,
    "str": str,
    "list[str]": list,
    "sequence[str]": list,
    "device_addr_t": (str, uhd_python.device_addr_t),
    "stream_args_t": uhd_python.stream_args_t,
    "tune_request_t": uhd_python.tune_request_t,
}


def _overloads(method):
    """The parameters of each signature that pybind11 documents, as (type name, has default)."""
    for parameters in re.findall(r"\(self: [\w.]+(.*)\) -> ", method.__doc__):
        arguments = ast.parse(f"def f(self{parameters}): pass").body[0].args
        names = [ast.unparse(each.annotation).split(".")[-1] for each in arguments.args[1:]]
        yield [name.removeprefix("Supports").lower() for name in names], len(arguments.defaults)


def check_call(kind, name, arguments):
    for names, defaults in _overloads(getattr(REAL[kind], name)):
        fits = len(names) - defaults <= len(arguments) <= len(names)
        if fits and all(
            isinstance(a, _TYPES.get(t, ())) for a, t in zip(arguments, names, strict=False)
        ):
            return
    raise AssertionError(f"GNU Radio has no {kind}.{name}{arguments}")


class _Checked:
    """Passes the driver's calls on to `controls`."""

    def __getattr__(self, name):
        if not hasattr(self.__dict__.get("controls"), name):
            return super().__getattr__(name)

        def call(*arguments):
            check_call(self.kind, name, arguments)
            return getattr(self.controls, name)(*arguments)

        return call


class UsrpControls:
    """UHD takes the nearest setting without a word. Its oscillator needs a while to lock."""

    def __init__(self, bench, address):
        self.bench, self.settings, self.polls_to_lock = bench, {}, 0
        self.clock = 100e6 if "usrp2" in address else None  # A B200's follows the rate.
        self.held, self.whole = 1 << 18 if self.clock else 1 << 14, 1

    def set_samp_rate(self, rate):
        self.settings["rate"] = self.clock / round(self.clock / rate) if self.clock else rate

    def get_samp_rate(self):
        return self.settings["rate"]

    def set_center_freq(self, frequency, channel):
        self.settings["frequency", channel] = min(max(frequency, 70e6), 6e9)
        self.polls_to_lock = 3 if self.bench.locks else math.inf

    def get_center_freq(self, channel):
        return self.settings["frequency", channel]

    def get_sensor_names(self, channel):
        return ["lo_locked"]

    def get_sensor(self, name, channel):
        self.polls_to_lock = max(self.polls_to_lock - 1, 0)
        return types.SimpleNamespace(to_bool=lambda: self.polls_to_lock == 0)

    def set_gain(self, gain, channel):
        self.settings["gain", channel] = min(max(gain, 0), 76)

    def get_gain(self, channel):
        return self.settings["gain", channel]

    def set_antenna(self, name, channel):
        self.settings["antenna", channel] = name


_SOAPY = {  # Rates; the greatest gain; channels; samples in one of the driver's buffers.
    "hackrf": ([(1e6 * i, 1e6 * i) for i in range(1, 21)], 61, 1, 1 << 17),
    "plutosdr": ([(65105, 61.44e6)], 89, 1, 1 << 12),
    "lime": ([(1e5, 65e6)], 64, 2, 1020),
    "rtlsdr": ([(225001, 3e5), (900001, 3.2e6)], 49.6, 1, None),
}


class SoapyControls:
    """gr-soapy throws for a rate that the radio lacks, and ignores a gain that it lacks."""

    polls_to_lock = 0

    def __init__(self, address, channels, transmits):
        found = _SOAPY.get(address.partition("driver=")[2].partition(",")[0])
        if not found:
            raise RuntimeError("SoapySDR::Device::make() no match")
        self.rates, self.most_gain, most_channels, self.whole = found
        if channels > most_channels or (transmits and not self.whole):
            raise ValueError(f"Unsupported number of channels. Only {most_channels} available.")
        self.settings = {("gain", 0): 0, "automatic": not transmits}
        self.held = (15 if "hackrf" in address else 4) * (self.whole or 0)

    def get_sample_rate_range(self, channel):
        return [soapy.range_t(*each) for each in self.rates]

    def set_sample_rate(self, channel, rate):
        if not any(low <= rate <= high for low, high in self.rates):
            raise ValueError("Unsupported sample rate")
        self.settings["rate"] = rate

    def get_sample_rate(self, channel):
        return self.settings["rate"]

    def get_bandwidth_range(self, channel):
        return [soapy.range_t(2e5, 56e6)] if self.whole else []

    def set_bandwidth(self, channel, width):
        self.settings["bandwidth", channel] = width

    def set_frequency(self, channel, frequency):
        self.settings["frequency", channel] = frequency

    def get_frequency(self, channel):
        return self.settings["frequency", channel]

    def has_gain_mode(self, channel):
        return True

    def set_gain_mode(self, channel, automatic):
        self.settings["automatic"] = automatic

    def get_gain_range(self, channel):
        return soapy.range_t(0, self.most_gain)

    def set_gain(self, channel, gain):
        if 0 <= gain <= self.most_gain:
            self.settings["gain", channel] = gain

    def get_gain(self, channel):
        return self.settings["gain", channel]

    def set_antenna(self, channel, name):
        self.settings["antenna", channel] = name


class _Radio(_Checked, gr.sync_block):
    def __init__(self, bench, kind, controls, **signature):
        gr.sync_block.__init__(self, name=kind, **signature)
        self.bench, self.kind, self.controls, self.moved = bench, kind, controls, 0

    def is_unplugged(self):
        """gr-uhd then throws. gr-soapy only warns, for ever."""
        assert self.controls.polls_to_lock == 0, "the oscillator has not locked"
        if self.moved < self.bench.unplugged_after:
            return False
        if self.kind.startswith("usrp"):
            raise RuntimeError("IOError: usb rx6 transfer status: LIBUSB_TRANSFER_NO_DEVICE")
        gr.logger(self.kind).warn("Soapy error: TIMEOUT")
        time.sleep(0.05)
        return True


class Sink(_Radio):
    """Holds some samples, which leave at its rate. Only whole buffers of its driver's ever do."""

    def __init__(self, bench, kind, controls, length_tag=""):
        super().__init__(bench, kind, controls, in_sig=[np.complex64], out_sig=None)
        self.length_tag, self.pieces, self.tags, self.empty_at = length_tag, [], [], 0
        self.cable = fifos.Writer(bench.cables[0]) if bench.cables else None

    def work(self, inputs, outputs):
        if self.is_unplugged():
            return 0
        samples, rate = inputs[0][:8192], self.controls.settings["rate"]
        if self.bench.is_paced or self.cable:
            self.empty_at = max(self.empty_at, time.monotonic()) + samples.size / rate
            time.sleep(max(self.empty_at - self.controls.held / rate - time.monotonic(), 0))
        if self.moved == 0:
            os.write(1 if self.bench.is_noisy else 2, b"Streaming\n")
        if self.cable:
            self.cable.begin(samples.copy())
            self.cable.is_ready()
        else:
            self.pieces.append(samples.copy())
        for tag in self.get_tags_in_window(0, 0, samples.size):
            self.tags.append((tag.offset, str(tag.key), pmt.to_python(tag.value)))
        self.moved += samples.size
        return samples.size

    def on_air(self):
        """What has left for certain: a Soapy sink drops what it holds when it is stopped."""
        samples = np.concatenate(self.pieces)
        assert np.abs(samples).max() < 1, "full scale is not clean"
        if self.kind == "usrp_sink":
            return np.concatenate([burst for burst, _ in self.bursts()])
        assert not self.tags, "an unbroken stream has no bursts"
        return samples[: samples.size - samples.size % self.controls.whole - self.controls.held]

    def bursts(self):
        """Each with its time. With a length tag's name, gr-uhd ignores tx_sob and tx_eob, drops
        what is outside a burst, and keeps a burst's time for those after it."""
        samples, bursts, when = np.concatenate(self.pieces), [], None
        times = {offset: value for offset, key, value in self.tags if key == "tx_time"}
        ends = [offset + 1 for offset, key, _ in self.tags if key == "tx_eob"]
        for offset, key, length in self.tags:
            assert key not in ("tx_freq", "tx_command"), "a tag would retune the radio"
            if key == (self.length_tag or "tx_sob"):
                assert offset == sum(len(x) for x, _ in bursts), "samples are outside a burst"
                end = offset + length if self.length_tag else ends[len(bursts)]
                when = times.get(offset, when if self.length_tag else None)
                bursts.append((samples[offset:end], when))
        assert sum(len(x) for x, _ in bursts) == len(samples) == end, "the burst never ends"
        return bursts


class Source(_Radio):
    """Plays the bench's stretches with an overflow between each two, and then never ends."""

    def __init__(self, bench, kind, controls, channels):
        super().__init__(bench, kind, controls, in_sig=None, out_sig=[np.complex64] * channels)
        self.stretches = [np.load(x) if isinstance(x, str) else x for x in bench.stretches]
        self.left, self.seconds = np.zeros((channels, 0)), 0
        self.cable = fifos.Reader(bench.cables[1], fifos.MOST_BYTES) if bench.cables else None

    def begin_stretch(self):
        self.left, self.seconds = np.atleast_2d(self.stretches.pop(0)), self.seconds + 10
        if self.moved:
            gr.logger(self.kind).error("In the last 750 ms, 1 overflows occurred.")
            os.write(1 if self.bench.is_noisy else 2, b"O")
        stamp = pmt.make_tuple(pmt.from_uint64(self.seconds), pmt.from_double(0.5))
        for port in range(len(self.left) if self.kind == "usrp_source" else 0):
            self.add_item_tag(port, self.nitems_written(0), pmt.intern("rx_time"), stamp)

    def work(self, inputs, outputs):
        if self.is_unplugged():
            return 0
        if not self.left.size and self.stretches:
            self.begin_stretch()
        elif not self.left.size and self.cable:  # Silence only after a pause, and not in a frame.
            heard = self.cable.read(within=0.05)
            self.left = heard[None] if heard.size else np.zeros((1, 4000))
        elif not self.left.size:
            time.sleep(0.002)
            self.left = np.zeros((len(outputs), 2000))
        count = min(self.left.shape[1], len(outputs[0]), 2000)
        for out, row in zip(outputs, self.left, strict=True):
            out[:count] = row[:count]
        self.left, self.moved = self.left[:, count:], self.moved + count
        return count


def over_the_air(sink, source, lead=5000):
    """What one radio hears of the other's first frames, by their rates and frequencies."""
    sender, listener = sink.controls.settings, source.controls.settings
    ratio = fractions.Fraction(listener["rate"] / sender["rate"]).limit_denominator(1000)
    sent = np.pad(np.trim_zeros(sink.on_air()[:4_000_000]), 5000)
    above = (sender["frequency", 0] - listener["frequency", 0]) / sender["rate"]
    sent = sent * np.exp(2j * np.pi * above * np.arange(sent.size))
    heard = signal.resample_poly(sent, *ratio.as_integer_ratio(), window=("kaiser", 8))
    return np.pad(heard, (lead, 0))


@dataclasses.dataclass
class Bench:
    """What the radios meet. `made` lists those that have been opened."""

    stretches: list = dataclasses.field(default_factory=list)
    """Arrays, with a row for each channel; or the names of files with them."""
    unplugged_after: float = math.inf
    is_paced: bool = False
    is_noisy: bool = False
    """Whether the driver prints to standard output."""
    locks: bool = True
    cables: str = ""
    """Two FIFOs with names of one letter: the sink writes one, and the source reads the other."""
    made: list = dataclasses.field(default_factory=list)

    def open(self, kind, *arguments):
        check_call(kind, "__init__", arguments)
        if kind.startswith("usrp"):
            assert arguments[1].cpu_format == "fc32"
            controls, channels = UsrpControls(self, arguments[0]), len(arguments[1].channels)
        else:
            assert arguments[1] == "fc32"
            channels = arguments[2]
            controls = SoapyControls(arguments[0], channels, kind == "sink")
        if kind.endswith("source"):
            self.made.append(Source(self, kind, controls, channels))
        else:
            self.made.append(Sink(self, kind, controls, arguments[2] * (kind == "usrp_sink") or ""))
        return self.made[-1]


def install(monkeypatch, **settings):
    """Replaces all four blocks."""
    bench = Bench(**settings)
    for kind in REAL:
        module = uhd if kind.startswith("usrp") else soapy
        monkeypatch.setattr(module, kind, lambda *words, kind=kind: bench.open(kind, *words))
    return bench


if __name__ == "__main__":
    from gnuradio.fbmc_oqam import cli

    install(pytest.MonkeyPatch(), **json.loads(sys.argv[1]))
    sys.exit(cli.main(sys.argv[2:]))
