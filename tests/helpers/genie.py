# SPDX-License-Identifier: GPL-3.0-or-later
"""A baseline for format 2 that is GIVEN the channel, the offsets and the noise.

It equalizes with one tap, as the receiver does, works out exact soft bits, and shares only the
analysis bank and the LDPC decoder with it.
"""

import air
import numpy as np
import specified
from gnuradio.fbmc_oqam import _native
from gnuradio.fbmc_oqam.design import fading, modem
from gnuradio.fbmc_oqam.design.profile import carrier_plan


def exact_ratios(values, variances, levels):
    """ln P(1) / P(0) of each bit of real values, whose noise has half these variances."""
    bits = np.arange(2**levels)[:, None] >> np.arange(levels)[::-1] & 1
    points = specified.parts(bits).astype(np.float32)
    logs = -((values[..., None] - points) ** 2) / variances[..., None]
    chances = np.exp(logs - logs.max(axis=-1, keepdims=True)) + np.float32(1e-30)
    return np.log(chances @ bits.astype(np.float32) / (chances @ (1 - bits).astype(np.float32)))


class Trial:
    """One full frame through a draw of the channel. `paths` are None for noise alone."""

    def __init__(self, profile, mcs, paths, doppler_hz, seed, size=1500, **settings):
        self.profile, self.seed, self.packets = profile, seed, []
        self.levels = modem.bits_per_symbol(mcs.split("-")[1]) // 2
        modulator, rng = modem.modulator(profile, **settings), np.random.default_rng(seed)
        while modulator.add(packet := rng.bytes(size), mcs):
            self.packets.append(packet)
        self.payload = _native.Payload(carrier_plan(profile), modulator.header())
        M, frame = profile.subcarriers, modulator.frame()
        self.halves = (frame.size - profile.taps.size) // (M // 2) + 1
        self.samples, self.gains, self.delays = np.pad(frame, (0, M)), None, None
        if paths:
            doppler, self.delays = doppler_hz / profile.sample_rate, paths[0]
            channel = fading.multipath_channel(*paths, doppler, 0, seed, gain_interval=M // 2)
            self.samples, self.gains = channel.run(self.samples)

    def _noisy(self, snr_db):
        return air.with_noise(self.profile, self.samples, snr_db, self.seed).astype(np.complex64)

    def received(self, snr_db, **options):
        """By the real receiver, with the same noise, and with offsets to find."""
        quiet = air.with_noise(self.profile, np.zeros(8 * self.profile.subcarriers), snr_db, 1)
        offset = np.random.default_rng(self.seed).uniform(-4, 4)
        samples = np.r_[quiet[self.seed % self.profile.subcarriers :], self._noisy(snr_db)]
        return air.delivered(self.profile, air.shifted(self.profile, samples, offset), **options)

    def given_the_channel(self, snr_db):
        profile, M = self.profile, self.profile.subcarriers
        is_sparse, occupied = self.payload.has_sparse_pilots, profile.occupied_carriers
        power = 1 + is_sparse * 5 * profile.pilot_carriers.size / (16 * occupied.size)
        h = np.full((self.halves, M), np.sqrt(10**-1.4 * M / occupied.size / power), np.complex64)
        start = 0
        if self.delays:  # It knows the best timing too: the echoes' mean delay.
            strengths = np.mean(np.abs(self.gains) ** 2, axis=0)
            start = round(np.average(self.delays, weights=strengths))
            gains = self.gains[fading.pulse_centre(M, profile.taps.size) :][: self.halves]
            h *= gains @ fading.path_responses(np.subtract(self.delays, start), M)
        y = _native.analyse(self._noisy(snr_db)[start:], M, profile.taps.tolist())[: self.halves]
        n, k = np.ogrid[: self.halves, :M]
        values = (y / h * np.array([1, -1j, -1, 1j], np.complex64)[(n + k) % 4]).real
        variances = np.float32(air.noise_variance(profile, snr_db)) / np.abs(h) ** 2
        data = occupied if is_sparse else profile.data_carriers
        rows = slice(2 * self.payload.first_symbol, None)
        ratios = exact_ratios(values[rows, data], variances[rows, data], self.levels)
        ratios = ratios.reshape(-1, 2, data.size, self.levels).transpose(0, 2, 1, 3)
        ratios[:, data % 2 == 1] = ratios[:, data % 2 == 1, ::-1]
        return self.payload.decode(ratios)
