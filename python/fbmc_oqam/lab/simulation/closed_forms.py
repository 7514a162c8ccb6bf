# SPDX-License-Identifier: GPL-3.0-or-later
"""Error rates that theory gives."""

import math

from scipy.integrate import quad


def _tail(margin: float, steady: float, antennas: int) -> float:
    """The mean of erfc(sqrt(margin g)), with g the summed gains of Rician branches. Craig's form
    makes it an integral of their moment generating function."""

    def generating(angle: float) -> float:
        s = margin / math.sin(angle) ** 2
        scattered = 1 + (1 - steady) * s
        return float((math.exp(-steady * s / scattered) / scattered) ** antennas)

    return float(2 / math.pi * quad(generating, 0, math.pi / 2, epsabs=0, epsrel=1e-9)[0])


def qam_ber(bits_per_symbol: int, snr_db: float, steady: float = 0, antennas: int = 1) -> float:
    """Gray QAM with a known channel: Cho and Yoon's sum, averaged over the fading.

    ``steady`` is the share of the power that does not fade: 0 for Rayleigh, 1 for noise alone.
    """
    side, snr = 2 ** (bits_per_symbol // 2), 10 ** (snr_db / 10)
    total = 0.0
    for bit in range(bits_per_symbol // 2):
        for i in range(side - side // 2 ** (bit + 1)):
            place = i * 2**bit / side
            weight = (-1) ** int(place) * (2**bit - int(place + 0.5))
            total += weight * _tail((2 * i + 1) ** 2 * 1.5 * snr / (side**2 - 1), steady, antennas)
    return total / side / (bits_per_symbol // 2)
