# SPDX-License-Identifier: GPL-3.0-or-later
"""What is asked of a radio, and what every driver's radios have in common."""

import dataclasses
import sys
from typing import Any, Protocol

from ..blocks import Block
from ..design import tuning
from ..design.profile import Profile


class Device(Protocol):
    """One driver's source or sink. Each setter returns what the radio has taken."""

    block: Block
    takes_bursts: bool
    """Or else it needs an unbroken stream."""

    def set_rate(self, wanted: float, least: float) -> float: ...
    def set_frequency(self, frequency: float) -> float: ...
    def set_gain(self, gain: float) -> float: ...
    def set_antenna(self, name: str) -> None: ...


@dataclasses.dataclass(frozen=True)
class OpenRadio:
    device: Device
    tuning: tuning.Tuning
    gain: float


@dataclasses.dataclass(frozen=True)
class Radio:
    flag: str
    """--uhd or --soapy."""
    driver: Any
    """Makes a Device from the address, whether it transmits, and the number of channels."""
    address: str
    frequency: float
    """The signal's carrier. With an offset, the radio is tuned beside it."""
    gain: float
    antenna: str | None = None
    antennas: int = 1

    def __str__(self) -> str:
        return f"{self.flag} {self.address!r}"

    def open(self, profile: Profile, asked: tuning.Tuning, transmits: bool) -> OpenRadio:
        least = tuning.least_rate(profile, asked.offset_hz)
        if asked.sample_rate is not None:
            asked.settings(profile, transmits=True)
        wanted = asked.sample_rate or max(profile.sample_rate, 1.1 * least * bool(asked.offset_hz))
        above = -asked.offset_hz if asked.swap_iq else asked.offset_hz
        try:
            device = self.driver(self.address, transmits, self.antennas)
            rate = device.set_rate(wanted, least)
            if self.antenna:
                device.set_antenna(self.antenna)
            centre = device.set_frequency(self.frequency - above)
            gain = device.set_gain(self.gain)
        except (RuntimeError, LookupError, ValueError) as error:
            raise ValueError(f"{self}: {error}") from None
        # Drivers take the nearest setting that the radio has, and at most warn.
        if rate < least and not tuning.is_same_rate(rate, least):
            raise ValueError(
                f"{self}: the radio gives {rate:.9g} S/s, and the signal needs {least:.9g}; "
                "use a narrower profile or a smaller --offset"
            )
        if abs(centre + above - self.frequency) > 1e3:
            raise ValueError(
                f"the frequency is {self.frequency:.9g}; the nearest that the radio has is "
                f"{centre + above:.9g}"
            )
        in_place_of = f", in place of {self.gain:g}" if abs(gain - self.gain) > 0.01 else ""
        print(
            f"The radio runs at {rate:.9g} S/s and {centre:.11g} Hz, with a gain of {gain:g} dB"
            f"{in_place_of}.",
            file=sys.stderr,
        )
        return OpenRadio(device, dataclasses.replace(asked, sample_rate=rate), gain)
