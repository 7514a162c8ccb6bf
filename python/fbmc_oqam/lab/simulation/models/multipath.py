# SPDX-License-Identifier: GPL-3.0-or-later
"""The air, as the settings of a model."""

import dataclasses
from collections.abc import Mapping, Sequence

from ....arrays.channel import Air, Paths
from ....design import checks, fading, patterns
from ....design.profile import Profile
from .. import link
from . import idle_if


def idle_profile_keys(profile: Profile) -> dict[str, str]:
    name = profile.pilot_pattern
    why = f"pilot_pattern is {name}"
    return (
        idle_if(name == "comb", why, "pilot_period")
        | idle_if(name in ("comb", *patterns.PREAMBLES), why, "cancellation")
        | idle_if(name in ("block", *patterns.PREAMBLES), why, "pilot_spacing")
        | idle_if(not isinstance(profile.prototype, str), "prototype is a list", "overlap")
    )


@dataclasses.dataclass
class Multipath(Air):
    doppler_rate: float = 0.0167
    antennas: int = 1

    def __post_init__(self) -> None:
        checks.number("doppler_rate", self.doppler_rate, 0, 0.5)
        self.antennas = checks.integer("antennas", self.antennas, 1, 2)
        super().__post_init__()

    def _chosen_paths(self, other_names: Sequence[str] = ("paper",)) -> Paths:
        if self.is_named("paper"):
            return link.papers_paths(self.profile.subcarriers, self.doppler_rate)
        return super()._chosen_paths(other_names)

    def steady_share(self) -> float:
        """Of the channel's power, that does not fade."""
        first = fading.path_powers(self.paths[1])[0]
        return 1.0 if self.is_named("awgn") else float(first * self.k_factor / (self.k_factor + 1))

    def idle_air_keys(self) -> dict[str, str]:
        is_awgn, has_interferer = self.is_named("awgn"), self.interferer_db is not None
        in_samples = isinstance(self.channel, Mapping) and "delays" in self.channel
        uses_rate = (
            (self.doppler_hz and not is_awgn)
            or self.carrier_offset_hz
            or (has_interferer and self.interferer_hz)
            or not (in_samples or any(map(self.is_named, ("awgn", "flat", "paper"))))
        )
        paper = "it shapes only 'channel: paper'; the fading in time is doppler_hz"
        return (
            idle_profile_keys(self.profile)
            | idle_if(not self.is_named("paper"), paper, "doppler_rate")
            | idle_if(is_awgn, "channel is awgn", "doppler_hz k_factor")
            | idle_if(
                not has_interferer, "it needs interferer_db", "interferer_share interferer_hz"
            )
            | idle_if(not uses_rate, "nothing is given in hertz or seconds", "sample_rate")
        )
