# SPDX-License-Identifier: GPL-3.0-or-later
"""One burst over a simulated link, on NumPy arrays and the blocks' own kernels."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ... import _native
from ...design import fading, receiver
from ...design.profile import Profile, carrier_plan, pilot_pattern

Complex: TypeAlias = NDArray[np.complex64]
Paths = tuple[Sequence[float], Sequence[float]]
"""Delays in samples, and powers in dB."""


def noise_variance(snr_db: float) -> float:
    """The noise, per sample and per subcarrier alike, that gives unit-power symbols this Es/N0."""
    return float(10 ** (-snr_db / 10))


def gaussian(rng: np.random.Generator, *shape: int) -> Complex:
    """Complex noise of unit variance."""
    return (rng.standard_normal((*shape, 2)) / math.sqrt(2)).view(complex)[..., 0]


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


def random_vectors(
    profile: Profile, bits_per_symbol: int, symbols: int, seed: int
) -> tuple[NDArray[np.uint8], Complex]:
    """Bits, and the vectors that carry them: ``symbols`` or more, in whole pilot periods."""
    pattern, count = pilot_pattern(profile), symbols * profile.data_carriers.size
    if pattern:
        count = math.ceil(symbols / len(pattern.constant)) * pattern.data_slots.size // 2
    bits = np.random.default_rng([seed, 1]).integers(0, 2, count * bits_per_symbol, dtype=np.uint8)
    return bits, _native.allocate(_native.map_bits(bits, bits_per_symbol), carrier_plan(profile))


def transmit(profile: Profile, vectors: Complex) -> Complex:
    """Through the OQAM preprocessor and the synthesis bank."""
    M, pattern = profile.subcarriers, pilot_pattern(profile)
    halves = _native.stagger(vectors, M)
    if pattern:
        halves += 1j * _native.stagger(np.resize(pattern.quadrature, vectors.shape), M)
    return _native.synthesise(halves, M, profile.taps.tolist())


def sent_power(profile: Profile) -> float:
    """The mean power on an occupied subcarrier. It is 1 unless pilots cost or save some."""
    pattern = pilot_pattern(profile)
    return pattern.power if pattern else 1.0


def fade(
    samples: Complex, paths: Paths, doppler: float, noise: float, seed: int, gain_interval: int
) -> tuple[Complex, Complex]:
    """The samples after the channel, and its path gains. Delays may be negative."""
    lead = math.ceil(max(0, -min(paths[0])) / gain_interval) * gain_interval
    delays = [delay + lead for delay in paths[0]]
    channel = fading.multipath_channel(
        delays, paths[1], doppler, noise, seed, gain_interval=gain_interval
    )
    faded, gains = channel.run(np.pad(samples, (0, lead)))
    return faded[lead:], gains[lead // gain_interval :]


def ofdm_samples(vectors: Complex, prefix: int) -> Complex:
    symbols = np.fft.ifft(vectors, norm="ortho")
    return np.pad(symbols, ((0, 0), (prefix, 0)), "wrap").ravel()


def through_ofdm(
    vectors: Complex, prefix: int, paths: Paths, doppler: float, noise: float, seed: int
) -> tuple[Complex, Complex]:
    """The vectors after CP-OFDM over a channel, and its gains as (symbols, samples, paths)."""
    samples, gains = fade(ofdm_samples(vectors, prefix), paths, doppler, noise, seed, 1)
    shape = (len(vectors), prefix + vectors.shape[1])
    received = np.fft.fft(samples.reshape(shape)[:, prefix:], norm="ortho")
    return received, gains.reshape(*shape, -1)[:, prefix:]


def papers_paths(M: int, doppler_rate: float, count: int = 48) -> Paths:
    """The multipath that fades along the subcarriers as the paper's model does: echoes on both
    sides of the timing, up to doppler_rate * M samples away, and densest at the ends."""
    delays = np.rint(doppler_rate * M * np.cos(np.pi * (np.arange(count) + 0.5) / count))
    delays, echoes = np.unique(delays, return_counts=True)
    return delays.tolist(), (10 * np.log10(echoes)).tolist()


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
    bits, sent = random_vectors(profile, bits_per_symbol, symbols, seed)
    noise = noise_variance(snr_db) * sent_power(profile)
    return Faded(bits, *fade(transmit(profile, sent), paths, doppler, noise, seed, M // 2))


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
    noise = noise_variance(snr_db) * sent_power(profile)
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
    bits, sent = random_vectors(profile, bits_per_symbol, symbols, seed)
    channel = fading.subcarrier_channel(profile.subcarriers, doppler_rate, noise, seed)
    vectors, response = channel.run(sent)
    return Burst(profile, bits_per_symbol, bits, vectors, response, noise, is_oqam=False)
