# SPDX-License-Identifier: GPL-3.0-or-later
"""Power spectra for pictures."""

from typing import Any

import numpy as np
from scipy import signal


def spectrum(samples: Any, size: int) -> tuple[Any, Any]:
    """Frequencies in cycles per sample, rising, and the power density there in dB."""
    frequency, density = signal.welch(
        samples.astype(complex), 1, ("kaiser", 14), size, detrend=False, return_onesided=False
    )
    return np.fft.fftshift(frequency), 10 * np.log10(np.fft.fftshift(density) + 1e-30)
