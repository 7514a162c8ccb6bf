# SPDX-License-Identifier: GPL-3.0-or-later
"""Other signals on the air, and faults of real radios. Written without the module.

Frequencies are in cycles per sample. Each signal has unit power while it is on.
"""

import numpy as np
from scipy import fft, signal
from support import noise

POWER = 10**-1.4
"""Of our own frames."""


def band_noise(count, centre, width, seed=0):
    size = fft.next_fast_len(count)
    is_inside = np.abs(fft.fftfreq(size) - centre) <= width / 2
    values = fft.ifft(noise(seed, size) * is_inside)[:count]
    return values / values.std()


def chirp(count, centre, width, seed=0, period=3000):
    """Sweeps up, and jumps back."""
    place = (np.arange(count) / period + np.random.default_rng(seed).random()) % 1
    return np.exp(2j * np.pi * np.cumsum(centre + width * (place - 0.5)))


def qpsk(count, centre, width, seed=0):
    """A single carrier, with root-raised-cosine pulses that roll off by 0.35."""
    spacing = int(np.ceil(1.35 / width))
    symbols = 1j ** np.random.default_rng(seed).integers(0, 4, count // spacing + 17)
    slope = np.clip((np.abs(fft.fftfreq(16 * spacing)) * spacing - 0.325) / 0.35, 0, 1)
    pulse = fft.fftshift(fft.ifft(np.cos(np.pi / 2 * slope)).real)
    values = signal.upfirdn(pulse, symbols, spacing)[pulse.size :][:count]
    return values / values.std() * np.exp(2j * np.pi * centre * np.arange(count))


def fsk(count, centre, width, seed=0):
    """Minimum-shift keying, whose main lobe has that width."""
    spacing = int(np.ceil(1.5 / width))
    signs = np.random.default_rng(seed).choice([-1, 1], count // spacing + 1)
    return np.exp(2j * np.pi * np.cumsum(centre + signs.repeat(spacing)[:count] / (4 * spacing)))


KINDS = {"noise": band_noise, "chirp": chirp, "qpsk": qpsk, "fsk": fsk}


def gate(count, mean_length, seed=0):
    """Switches on and off abruptly, after random times."""
    lengths = np.random.default_rng(seed).exponential(mean_length, 4 * count // mean_length + 20)
    return np.searchsorted(np.cumsum(lengths), np.arange(count)) % 2


def interferer(profile, count, kind, centres, share=0.1, above_db=20, burst=None, seed=0):
    """Pieces at these subcarriers that together cover a share of the occupied band, and are so
    much stronger than our frames. With `burst`, each comes and goes after about that many samples.
    """
    width = share * profile.occupied_carriers.size / profile.subcarriers / len(centres)
    total = 0
    for i, centre in enumerate(centres):
        piece = KINDS[kind](count, centre / profile.subcarriers, width, seed=100 * seed + i + 1)
        total = total + piece * (gate(count, burst, 100 * seed + i) if burst else 1)
    return total * np.sqrt(POWER * 10 ** (above_db / 10) / len(centres))


def impulses(count, length, share=0.02, above_db=30, seed=0):
    """Bursts of white noise at random times."""
    starts = np.random.default_rng(seed).integers(0, count - length, int(count * share / length))
    is_hit = np.zeros(count, bool)
    is_hit[(starts[:, None] + np.arange(length)).ravel()] = True
    return is_hit * noise(seed + 7, count) * np.sqrt(POWER * 10 ** (above_db / 10))


def gain_steps(frames, step_db, seed=0, within=None):
    """For each frame, a gain that steps at a random sample, of its first `within` if given."""
    rng = np.random.default_rng(seed)
    return [
        np.where(
            np.arange(frame.size) < rng.integers(within or frame.size), 1, 10 ** (step_db / 20)
        )
        for frame in frames
    ]
