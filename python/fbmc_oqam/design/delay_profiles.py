# SPDX-License-Identifier: GPL-3.0-or-later
"""Published power delay profiles."""

from . import checks

# Delays in nanoseconds, and powers in dB: 3GPP TS 36.104, ITU-R M.1225 and COST 207.
_PROFILES: dict[str, tuple[tuple[float, ...], tuple[float, ...]]] = {
    "flat": ((0,), (0,)),
    "EPA": ((0, 30, 70, 90, 110, 190, 410), (0, -1, -2, -3, -8, -17.2, -20.8)),
    "EVA": (
        (0, 30, 150, 310, 370, 710, 1090, 1730, 2510),
        (0, -1.5, -1.4, -3.6, -0.6, -9.1, -7, -12, -16.9),
    ),
    "ETU": ((0, 50, 120, 200, 230, 500, 1600, 2300, 5000), (-1, -1, -1, 0, 0, 0, -3, -5, -7)),
    "pedestrian_a": ((0, 110, 190, 410), (0, -9.7, -19.2, -22.8)),
    "pedestrian_b": ((0, 200, 800, 1200, 2300, 3700), (0, -0.9, -4.9, -8, -7.8, -23.9)),
    "vehicular_a": ((0, 310, 710, 1090, 1730, 2510), (0, -1, -9, -10, -15, -20)),
    "vehicular_b": ((0, 300, 8900, 12900, 17100, 20000), (-2.5, 0, -12.8, -10, -25.2, -16)),
    "TU6": ((0, 200, 600, 1600, 2400, 5000), (-3, 0, -2, -6, -8, -10)),
}
NAMES = tuple(_PROFILES)


def delay_profile(name: str, sample_rate: float) -> tuple[list[float], list[float]]:
    """The ``(delays, powers_db)`` of a named channel, with delays in samples at this rate.

    The names are flat, EPA, EVA, ETU, pedestrian_a, pedestrian_b, vehicular_a, vehicular_b and
    TU6.
    """
    nanoseconds, powers_db = _PROFILES[checks.choice("the delay profile", name, NAMES)]
    rate = checks.number("sample_rate", sample_rate, 1, 1e12)
    return [delay * 1e-9 * rate for delay in nanoseconds], [float(power) for power in powers_db]
