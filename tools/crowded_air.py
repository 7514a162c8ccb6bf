# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints the figures of docs/receiver.md: ``./run python tools/crowded_air.py [ldpc]``."""

import sys
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import fbmc_oqam

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests/helpers"))

import air
import crowd
from support import noise

DEFAULT = fbmc_oqam.Profile()
PACKETS = air.payloads([500] * 1000, seed=12)
PREFIX = "ldpc-" if sys.argv[1:] == ["ldpc"] else ""
FRAMES = air.frames(DEFAULT, PACKETS, f"{PREFIX}qpsk-1/2")
EVA = fbmc_oqam.delay_profile("EVA", DEFAULT.sample_rate)
SEED = 5
"""Not the tests' own."""


def lost(samples: Any) -> int:
    return len(set(PACKETS) - set(air.delivered(DEFAULT, samples)))


def heard(inputs: list[Any], snr_db: float) -> Any:
    return np.array([air.with_noise(DEFAULT, x, snr_db, SEED + i) for i, x in enumerate(inputs)])


def interferers() -> None:
    clean = crowd.on_air(DEFAULT, FRAMES, 25, SEED)
    for place, centres in crowd.PLACES.items():
        kinds = [
            crowd.pieces(DEFAULT, clean.size, kind, centres, seed=SEED) for kind in crowd.KINDS
        ]
        for burst in (None, 3000, 1000, 300):
            counts = (
                lost(crowd.mistuned(DEFAULT, clean + crowd.switched(each, burst, SEED)))
                for each in kinds
            )
            print(f"{place}, switched every {burst}:", *counts)
    beside = crowd.interferer(DEFAULT, clean.size, "noise", [30], above_db=0, seed=SEED)
    for length in (1, 10, 100):
        hit = clean + crowd.impulses(clean.size, length, seed=SEED)
        print(
            f"impulses of {length}: {lost(hit)}; with 0 and 20 dB of noise on a tenth of the band:",
            lost(hit + beside),
            lost(hit + 10 * beside),
        )
    for end in ("transmitter", "receiver"):
        for step_db in (-20, 20):
            stepped = (
                crowd.with_gain_steps(DEFAULT, FRAMES, step_db, end, 25, within, SEED)
                for within in (None, 1800)
            )
            print(f"{step_db} dB step at the {end}, anywhere and early:", *map(lost, stepped))


def snr_for(share: float, inputs: list[Any], low: float, high: float) -> float:
    """At which this share of the packets is lost."""
    signals, hiss = (
        np.array(inputs, np.complex64),
        heard([0 * x for x in inputs], 0).astype(np.complex64),
    )
    while high - low > 0.03:
        middle = (low + high) / 2
        is_enough = lost(signals + hiss * 10 ** (-middle / 20)) <= share * len(PACKETS)
        low, high = (low, middle) if is_enough else (middle, high)
    return high


def two_antennas() -> None:
    ours = air.scattered(DEFAULT, FRAMES, SEED)
    for name, inputs in [
        ("one", [ours]),
        ("two", [ours, 1j * ours]),
        ("one dead", [ours, 0 * ours]),
    ]:
        snr_db = snr_for(0.1, inputs, -4, 6)
        print(f"white noise, {name}: 10% lost at {snr_db:.2f} dB")
    # A new draw for every few packets, so that the result does not hang on a few slow fades.
    pieces = np.array_split(np.arange(len(FRAMES)), min(250, len(FRAMES)))
    bursts = [air.scattered(DEFAULT, [FRAMES[i] for i in piece], piece[0]) for piece in pieces]
    faded = [
        np.concatenate(
            [
                air.faded(DEFAULT, np.pad(x, (0, 64)), EVA, 5, 2 * i + antenna)
                for i, x in enumerate(bursts)
            ]
        )
        for antenna in (1, 2)
    ]
    for count in (1, 2):
        snrs = (snr_for(share, faded[:count], -4, 20) for share in (0.1, 0.01))
        print(f"EVA at 5 Hz, {count}: 10% and 1% lost at", *(f"{db:.1f}" for db in snrs))

    ours = air.scattered(DEFAULT, air.frames(DEFAULT, PACKETS, f"{PREFIX}16qam-1/2"), SEED)
    other = noise(SEED + 9, ours.size) * np.sqrt(crowd.POWER / 0.75)
    for gain in (1, 10):
        turns = np.exp(1j * np.radians([20, 45, 90, 180]))
        counts = (
            lost(heard([ours + gain * other, ours + gain * turn * other], 25)) for turn in turns
        )
        print(
            f"full band, {20 * np.log10(gain):.0f} dB up, at 20, 45, 90 and 180 degrees:", *counts
        )
    for doppler in (5, 70, 300):
        inputs = [
            air.faded(DEFAULT, ours, EVA, doppler, i)
            + air.faded(DEFAULT, other, EVA, doppler, i + 2)
            for i in (1, 2)
        ]
        print(f"full band, both over EVA at {doppler} Hz: {lost(heard(inputs, 25))}")


if __name__ == "__main__":
    print(f"Lost of {len(PACKETS)}; interferers are", ", ".join(crowd.KINDS))
    interferers()
    two_antennas()
