# SPDX-License-Identifier: GPL-3.0-or-later
"""Other signals on the air, and faults of real radios. Written without the module.

Frequencies are in cycles per sample. Each signal has unit power while it is on.
"""

import functools

import air
import numpy as np
from scipy import fft, signal
from support import noise

POWER = 10**-1.4
"""Of our own frames."""


def carrier(turns):
    angle = (2 * np.pi * (turns - np.floor(turns))).astype(np.float32)
    return np.cos(angle) + 1j * np.sin(angle)


def band_noise(count, centre, width, seed=0):
    size = fft.next_fast_len(count)
    is_inside = np.abs(fft.fftfreq(size) - centre) <= width / 2
    values = fft.ifft(noise(seed, size) * is_inside)[:count]
    return values / values.std()


def chirp(count, centre, width, seed=0, period=3000):
    """Sweeps up, and jumps back."""
    place = (np.arange(count) / period + np.random.default_rng(seed).random()) % 1
    return carrier(np.cumsum(centre + width * (place - 0.5)))


def qpsk(count, centre, width, seed=0):
    """A single carrier, with root-raised-cosine pulses that roll off by 0.35."""
    spacing = int(np.ceil(1.35 / width))
    symbols = 1j ** np.random.default_rng(seed).integers(0, 4, count // spacing + 17)
    slope = np.clip((np.abs(fft.fftfreq(16 * spacing)) * spacing - 0.325) / 0.35, 0, 1)
    pulse = fft.fftshift(fft.ifft(np.cos(np.pi / 2 * slope)).real)
    values = signal.upfirdn(pulse, symbols, spacing)[pulse.size :][:count]
    return values / values.std() * carrier(centre * np.arange(count))


def fsk(count, centre, width, seed=0):
    """Minimum-shift keying, whose main lobe has that width."""
    spacing = int(np.ceil(1.5 / width))
    signs = np.random.default_rng(seed).choice([-1, 1], count // spacing + 1)
    return carrier(np.cumsum(centre + signs.repeat(spacing)[:count] / (4 * spacing)))


def ofdm(count, centre, width, seed=0):
    """With a prefix, symbols of 288 samples, and no filter: its skirts cover the whole band."""
    carriers = np.arange(max(int(256 * width), 1))
    grid = np.zeros((count // 288 + 1, 256), np.complex64)
    grid[:, carriers] = 1j ** np.random.default_rng(seed).integers(0, 4, (len(grid), carriers.size))
    values = fft.ifft(grid)[:, np.r_[224:256, :256]].ravel()[:count]
    return values / values.std() * carrier((centre - carriers.mean() / 256) * np.arange(count))


def tone(count, centre, width, seed=0):
    return carrier(centre * np.arange(count) + np.random.default_rng(seed).random())


KINDS = {
    "noise": band_noise,
    "chirp": chirp,
    "qpsk": qpsk,
    "fsk": fsk,
    "tone": tone,
    "fast chirp": functools.partial(chirp, period=256),
    "ofdm": ofdm,
}
PLACES = {
    "one piece": [28],
    "at the edge": [86],
    "three pieces": [-20, -12, 50],
    "six pieces on pilots": [-92, -44, -36, 12, 60, 68],
}
"""Subcarriers of the default profile, whose pilots are 4, 12, 20 and so on."""


def gate(count, mean_length, seed=0):
    """Switches on and off abruptly, after random times."""
    lengths = np.random.default_rng(seed).exponential(mean_length, 4 * count // mean_length + 20)
    edges = np.minimum(np.cumsum(lengths).astype(int) + 1, count)
    return (np.arange(edges.size) % 2 == 1).repeat(np.diff(edges, prepend=0))


def pieces(profile, count, kind, centres, share=0.1, above_db=20, seed=0):
    """At these subcarriers. Together they cover a share of the occupied band, and are so much
    stronger than our frames."""
    width = share * profile.occupied_carriers.size / profile.subcarriers / len(centres)
    size = np.sqrt(POWER * 10 ** (above_db / 10) / len(centres))
    return [
        (size * KINDS[kind](count, centre / profile.subcarriers, width, 100 * seed + i + 1)).astype(
            np.complex64
        )
        for i, centre in enumerate(centres)
    ]


def switched(signals, burst, seed=0):
    """Their sum, with each coming and going after about `burst` samples; or steady for None."""
    return sum(
        each * gate(each.size, burst, 100 * seed + i) if burst else each
        for i, each in enumerate(signals)
    )


def interferer(profile, count, kind, centres, share=0.1, above_db=20, burst=None, seed=0):
    return switched(pieces(profile, count, kind, centres, share, above_db, seed), burst, seed)


def impulses(count, length, share=0.02, above_db=30, seed=0):
    """Bursts of white noise at random times."""
    starts = np.random.default_rng(seed).integers(0, count - length, int(count * share / length))
    is_hit = np.zeros(count, bool)
    is_hit[(starts[:, None] + np.arange(length)).ravel()] = True
    return is_hit * noise(seed + 7, count) * np.sqrt(POWER * 10 ** (above_db / 10))


def on_air(profile, frames, snr_db, seed=0):
    """With random gaps, and no carrier offset yet, so that an interferer keeps its subcarriers."""
    gaps = np.random.default_rng(seed).integers(0, 3 * profile.subcarriers, len(frames))
    samples = np.concatenate(
        [np.pad(frame, (gap, 0)) for frame, gap in zip(frames, gaps, strict=True)]
    )
    return air.with_noise(profile, samples, snr_db, seed).astype(np.complex64)


def mistuned(profile, samples, subcarriers=1.3):
    return samples * carrier(subcarriers / profile.subcarriers * np.arange(samples.size))


def with_gain_steps(profile, frames, step_db, end, snr_db, within=None, seed=0):
    """The gain steps at a random sample of each frame, or of its first `within`. The transmitter's
    leaves the noise as it is, and the receiver's does not."""
    rng, pieces = np.random.default_rng(seed), []
    for frame in frames:
        padded = air.shifted(profile, np.pad(frame, 700), rng.uniform(-4, 4))
        gain = np.where(
            np.arange(padded.size) < 700 + rng.integers(within or frame.size),
            1,
            10 ** (step_db / 20),
        )
        hiss = air.with_noise(profile, 0 * padded, snr_db, rng.integers(2**32))
        pieces.append(gain * padded + hiss * (gain if end == "receiver" else 1))
    return np.concatenate(pieces)
