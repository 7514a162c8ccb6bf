# SPDX-License-Identifier: GPL-3.0-or-later
"""A HackRF, a PlutoSDR, a LimeSDR, an RTL-SDR or another radio of SoapySDR's, through gr-soapy."""

import math
from collections.abc import Iterable
from typing import Any


def _at_least(wanted: float, ranges: Iterable[Any]) -> float:
    """The least value in the ranges that is no less, or else their greatest."""
    values = []
    for each in ranges:
        above = max(wanted - each.minimum(), 0)
        if each.step() > 0:
            above = math.ceil(above / each.step() - 1e-9) * each.step()
        values.append(min(each.minimum() + above, each.maximum()))
    return float(min((x for x in values if x >= wanted), default=max(values, default=wanted)))


class SoapyRadio:
    """gr-soapy throws for a rate that the radio lacks, and ignores a gain, so both are fitted."""

    takes_bursts = False
    """A Pluto sends only whole buffers, and a HackRF's bursts end late."""

    def __init__(self, address: str, transmits: bool, channels: int) -> None:
        try:
            from gnuradio import soapy
        except ImportError as error:
            raise ValueError(f"it needs gr-soapy, which did not load: {error}") from None
        self._channels, self._transmits = range(channels), transmits
        make = soapy.sink if transmits else soapy.source
        self.block = make(address, "fc32", channels, "", "", [""] * channels, [""] * channels)

    def set_rate(self, wanted: float, least: float) -> float:
        """The analogue filter is set too: some drivers leave it as the last program did."""
        rate = _at_least(wanted, self.block.get_sample_rate_range(0))
        for channel in self._channels:
            self.block.set_sample_rate(channel, rate)
            if widths := self.block.get_bandwidth_range(channel):
                self.block.set_bandwidth(channel, _at_least(min(1.15 * least, rate), widths))
        return float(self.block.get_sample_rate(0))

    def set_frequency(self, frequency: float) -> float:
        for channel in self._channels:
            self.block.set_frequency(channel, frequency)
        return float(self.block.get_frequency(0))

    def set_gain(self, gain: float) -> float:
        for channel in self._channels:
            if not self._transmits and self.block.has_gain_mode(channel):
                self.block.set_gain_mode(channel, False)
            limits = self.block.get_gain_range(channel)
            self.block.set_gain(channel, _at_least(gain, [limits]))
        return float(self.block.get_gain(0))

    def set_antenna(self, name: str) -> None:
        for channel in self._channels:
            self.block.set_antenna(channel, name)
