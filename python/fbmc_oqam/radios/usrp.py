# SPDX-License-Identifier: GPL-3.0-or-later
"""A USRP, through gr-uhd."""

import time

from ..blocks import LENGTH_TAG

_LOCK_SECONDS = 2.0


class Usrp:
    takes_bursts = True

    def __init__(self, address: str, transmits: bool, channels: int) -> None:
        try:
            from gnuradio import uhd  # Slow, and not every GNU Radio has it.
        except ImportError as error:
            raise ValueError(f"it needs gr-uhd, which did not load: {error}") from None
        self._channels = range(channels)
        stream = uhd.stream_args(cpu_format="fc32", channels=list(self._channels))
        if transmits:
            self.block = uhd.usrp_sink(address, stream, LENGTH_TAG)
        else:
            self.block = uhd.usrp_source(address, stream)

    def set_rate(self, wanted: float, least: float) -> float:
        """UHD rounds to a whole share of the master clock, which may be down."""
        for step in range(16):
            self.block.set_samp_rate(wanted * 1.1**step)
            if (rate := float(self.block.get_samp_rate())) >= least:
                break
        return rate

    def set_frequency(self, frequency: float) -> float:
        for channel in self._channels:
            self.block.set_center_freq(frequency, channel)
        deadline = time.monotonic() + _LOCK_SECONDS
        while not all(map(self._is_locked, self._channels)):
            if time.monotonic() > deadline:
                raise RuntimeError(f"the oscillator did not lock within {_LOCK_SECONDS:g} s")
            time.sleep(0.01)
        return float(self.block.get_center_freq(0))

    def _is_locked(self, channel: int) -> bool:
        """A daughterboard with no oscillator has no such sensor."""
        if "lo_locked" not in self.block.get_sensor_names(channel):
            return True
        return bool(self.block.get_sensor("lo_locked", channel).to_bool())

    def set_gain(self, gain: float) -> float:
        for channel in self._channels:
            self.block.set_gain(gain, channel)
        return float(self.block.get_gain(0))

    def set_antenna(self, name: str) -> None:
        for channel in self._channels:
            self.block.set_antenna(name, channel)
