# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet modem's kernels, from users' settings."""

from typing import Any

from .. import _native
from . import checks, receiver
from .profile import Profile, carrier_plan

MODULATIONS = {"qpsk": 2, "16qam": 4, "64qam": 6, "256qam": 8}
"""Bits in a symbol."""
MCS_NAMES = tuple(_native.mcs_names)
DEFAULT_MCS = "qpsk-1/2"
MAX_PAYLOAD = int(_native.max_payload)
LEVEL_DB = -14.0
"""Leaves noise-like peaks a chance of 1e-11 a sample to reach full scale."""
_ONE_THREAD_RATE = 15e6


def noise_variance(profile: Profile, snr_db: float) -> float:
    """The noise per sample that gives frames at the usual level this Es/N0."""
    share = profile.occupied_carriers.size / profile.subcarriers
    return float(10 ** ((LEVEL_DB - snr_db) / 10) / share)


def bits_per_symbol(modulation: str) -> int:
    return MODULATIONS[checks.choice("modulation", modulation, MODULATIONS)]


def checked_mcs(mcs: str) -> str:
    return checks.choice("mcs", mcs, MCS_NAMES)


def checked_gap(gap: int) -> int:
    return checks.integer("gap", gap, 0, 10**9)


def modulator(profile: Profile) -> Any:
    return _native.PacketModulator(carrier_plan(profile), LEVEL_DB)


def receiver_settings(
    profile: Profile,
    method: str,
    taps: int,
    threads: int | None,
    antennas: int,
    drive_forgetting: float | None = None,
) -> tuple[Any, Any]:
    """See ``packet_receiver``."""
    plan = carrier_plan(profile)
    if threads is None:
        threads = 2 if profile.sample_rate > _ONE_THREAD_RATE else 1
    estimator = receiver.estimator_settings(method, drive_forgetting=drive_forgetting)
    equalizer = receiver.equalizer_settings(profile, taps=taps)
    counts = checks.integer("threads", threads), checks.integer("antennas", antennas)
    return plan, _native.ReceiverSettings(estimator, equalizer, *counts)


def demodulator(
    profile: Profile,
    method: str = receiver.DEFAULT_METHOD,
    taps: int = 1,
    threads: int | None = None,
    antennas: int = 1,
) -> Any:
    return _native.PacketDemodulator(*receiver_settings(profile, method, taps, threads, antennas))
