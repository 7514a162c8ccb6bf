# SPDX-License-Identifier: GPL-3.0-or-later
"""One burst over a simulated link, on NumPy arrays and the blocks' own kernels."""

import dataclasses
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .. import _native
from ..design import fading, receiver
from ..design.profile import Profile, carrier_plan

Complex: TypeAlias = NDArray[np.complex64]
Paths = tuple[Sequence[float], Sequence[float]]
"""Delays in samples, and powers in dB."""


def noise_variance(snr_db: float) -> float:
    """The noise, per sample and per subcarrier alike, that gives unit-power symbols this Es/N0."""
    return float(10 ** (-snr_db / 10))


@dataclasses.dataclass
class Burst:
    """What was sent, and what came to the estimator."""

    profile: Profile
    bits_per_symbol: int
    bits: NDArray[np.uint8]
    vectors: Complex
    channel: Complex
    """The true channel, for baselines and for measuring errors."""
    noise_variance: float
    is_oqam: bool

    def estimate(self, estimator: Any, equalizer: Any) -> tuple[Complex, Complex]:
        """The data symbols and the channel, as a receiver with these settings finds them."""
        plan = carrier_plan(self.profile)
        equalized, _, channel, *_ = _native.receive(
            self.vectors, plan, self.is_oqam, estimator, equalizer
        )
        return self._data(equalized), channel

    def with_true_channel(self, taps: int = 1) -> Complex:
        """The data symbols of the baseline that is given the true channel."""
        settings = receiver.equalizer_settings(self.profile, "none", taps=taps)
        plan = carrier_plan(self.profile)
        return self._data(
            _native.equalize(self.vectors, self.channel, self.noise_variance, plan, settings)[0]
        )

    def bit_errors(self, symbols: Complex) -> int:
        return int(np.count_nonzero(_native.decide(symbols, self.bits_per_symbol) != self.bits))

    def _data(self, equalized: Complex) -> Complex:
        if self.is_oqam:
            equalized = _native.destagger(equalized, self.profile.subcarriers)
        return _native.extract(equalized, carrier_plan(self.profile))


def _random_vectors(
    profile: Profile, bits_per_symbol: int, symbols: int, seed: int
) -> tuple[NDArray[np.uint8], Complex]:
    count = symbols * profile.data_carriers.size * bits_per_symbol
    bits = np.random.default_rng([seed, 1]).integers(0, 2, count, dtype=np.uint8)
    return bits, _native.allocate(_native.map_bits(bits, bits_per_symbol), carrier_plan(profile))


class Faded(NamedTuple):
    bits: NDArray[np.uint8]
    samples: Complex
    path_gains: Complex
    """One row for every M/2 samples."""


def waveform_samples(
    profile: Profile,
    paths: Paths,
    doppler_hz: float,
    snr_db: float,
    bits_per_symbol: int = 2,
    symbols: int = 256,
    seed: int = 0,
) -> Faded:
    """Random data through the synthesis bank and a multipath channel."""
    M, doppler = profile.subcarriers, doppler_hz / profile.sample_rate
    bits, sent = _random_vectors(profile, bits_per_symbol, symbols, seed)
    multipath = fading.multipath_channel(
        *paths, doppler, noise_variance(snr_db), seed, gain_interval=M // 2
    )
    samples = _native.synthesise(_native.stagger(sent, M), M, profile.taps.tolist())
    return Faded(bits, *multipath.run(samples))


def waveform_burst(
    profile: Profile,
    paths: Paths,
    doppler_hz: float,
    snr_db: float,
    bits_per_symbol: int = 2,
    symbols: int = 256,
    seed: int = 0,
) -> Burst:
    """``waveform_samples``, and on through the analysis bank."""
    M, taps = profile.subcarriers, profile.taps.tolist()
    faded = waveform_samples(profile, paths, doppler_hz, snr_db, bits_per_symbol, symbols, seed)
    vectors = _native.analyse(faded.samples, M, taps)
    gains = faded.path_gains[fading.pulse_centre(M, len(taps)) :][: len(vectors)]
    response = gains @ fading.path_responses(paths[0], M)
    noise = noise_variance(snr_db)
    return Burst(profile, bits_per_symbol, faded.bits, vectors, response, noise, is_oqam=True)


def idealised_burst(
    profile: Profile,
    doppler_rate: float,
    snr_db: float,
    bits_per_symbol: int = 2,
    symbols: int = 256,
    seed: int = 0,
) -> Burst:
    """Random data through the paper's (13), with no filter bank."""
    noise = noise_variance(snr_db)
    bits, sent = _random_vectors(profile, bits_per_symbol, symbols, seed)
    channel = fading.subcarrier_channel(profile.subcarriers, doppler_rate, noise, seed)
    vectors, response = channel.run(sent)
    return Burst(profile, bits_per_symbol, bits, vectors, response, noise, is_oqam=False)
