# SPDX-License-Identifier: GPL-3.0-or-later
"""Channels that move in time, and their Wiener smoother. Written without the module.

Doppler frequencies are in cycles per symbol, and delays in cycles per pilot.
"""

import functools

import numpy as np
from scipy.linalg import toeplitz
from scipy.sparse.linalg import LinearOperator, cg
from scipy.special import j0
from support import noise

SYMBOLS, PILOTS = 512, 96
LAGS = np.arange(SYMBOLS)


def jakes(doppler):
    return j0(2 * np.pi * doppler * LAGS)


def band(centre, half_width):
    return np.sinc(2 * half_width * LAGS) * np.exp(2j * np.pi * centre * LAGS)


def rician(doppler, k_factor):
    return (jakes(doppler) + k_factor * band(0.7 * doppler, 0)) / (1 + k_factor)


def echoes(first, last, decay_db=0.0, count=400):
    """The correlation along the pilots of echoes between two delays, at unit power."""
    powers = 10 ** np.linspace(0, -decay_db / 10, count)
    delays = np.linspace(first, last, count)
    return np.exp(-2j * np.pi * np.outer(np.arange(PILOTS), delays)) @ (powers / powers.sum())


EXPONENTIAL = echoes(0, 0.3, 40)
CHANNELS = {
    "Jakes at 0.01": [(jakes(0.01), EXPONENTIAL)],
    "Jakes at 0.03": [(jakes(0.03), echoes(-0.05, 0.1))],
    "Jakes at 0.1": [(jakes(0.1), EXPONENTIAL)],
    "Rician": [(rician(0.03, 5), EXPONENTIAL)],
    "narrow, off centre": [(band(0.08, 0.01), EXPONENTIAL)],
    "unlike spectra": [
        (jakes(0.01), 0.5 * echoes(0, 0.06, 10)),
        (band(-0.1, 0.02), 0.3 * echoes(0.12, 0.17)),
        (jakes(0.08), 0.2 * echoes(0.25, 0.28)),
    ],
}
"""Each is a sum of clusters: a correlation in time, and one along the pilots."""
HARDER = {
    "six unlike clusters": [
        (band(centre, 0.01), echoes(0.07 * i, 0.07 * i + 0.02) / 6)
        for i, centre in enumerate([0, 0.05, -0.06, 0.1, -0.02, 0.03])
    ],
    "five lone echoes, Jakes at 0.02": [
        (
            jakes(0.02),
            sum(
                power * echoes(delay, delay)
                for delay, power in [
                    (0, 0.52),
                    (0.0131, 0.26),
                    (0.05, 0.16),
                    (0.0777, 0.05),
                    (0.2, 0.01),
                ]
            ),
        )
    ],
}


_LEVELS = np.random.default_rng(0).choice([1, 3, 5, 7], (2, SYMBOLS, PILOTS))
WEIGHTS = {
    "64-QAM symbols": np.sum(_LEVELS**2, axis=0) / 42,
    "half of the readings, at random": (_LEVELS[0] > 4) * 1.0,
    "two rows in eight": np.broadcast_to(
        np.where(LAGS % 8 < 2, 1, 0.01)[:, None], (SYMBOLS, PILOTS)
    ),
}
MISFITS = ("new phase", "phase steps", "spin", "sudden change", "jitter")


def misfit(kind, symbols, pilots, rng):
    """A random channel of unit power that no Doppler spectrum describes."""

    def fading():
        count = rng.integers(1, 7)
        delays, doppler = (
            rng.uniform(-0.05, rng.uniform(0, 0.3), count),
            rng.choice([0, 0.003, 0.03]),
        )
        turns = doppler * np.cos(rng.uniform(0, 7, (8, count, 1))) * np.arange(symbols)
        gains = (np.exp(2j * np.pi * turns) * noise(rng.integers(2**32), 8, count, 1)).sum(axis=0)
        h = gains.T @ np.exp(-2j * np.pi * np.outer(delays, np.arange(pilots)))
        return h / np.sqrt(np.mean(np.abs(h) ** 2))

    time = np.arange(symbols)[:, None]
    if kind == "sudden change":
        return np.where(time < rng.integers(1, symbols), fading(), fading())
    turns = {
        "new phase": rng.random(time.shape),
        "phase steps": np.cumsum(
            (rng.random(time.shape) < rng.choice([0.005, 0.03]))
            * rng.uniform(-0.5, 0.5, time.shape),
            axis=0,
        ),
        "spin": rng.uniform(-0.5, 0.5) * time,
        "jitter": 10 ** rng.uniform(-2.5, -1) * rng.standard_normal(time.shape),
    }[kind]
    return fading() * np.exp(2j * np.pi * turns)


def misfit_case(kind, seed):
    """The channel and its readings, for 20 to 512 symbols, 24 to 96 pilots and 0 to 25 dB."""
    rng = np.random.default_rng(seed)
    shape = rng.choice([20, 30, 50, 74, 100, 200, 512]), rng.choice([24, 30, 52, 96])
    snr_db = rng.uniform(0, 25)
    h = misfit(kind, *shape, rng)
    return h, h + noise(seed, *shape) * 10 ** (-snr_db / 20)


def _eigen(correlation):
    values, vectors = np.linalg.eigh(toeplitz(correlation))
    is_kept = values > 1e-10 * values[-1]
    return values[is_kept], vectors[:, is_kept]


class MovingChannel:
    def __init__(self, clusters):
        self.clusters = [(_eigen(in_time), _eigen(along)) for in_time, along in clusters]

    @classmethod
    @functools.cache
    def named(cls, name):
        return cls((CHANNELS | HARDER)[name])

    def draw(self, seed):
        return sum(
            u @ (noise(100 * seed + i, a.size, b.size) * np.sqrt(np.outer(a, b))) @ v.T
            for i, ((a, u), (b, v)) in enumerate(self.clusters)
        )

    def trial(self, estimate, snr_db, seeds, weights=None):
        """In dB: the error of estimate(z) over Wiener's, and its variance over its error."""
        variance = 10 ** (-snr_db / 10) / (1 if weights is None else np.maximum(weights, 1e-9))
        totals = np.zeros(3)
        for seed in seeds:
            h = self.draw(seed)
            z = h + noise(seed + 1000, *h.shape) * np.sqrt(variance)
            ours, reported = estimate(z)
            totals += [
                np.mean(np.abs(each - h) ** 2) for each in (self.wiener(z, variance), ours)
            ] + [reported.mean()]
        return np.diff(10 * np.log10(totals))

    def wiener(self, z, noise_variance):
        """The mean of the channel given all of z. The noise may differ from reading to reading."""
        sizes = [np.sqrt(np.outer(a, b)) for (a, _), (b, _) in self.clusters]
        ends = np.cumsum([each.size for each in sizes])

        def channel(x):
            parts = zip(np.split(x, ends[:-1]), sizes, self.clusters, strict=True)
            return sum(
                u @ (part.reshape(size.shape) * size) @ v.T
                for part, size, ((_, u), (_, v)) in parts
            )

        def adjoint(y):
            parts = zip(sizes, self.clusters, strict=True)
            return np.concatenate(
                [(u.conj().T @ y @ v.conj() * size).ravel() for size, ((_, u), (_, v)) in parts]
            )

        shape = (ends[-1], ends[-1])
        scale = 1 + np.concatenate([each.ravel() ** 2 for each in sizes]) * np.mean(
            1 / noise_variance
        )
        normal = LinearOperator(
            shape, lambda x: x + adjoint(channel(x) / noise_variance), dtype=complex
        )
        guess = LinearOperator(shape, lambda x: x / scale, dtype=complex)
        # Solved for the correction to a first guess, since SciPy's tolerance changes its name.
        x = np.zeros(ends[-1], complex)
        for _ in range(2):
            x += cg(normal, adjoint(z / noise_variance) - normal @ x, M=guess, atol=0)[0]
        return channel(x)
