# SPDX-License-Identifier: GPL-3.0-or-later
"""One burst of random data over a simulated link."""

import dataclasses
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import _native
from ...arrays import Complex, waveform
from ...arrays.channel import Air, Paths, through_paths
from ...arrays.receiver import Equalized, equalized
from ...design import fading, receiver
from ...design.profile import Profile, carrier_plan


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

    def estimate(
        self, estimator: Any, equalizer: Any, noise: float | None = None, span: int = 1
    ) -> Equalized:
        """As a receiver with these settings finds it. The last two are for a user's function."""
        return equalized(
            self.profile, self.vectors, estimator, equalizer, self.is_oqam, noise, span
        )

    def with_true_channel(self, taps: int = 1) -> Equalized:
        """The baseline that is given the true channel."""
        settings = receiver.equalizer_settings(self.profile, "none", taps=taps)
        return self.estimate(self.channel, settings, self.noise_variance)

    def bit_errors(self, found: Equalized) -> int:
        decided = _native.decide(found.symbols, self.bits_per_symbol)
        return int(np.count_nonzero(decided != self.bits))


def random_vectors(
    profile: Profile, bits_per_symbol: int, symbols: int, seed: int
) -> tuple[NDArray[np.uint8], Complex]:
    """Bits, and the vectors that carry them: ``symbols`` or more, in whole pilot periods."""
    group, size = waveform.group_size(profile)
    count = math.ceil(symbols / group) * size * bits_per_symbol
    bits = np.random.default_rng([seed, 1]).integers(0, 2, count, dtype=np.uint8)
    return bits, _native.allocate(_native.map_bits(bits, bits_per_symbol), carrier_plan(profile))


def papers_paths(M: int, doppler_rate: float, count: int = 48) -> Paths:
    """The multipath that fades along the subcarriers as the paper's model does: echoes on both
    sides of the timing, up to doppler_rate * M samples away, and densest at the ends."""
    delays = np.rint(doppler_rate * M * np.cos(np.pi * (np.arange(count) + 0.5) / count))
    delays, echoes = np.unique(delays, return_counts=True)
    return delays.tolist(), (10 * np.log10(echoes)).tolist()


def oqam_burst(
    air: Air, snr_db: float, bits_per_symbol: int, symbols: int, seed: int, antenna: int = 0
) -> Burst:
    """Through the filter banks."""
    profile, level = air.profile, waveform.sent_power(air.profile)
    bits, sent = random_vectors(profile, bits_per_symbol, symbols, seed)
    samples, gains = air.heard(
        waveform.synthesised(profile, sent), level, snr_db, seed, profile.subcarriers // 2, antenna
    )
    vectors, truth = (
        waveform.analysed(profile, samples),
        air.response_at_vectors(gains, len(samples)),
    )
    noise = noise_variance(snr_db) * level
    return Burst(profile, bits_per_symbol, bits, vectors, truth, noise, is_oqam=True)


def idealised_burst(
    profile: Profile,
    doppler_rate: float,
    snr_db: float,
    bits_per_symbol: int = 2,
    symbols: int = 256,
    seed: int = 0,
) -> Burst:
    """Through the paper's (13), with no filter bank."""
    noise = noise_variance(snr_db)
    bits, sent = random_vectors(profile, bits_per_symbol, symbols, seed)
    channel = fading.subcarrier_channel(profile.subcarriers, doppler_rate, noise, seed)
    vectors, response = channel.run(sent)
    return Burst(profile, bits_per_symbol, bits, vectors, response, noise, is_oqam=False)


def ofdm_samples(vectors: Complex, prefix: int) -> Complex:
    symbols = np.fft.ifft(vectors, norm="ortho")
    return np.pad(symbols, ((0, 0), (prefix, 0)), "wrap").ravel()


def ofdm_burst(
    air: Air,
    prefix: int,
    snr_db: float,
    bits_per_symbol: int,
    symbols: int,
    seed: int,
    antenna: int = 0,
) -> Burst:
    """The same vectors in CP-OFDM. The receiver's timing puts the echoes in the prefix's middle."""
    profile, M = air.profile, air.profile.subcarriers
    bits, sent = random_vectors(profile, bits_per_symbol, symbols, seed)
    early = round((prefix - min(air.paths[0]) - max(air.paths[0])) / 2)
    lead = max(early - prefix, 0)
    padded = np.pad(ofdm_samples(sent, prefix), (lead, max(-early, 0)))
    samples, gains = air.heard(padded, 1, snr_db, seed, 1, antenna)
    windows = lead + prefix - early + (M + prefix) * np.arange(symbols)[:, None] + np.arange(M)
    vectors = np.fft.fft(samples[windows], norm="ortho") * fading.path_responses([-early], M)
    truth = air.response(gains[windows].mean(axis=1), windows.mean(axis=1), M)
    noise = noise_variance(snr_db)
    return Burst(profile, bits_per_symbol, bits, vectors, truth, noise, is_oqam=False)


def through_ofdm(
    vectors: Complex, prefix: int, paths: Paths, doppler: float, noise: float, seed: int
) -> tuple[Complex, Complex]:
    """Any vectors after CP-OFDM over a channel, and its gains as (symbols, samples, paths)."""
    samples, gains = through_paths(ofdm_samples(vectors, prefix), paths, doppler, noise, seed, 1)
    shape = (len(vectors), prefix + vectors.shape[1])
    received = np.fft.fft(samples.reshape(shape)[:, prefix:], norm="ortho")
    return received, gains.reshape(*shape, -1)[:, prefix:]
