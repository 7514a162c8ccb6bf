# SPDX-License-Identifier: GPL-3.0-or-later
"""Error rates that theory gives."""

import math


def rayleigh_ber(bits_per_symbol: int, snr_db: float) -> float:
    """Gray QAM in Rayleigh fading with a known channel: Cho and Yoon's sum, averaged."""
    side, snr = 2 ** (bits_per_symbol // 2), 10 ** (snr_db / 10)
    total = 0.0
    for bit in range(bits_per_symbol // 2):
        for i in range(side - side // 2 ** (bit + 1)):
            place = i * 2**bit / side
            weight = (-1) ** int(place) * (2**bit - int(place + 0.5))
            margin = (2 * i + 1) ** 2 * 1.5 * snr / (side**2 - 1)
            total += weight * (1 - math.sqrt(margin / (1 + margin)))
    return total / side / (bits_per_symbol // 2)
