# SPDX-License-Identifier: GPL-3.0-or-later
"""Stand-ins for gr-uhd's two blocks. No device is ever opened or searched for.

Each call is checked against the real block's signatures, and the sink enforces its rules.
"""

import ast
import re
import time

import numpy as np
import pmt
from gnuradio import gr, uhd
from gnuradio.uhd import uhd_python

_REAL = {"sink": uhd_python.usrp_sink, "source": uhd_python.usrp_source}
_TYPES = {
    "float": (float, int),
    "int": int,
    "bool": bool,
    "str": str,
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
    for types, defaults in _overloads(getattr(_REAL[kind], name)):
        fits = len(types) - defaults <= len(arguments) <= len(types)
        if fits and all(
            isinstance(a, _TYPES.get(t, ())) for a, t in zip(arguments, types, strict=False)
        ):
            return
    raise AssertionError(f"gr-uhd has no usrp_{kind}.{name}{arguments}")


class _Usrp(gr.sync_block):
    """Remembers what is set, and gives it back; but its clock only divides `master_clock`."""

    master_clock = 30.72e6

    def __init__(self, kind, arguments, **signature):
        check_call(kind, "__init__", arguments)
        assert arguments[1].cpu_format == "fc32"
        super().__init__(name=f"usrp_{kind}", **signature)
        self.kind, self.address, self.settings = kind, arguments[0], {}

    def __getattr__(self, name):
        if not re.fullmatch(r"[gs]et_(samp_rate|center_freq|gain|antenna)", name):
            return super().__getattr__(name)

        def call(*arguments):
            check_call(self.kind, name, arguments)
            if name == "set_samp_rate":
                arguments = (self.master_clock / round(self.master_clock / arguments[0]),)
            if name.startswith("set"):
                self.settings[name[4:]] = arguments[0]
            return self.settings[name[4:]]

        return call


class Sink(_Usrp):
    """With a length tag's name it ignores tx_sob and tx_eob, and drops what is outside a burst."""

    def __init__(self, *arguments):
        super().__init__("sink", arguments, in_sig=[np.complex64], out_sig=None)
        self.length_tag, self.pieces, self.tags = arguments[2], [], []

    def work(self, inputs, outputs):
        self.pieces.append(inputs[0].copy())
        for tag in self.get_tags_in_window(0, 0, len(inputs[0])):
            self.tags.append((tag.offset, str(tag.key), pmt.to_python(tag.value)))
        return len(inputs[0])

    def bursts(self):
        samples, bursts = np.concatenate(self.pieces), []
        assert np.abs(samples).max() < 1, "full scale is not clean"
        for offset, key, length in self.tags:
            assert key not in ("tx_freq", "tx_command"), "a tag would retune the radio"
            if key == self.length_tag:
                assert offset == sum(map(len, bursts)), "samples outside a burst would be dropped"
                bursts.append(samples[offset : offset + length])
                assert len(bursts[-1]) == length, "the burst never ends"
        assert sum(map(len, bursts)) == len(samples)
        return bursts


class Source(_Usrp):
    """Plays stretches of samples with an overflow between each two, and then never ends."""

    def __init__(self, stretches, *arguments):
        super().__init__("source", arguments, in_sig=None, out_sig=[np.complex64])
        self.stretches, self.left, self.seconds = list(stretches), np.zeros(0), 0

    def work(self, inputs, outputs):
        if not self.left.size and self.stretches:
            self.left, self.seconds = self.stretches.pop(0), self.seconds + 10
            stamp = pmt.make_tuple(pmt.from_uint64(self.seconds), pmt.from_double(0.5))
            self.add_item_tag(0, self.nitems_written(0), pmt.intern("rx_time"), stamp)
        elif not self.left.size:
            time.sleep(0.002)
            self.left = np.zeros(2000)
        count = min(self.left.size, len(outputs[0]), 2000)
        outputs[0][:count], self.left = self.left[:count], self.left[count:]
        return count


def install(monkeypatch, stretches=()):
    """Replaces both blocks. Returns the list that each one made is added to."""
    made = []

    def keep(block):
        made.append(block)
        return block

    monkeypatch.setattr(uhd, "usrp_sink", lambda *arguments: keep(Sink(*arguments)))
    monkeypatch.setattr(uhd, "usrp_source", lambda *arguments: keep(Source(stretches, *arguments)))
    return made
