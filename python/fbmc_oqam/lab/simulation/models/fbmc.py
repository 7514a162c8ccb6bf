# SPDX-License-Identifier: GPL-3.0-or-later
"""The stream link: idealised, through the filter banks, or in CP-OFDM to compare it with."""

import dataclasses
import math
from typing import Any

import numpy as np

from .... import _native
from ....arrays import Complex, gaussian
from ....arrays.receiver import Equalized
from ....design import checks, modem, receiver
from ....design.profile import Profile
from .. import closed_forms, link
from ..own_estimator import OwnEstimator
from . import Model, Tally, added, idle_if
from .multipath import Multipath, idle_profile_keys
from .scoring import squared_error, wrong_bits

BASELINES = ("perfect", "closed_form")
TUNING = {
    "order": ("dual_kalman", "dual_hinf"),
    "drive_forgetting": ("dual_kalman", "dual_hinf"),
    "bound": ("dual_hinf",),
    "step_size": ("lms",),
    "forgetting": ("rls",),
    "pilot_span": tuple(each for each in receiver.METHODS if each != receiver.DEFAULT_METHOD),
}
"""The estimators' own settings, and which take each."""
_MOST_VALUES = 1 << 24
_UNKNOWN_TO_THEORY = (
    "symbols taps doppler_hz carrier_offset_hz clock_offset_ppm interferer_db interferer_share "
    "interferer_hz impulse_probability impulse_db profile "
) + " ".join(field.name for field in dataclasses.fields(Profile))


@dataclasses.dataclass
class Estimated(Model):
    profile: Profile = dataclasses.field(default_factory=Profile)
    modulation: str = "qpsk"
    symbols: int = 64
    estimator: str = receiver.DEFAULT_METHOD
    order: int = 2
    step_size: float = 0.5
    forgetting: float = 0.1
    pilot_span: int = 17
    bound: float = 2.0
    drive_forgetting: float | None = None
    known_noise: bool = False
    noise_error_db: float = 0.0
    interpolation: str = "adaptive"
    criterion: str = "zero_forcing"
    taps: int = 1
    own: OwnEstimator | None = dataclasses.field(default=None, metadata={"is_key": False})

    def __post_init__(self) -> None:
        super().__post_init__()
        self._bits = modem.bits_per_symbol(self.modulation)
        longest, why = _MOST_VALUES // self.profile.subcarriers, " with this many subcarriers"
        self.symbols = checks.integer("symbols", self.symbols, 1, longest, why)
        try:
            names = (self.own.name,) if self.own else receiver.METHODS + BASELINES
            self.estimator = checks.choice("estimator", self.estimator, names)
        except ValueError as error:
            raise ValueError(f"{error}; or your own, from --estimator FILE.py:NAME") from None
        if self.estimator in BASELINES and self.measure == "mse":
            raise ValueError(f"estimator is {self.estimator}; it has no error to measure as mse")
        if self.estimator == "closed_form" and self.measure != "ber":
            raise ValueError("estimator is closed_form; that exists only for the measure ber")
        self.known_noise = checks.boolean("known_noise", self.known_noise)
        checks.number("noise_error_db", self.noise_error_db, -60, 60)
        kinds = [kind for kind in receiver.INTERPOLATIONS if kind != "none"]
        checks.choice("interpolation", self.interpolation, kinds)
        self._settings(None)
        receiver.equalizer_settings(self.profile, self.interpolation, self.criterion, self.taps)

    def _settings(self, noise: float | None) -> Any:
        method = self.estimator if self.estimator in receiver.METHODS else "ls"
        return receiver.estimator_settings(method, noise, **{x: getattr(self, x) for x in TUNING})

    def known(self) -> str:
        return "channel" if self.estimator in BASELINES else "noise" * self.known_noise

    def idle_keys(self) -> dict[str, str]:
        name, is_error = self.estimator, self.measure == "mse"
        idle = {
            key: f"it is for the estimator {' or '.join(users)}"
            for key, users in TUNING.items()
            if name not in users and not (self.own and key == "pilot_span")
        }
        is_deaf = name in ("ls", "lms", "rls") and self.criterion != "mmse"
        return (
            idle
            | idle_if(self.profile.pilot_pattern != "comb", "it is for the comb", "pilot_span")
            | idle_if(not self.known_noise, "it needs known_noise", "noise_error_db")
            | idle_if(self._bits == 2, "it only scales QPSK, whose signs stay", "criterion")
            | idle_if(is_error, "the measure is mse", "criterion taps")
            | idle_if(
                is_deaf and getattr(self, "antennas", 1) == 1,
                f"{name} makes no use of the noise",
                "known_noise noise_error_db",
            )
            | idle_if(
                name in BASELINES,
                f"{name} is given the channel",
                "interpolation criterion known_noise noise_error_db",
            )
            | idle_if(name == "closed_form", "the closed form leaves it out", _UNKNOWN_TO_THEORY)
        )

    def _bursts(self, seed: int) -> list[link.Burst]:
        """One for each antenna."""
        raise NotImplementedError

    def _theory(self) -> float:
        raise NotImplementedError

    def exact(self) -> float | None:
        return self._theory() if self.estimator == "closed_form" else None

    def _received(self, burst: link.Burst) -> Equalized:
        taps = self.taps if burst.is_oqam else 1
        if self.estimator == "perfect":
            return burst.with_true_channel(taps)
        noise = (
            burst.noise_variance * 10 ** (self.noise_error_db / 10) if self.known_noise else None
        )
        equalizer = receiver.equalizer_settings(
            self.profile, self.interpolation, self.criterion, taps
        )
        return burst.estimate(
            self.own.load() if self.own else self._settings(noise),
            equalizer,
            noise,
            self.pilot_span,
        )

    def _combined(self, found: list[Equalized]) -> Complex:
        """At the greatest ratio. With MMSE, each antenna has counted the symbols' power once."""
        if len(found) == 1:
            return found[0].symbols
        weights = 1 / (np.array([each.variances for each in found], float) + 1e-30)
        counted = self.criterion == "mmse" and self.estimator != "perfect"
        total = weights.sum(axis=0) - counted * (len(found) - 1)
        return (weights * [each.symbols for each in found]).sum(axis=0) / np.maximum(total, 1e-30)

    def trial(self, seed: int) -> Tally:
        bursts = self._bursts(seed)
        found = [self._received(each) for each in bursts]
        if self.measure == "mse":
            errors = (x.channel - burst.channel for x, burst in zip(found, bursts, strict=True))
            return added([squared_error(each[:, self.profile.data_carriers]) for each in errors])
        decided = _native.decide(self._combined(found), self._bits)
        return wrong_bits(self.measure, bursts[0].bits, decided, self._bits)


_NO_BANK = idle_if(True, "this waveform has no filter bank", "prototype overlap pilot_span taps")


@dataclasses.dataclass
class Idealised(Estimated):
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

    def idle_keys(self) -> dict[str, str]:
        return (
            super().idle_keys()
            | idle_profile_keys(self.profile)
            | _NO_BANK
            | idle_if(True, "this waveform has no samples", "sample_rate")
            | idle_if(self.measure == "mse", "the data does not reach the pilots", "modulation")
            | idle_if(not self.impulse_probability, "impulse_probability is 0", "impulse_db")
            | idle_if(self.estimator == "closed_form", "theory needs none", "doppler_rate")
        )

    def _theory(self) -> float:
        return closed_forms.qam_ber(self._bits, self.snr_db)

    def _bursts(self, seed: int) -> list[link.Burst]:
        burst = link.idealised_burst(
            self.profile, self.doppler_rate, self.snr_db, self._bits, self.symbols, seed
        )
        if self.impulse_probability:
            rng = np.random.default_rng([seed, 2])
            struck = rng.random(burst.vectors.shape) < self.impulse_probability
            size = np.sqrt(burst.noise_variance * 10 ** (self.impulse_db / 10))
            burst.vectors[struck] += size * gaussian(rng, np.count_nonzero(struck))
        return [burst]


@dataclasses.dataclass
class Oqam(Multipath, Estimated):
    """Through the filter banks and a multipath channel."""

    def __post_init__(self) -> None:
        Estimated.__post_init__(self)
        Multipath.__post_init__(self)

    def idle_keys(self) -> dict[str, str]:
        is_theory = self.estimator == "closed_form" and not self.k_factor
        return (
            idle_if(is_theory, "theory needs none", "doppler_rate")
            | super().idle_keys()
            | self.idle_air_keys()
        )

    def _theory(self) -> float:
        return closed_forms.qam_ber(self._bits, self.snr_db, self.steady_share(), self.antennas)

    def _bursts(self, seed: int) -> list[link.Burst]:
        return [
            link.oqam_burst(self, self.snr_db, self._bits, self.symbols, seed, antenna)
            for antenna in range(self.antennas)
        ]


@dataclasses.dataclass
class CpOfdm(Oqam):
    """OFDM on the same subcarriers and pilots. By default, it is given the true channel."""

    estimator: str = "perfect"
    cyclic_prefix: int = 32
    charge_prefix: bool = dataclasses.field(default=True, metadata={"keyed_unless": False})
    """Whether the prefix's energy counts in Es."""

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.choice("pilot_pattern", self.profile.pilot_pattern, ["comb"])
        size = self.profile.subcarriers
        self.cyclic_prefix = checks.integer("cyclic_prefix", self.cyclic_prefix, 0, size)
        self.charge_prefix = checks.boolean("charge_prefix", self.charge_prefix)
        cost_db = 10 * math.log10(1 + self.charge_prefix * self.cyclic_prefix / size)
        self._useful_snr_db = self.snr_db - cost_db

    def idle_keys(self) -> dict[str, str]:
        no_prefix = idle_if(not self.cyclic_prefix, "cyclic_prefix is 0", "charge_prefix")
        return super().idle_keys() | _NO_BANK | no_prefix

    def _theory(self) -> float:
        steady = self.steady_share()
        return closed_forms.qam_ber(self._bits, self._useful_snr_db, steady, self.antennas)

    def _bursts(self, seed: int) -> list[link.Burst]:
        settings = self.cyclic_prefix, self._useful_snr_db, self._bits, self.symbols, seed
        return [link.ofdm_burst(self, *settings, antenna) for antenna in range(self.antennas)]
