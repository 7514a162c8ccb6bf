# SPDX-License-Identifier: GPL-3.0-or-later
"""The FBMC link, idealised or through the filter banks, and CP-OFDM to compare it with."""

import dataclasses
from typing import Any

import numpy as np

from .... import _native
from ....design import checks, delay_profiles, fading, modem, receiver, yaml_file
from ....design.profile import Profile, carrier_plan
from .. import closed_forms, link
from . import Model, Tally
from .scoring import squared_error, wrong_bits

BASELINES = ("perfect", "closed_form")
_MOST_VALUES = 1 << 24


@dataclasses.dataclass
class _Link(Model):
    profile: Profile = dataclasses.field(default_factory=Profile)
    modulation: str = "qpsk"
    symbols: int = 64

    def __post_init__(self) -> None:
        super().__post_init__()
        self._bits = modem.bits_per_symbol(self.modulation)
        longest, why = _MOST_VALUES // self.profile.subcarriers, " with this many subcarriers"
        self.symbols = checks.integer("symbols", self.symbols, 1, longest, why)

    def _score(self, sent: Any, symbols: Any) -> Tally:
        return wrong_bits(self.measure, sent, _native.decide(symbols, self._bits), self._bits)


@dataclasses.dataclass
class _Multipath(_Link):
    channel: Any = "EVA"
    doppler_hz: float = 70.0
    doppler_rate: float = 0.0167

    def __post_init__(self) -> None:
        super().__post_init__()
        rate, M = self.profile.sample_rate, self.profile.subcarriers
        self._doppler = checks.number("doppler_hz", self.doppler_hz, 0, rate / 2) / rate
        checks.number("doppler_rate", self.doppler_rate, 0, 0.5)
        if isinstance(self.channel, dict):
            given = yaml_file.settings(self.channel, ("delays", "powers_db"), "channel")
            self._paths: link.Paths = given.get("delays", []), given.get("powers_db", [])
            fading.multipath_channel(*self._paths, 0, 0, 0)
        elif checks.choice("channel", self.channel, (*delay_profiles.NAMES, "paper")) == "paper":
            self._paths = link.papers_paths(M, self.doppler_rate)
        else:
            self._paths = delay_profiles.delay_profile(self.channel, rate)
            fading.checked_delays(self._paths[0])


@dataclasses.dataclass
class _Estimated(_Link):
    estimator: str = receiver.DEFAULT_METHOD
    order: int = 2
    step_size: float = 0.5
    forgetting: float = 0.1
    pilot_span: int = 17
    bound: float = 2.0
    drive_forgetting: float | None = None
    interpolation: str = "adaptive"
    criterion: str = "zero_forcing"
    taps: int = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        self.estimator = checks.choice("estimator", self.estimator, receiver.METHODS + BASELINES)
        if self.estimator in BASELINES and self.measure == "mse":
            raise ValueError(f"estimator is {self.estimator}; it has no error to measure as mse")
        if self.estimator == "closed_form" and self.measure != "ber":
            raise ValueError("estimator is closed_form; that exists only for the measure ber")
        kinds = [kind for kind in receiver.INTERPOLATIONS if kind != "none"]
        checks.choice("interpolation", self.interpolation, kinds)
        self._receiver()

    def _receiver(self) -> tuple[Any, Any]:
        method = "ls" if self.estimator in BASELINES else self.estimator
        return (
            receiver.estimator_settings(
                method,
                None,
                self.order,
                self.step_size,
                self.forgetting,
                self.pilot_span,
                self.bound,
                self.drive_forgetting,
            ),
            receiver.equalizer_settings(
                self.profile, self.interpolation, self.criterion, self.taps
            ),
        )

    def burst(self, seed: int) -> link.Burst:
        raise NotImplementedError

    def exact(self) -> float | None:
        is_exact = self.estimator == "closed_form"
        return closed_forms.rayleigh_ber(self._bits, self.snr_db) if is_exact else None

    def trial(self, seed: int) -> Tally:
        burst = self.burst(seed)
        if self.estimator == "perfect":
            return self._score(burst.bits, burst.with_true_channel(self.taps))
        symbols, channel = burst.estimate(*self._receiver())
        if self.measure == "mse":
            return squared_error((channel - burst.channel)[:, self.profile.data_carriers])
        return self._score(burst.bits, symbols)


@dataclasses.dataclass
class Idealised(_Estimated):
    """The paper's (13), optionally with impulses of noise."""

    doppler_rate: float = 0.0167
    impulse_probability: float = 0.0
    impulse_db: float = 20.0

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.number("doppler_rate", self.doppler_rate, 0, 0.5)
        checks.number("impulse_probability", self.impulse_probability, 0, 1)
        checks.number("impulse_db", self.impulse_db, 0, 100)
        checks.choice("pilot_pattern", self.profile.pilot_pattern, ["comb"])
        if self.taps != 1:
            raise ValueError(f"taps is {self.taps}; the idealised waveform has use for only 1")

    def burst(self, seed: int) -> link.Burst:
        burst = link.idealised_burst(
            self.profile, self.doppler_rate, self.snr_db, self._bits, self.symbols, seed
        )
        if self.impulse_probability:
            rng = np.random.default_rng([seed, 2])
            struck = rng.random(burst.vectors.shape) < self.impulse_probability
            size = np.sqrt(burst.noise_variance * 10 ** (self.impulse_db / 10))
            burst.vectors[struck] += size * link.gaussian(rng, np.count_nonzero(struck))
        return burst


@dataclasses.dataclass
class Oqam(_Estimated, _Multipath):
    """Through the filter banks and a multipath channel."""

    def burst(self, seed: int) -> link.Burst:
        return link.waveform_burst(
            self.profile, self._paths, self.doppler_hz, self.snr_db, self._bits, self.symbols, seed
        )


@dataclasses.dataclass
class CpOfdm(_Multipath):
    """A baseline: OFDM on the same subcarriers, whose receiver is given the true channel."""

    cyclic_prefix: int = 32

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.choice("measure", self.measure, ("ber", "ser"))
        checks.choice("pilot_pattern", self.profile.pilot_pattern, ["comb"])
        size = self.profile.subcarriers
        self.cyclic_prefix = checks.integer("cyclic_prefix", self.cyclic_prefix, 0, size)

    def trial(self, seed: int) -> Tally:
        M, prefix = self.profile.subcarriers, self.cyclic_prefix
        bits, sent = link.random_vectors(self.profile, self._bits, self.symbols, seed)
        # The receiver's timing puts the echoes in the middle of the prefix.
        delays = np.array(self._paths[0])
        delays = delays + round((prefix - delays.min() - delays.max()) / 2)
        paths, noise = (delays.tolist(), self._paths[1]), link.noise_variance(self.snr_db)
        received, gains = link.through_ofdm(sent, prefix, paths, self._doppler, noise, seed)
        response = gains.mean(axis=1) @ fading.path_responses(delays, M)
        return self._score(bits, _native.extract(received / response, carrier_plan(self.profile)))
