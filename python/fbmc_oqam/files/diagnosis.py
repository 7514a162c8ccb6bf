# SPDX-License-Identifier: GPL-3.0-or-later
"""Why a recording gave no packets."""

import dataclasses
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from ..design import modem
from ..design.profile import NAMES, Profile
from .sample_formats import FORMATS
from .sigmf_metadata import Metadata

_KEPT_BYTES = 4 << 20


class Evidence:
    """What is remembered of a recording as it goes by: its length, and how its signal begins."""

    def __init__(self) -> None:
        self.samples = 0
        self.start = bytearray()

    def add(self, data: bytes, samples: int) -> None:
        self.samples += samples
        if len(self.start) < _KEPT_BYTES and (self.start or data.strip(b"\0")):
            self.start += data


def _score(samples: NDArray[np.complex64], profile: Profile) -> int:
    """Zero if no frame shows. A wrong sample format can leave headers, but seldom payloads."""
    demodulator = modem.demodulator(profile, "lmmse", antennas=len(samples))
    demodulator.push(samples)
    demodulator.finish()
    counters = demodulator.counters()
    return int(1000 * counters["packets_ok"] + counters["packets_failed"])


def _better_reading(data: bytes, given: Metadata, profile: Profile) -> str | None:
    """Another way to read the data that does show frames."""
    profiles = {Profile.named(name): [f"--profile {name}"] for name in NAMES} | {profile: []}
    formats = {
        dataclasses.replace(given, sample_format=each): [f"--format {name}"]
        for name, each in FORMATS.items()
    } | {given: []}
    scores = {
        "the spectrum mirrored: I and Q are swapped": _score(given.decode(data).conj(), profile)
    }
    for reading, flag in formats.items():
        samples = reading.decode(data)
        for candidate, option in profiles.items():
            if flag or option:
                scores[" ".join(flag + option)] = _score(samples, candidate)
    best = max(scores, key=scores.__getitem__)
    return f"There are frames in it with {best}." if scores[best] else None


def from_counters(counters: Mapping[str, int]) -> str | None:
    """The cause, if the receiver got far enough to tell."""
    if counters["packets_ok"]:
        return "The packets are intact, but are not from this release's 'fbmc-oqam tx'."
    if counters["packets_failed"]:
        return (
            "Frames were found, but every payload was damaged: improve the SNR, or lower tx --snr."
        )
    if counters["headers_unsupported"]:
        return "The frames are in a newer air format; upgrade this program."
    return None


def explain(
    evidence: Evidence, counters: Mapping[str, int], metadata: Metadata, profile: Profile
) -> str:
    """What was seen, and the likely cause."""
    if evidence.samples == 0:
        return "The recording is empty."
    seen = f"Read {evidence.samples} samples as {metadata.sample_format.sigmf_datatype}"
    data = bytes(evidence.start)
    samples = metadata.decode(data)
    with np.errstate(all="ignore"):
        is_silent = (samples == samples[:, :1]).all()
    if is_silent:
        return f"{seen}. They are silence: check the radio's gain and antenna."

    with np.errstate(all="ignore"):
        level = 10 * np.log10(np.mean(np.abs(samples.astype(complex)) ** 2))
    is_plausible = -200 < level < 120
    seen += f", at {level:.0f} dBFS" if is_plausible else ", with values that no radio gives"
    seen += f"; {counters['headers_failed']} possible preambles had no header."
    cause = from_counters(counters) or _better_reading(data, metadata, profile)
    if cause is None and not is_plausible:
        cause = "The sample format is probably wrong; give --format."
    if cause is None and metadata.sample_rate not in (None, profile.sample_rate):
        cause = (
            f"It was recorded at {metadata.sample_rate:g} S/s, and the profile's sample rate is "
            f"{profile.sample_rate:g}; resample it, or give the right --profile."
        )
    return f"{seen} " + (
        cause
        or "It is noise or another signal, or else the profile, the sample rate or the frequency "
        "differs from the transmitter's."
    )
