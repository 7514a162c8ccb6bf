# SPDX-License-Identifier: GPL-3.0-or-later
"""The fading channel between two FIFOs, in real time."""

import dataclasses
import time
from pathlib import Path
from typing import Any

import numpy as np

from ...design import fading, modem
from ...design.delay_profiles import delay_profile
from ...design.profile import Profile
from ...link import fifos

_STEP_SECONDS = 0.002
_MOST_DEBT_SECONDS = 0.05
"""It makes up for a delay this long, as a radio's buffers would. Any more is lost."""


@dataclasses.dataclass
class Weather:
    """The channel in both directions, which fade apart. The SNR and the silence may change."""

    snr_db: float = 25.0
    channel: str | None = None
    """A delay profile's name; None for white noise alone."""
    doppler_hz: float = 0.0
    is_silent: bool = False

    def settings(self, profile: Profile, seed: int) -> dict[str, Any]:
        """For the channel, as a kernel or a block."""
        rate = profile.sample_rate
        delays, powers_db = delay_profile(self.channel, rate) if self.channel else ([0], [0])
        return {
            "delays": delays,
            "powers_db": powers_db,
            "doppler": self.doppler_hz / rate,
            "noise_variance": modem.noise_variance(profile, self.snr_db),
            "seed": seed,
            "k_factor": 0 if self.channel else 1e12,
        }


class PacedAir:
    """One direction. A sample is handed on no sooner than it would have been on the air."""

    def __init__(self, profile: Profile, weather: Weather, seed: int, ends: list[Path]) -> None:
        self._weather, self._rate = weather, profile.sample_rate
        self._noise_at_0_db = modem.noise_variance(profile, 0)
        self._channel = fading.multipath_channel(**weather.settings(profile, seed))
        self._reader = fifos.Reader(ends[0])
        self._writer = fifos.Writer(ends[1])
        self._silence = np.zeros(round(_STEP_SECONDS * self._rate), np.complex64)
        self._due = time.monotonic()
        self.seconds_lost = 0.0
        """While the host did not keep up."""

    def close(self) -> None:
        self._reader.close()
        self._writer.close()

    def step(self) -> None:
        if not self._writer.is_ready() and self._writer.has_reader():
            return
        within = fifos.PATIENCE if self._reader.has_writer else 0
        samples = self._reader.read(self._silence.size, within)
        if not self._reader.has_writer:
            samples = self._silence
        elif self._weather.is_silent:
            samples = self._silence[: samples.size]
        self._channel.set_noise_variance(self._noise_at_0_db * 10 ** (-self._weather.snr_db / 10))
        heard = self._channel.push(samples)
        self._due += samples.size / self._rate
        early = self._due - time.monotonic()
        if early > 0:
            time.sleep(early)
        elif early < -_MOST_DEBT_SECONDS:
            self._due -= early + _MOST_DEBT_SECONDS
            self.seconds_lost -= (early + _MOST_DEBT_SECONDS) * self._writer.has_reader()
        self._writer.begin(heard)
