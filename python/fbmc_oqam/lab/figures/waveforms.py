# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel simulator against Jakes' model, and FBMC's pulses and costs against OFDM's."""

from typing import Any

import numpy as np

from ...arrays import waveform
from ...design import fading, prototypes
from ...design.profile import Profile
from ..plot.charts import Caption, Chart, rows_of
from ..plot.spectra import spectrum
from ..simulation import link

_DOPPLER = 0.05
_JAKES = {"simulated": Caption("Simulated"), "theory": Caption("Jakes' model", role="theory")}
_PULSES = {
    "phydyas": Caption("PHYDYAS"),
    "hermite": Caption("Hermite"),
    "iota": Caption("IOTA"),
    "root_raised_cosine": Caption("Root raised cosine"),
    "OFDM": Caption("Rectangle, as in OFDM"),
}


def _fading() -> Any:
    return fading.multipath_channel([0], [0], _DOPPLER, 0, 1).run(np.zeros(1 << 20))[1][:, 0]


def channel_spectrum() -> Chart:
    frequency, density = spectrum(_fading(), 2048)
    shown, inside = np.abs(frequency) < 1.5 * _DOPPLER, frequency[np.abs(frequency) < _DOPPLER]
    jakes = 10 * np.log10(fading.jakes_density(_DOPPLER, inside))
    rows = rows_of("simulated", frequency[shown], density[shown]) + rows_of("theory", inside, jakes)
    title = f"Spectrum of the AR channel at {_DOPPLER} cycles per sample"
    return Chart(
        title,
        "Frequency (cycles per sample)",
        "Density (dB)",
        rows,
        y_range=(-20, 22),
        captions=_JAKES,
    )


def channel_autocorrelation() -> Chart:
    h, lags = _fading(), np.arange(101)
    measured = [np.mean(h[lag:] * h[: h.size - lag].conj()).real for lag in lags]
    rows = rows_of("simulated", lags, measured)
    rows += rows_of("theory", lags, fading.jakes_correlation(_DOPPLER, lags))
    title = f"Autocorrelation of the AR channel at {_DOPPLER} cycles per sample"
    return Chart(title, "Lag (samples)", "Autocorrelation", rows, captions=_JAKES)


def _pulses(M: int) -> dict[str, Any]:
    pulses = {name: design(M, 4) for name, design in prototypes.BY_NAME.items()}
    return pulses | {"OFDM": np.pad(np.full(M, M**-0.5), 3 * M // 2)}


def prototype_impulse() -> Chart:
    M, rows = 64, []
    for name, taps in _pulses(M).items():
        rows += rows_of(name, (np.arange(taps.size) - (taps.size - 1) / 2) / M, taps * np.sqrt(M))
    return Chart("Prototype pulses, K = 4", "Time (symbols)", "Amplitude", rows, captions=_PULSES)


def prototype_frequency() -> Chart:
    M, fine, rows = 64, 64, []
    for name, taps in _pulses(M).items():
        response = np.abs(np.fft.rfft(taps, fine * M)[: 5 * fine + 1])
        rows += rows_of(
            name, np.arange(response.size) / fine, 20 * np.log10(response / response[0] + 1e-9)
        )
    return Chart(
        "Prototype responses, K = 4",
        "Frequency (subcarriers)",
        "Gain (dB)",
        rows,
        y_range=(-110, 5),
        captions=_PULSES,
    )


def spectrum_vs_ofdm() -> Chart:
    profile = Profile(occupied=[[-96, -1], [1, 30], [51, 96]])
    M, vectors = profile.subcarriers, link.random_vectors(profile, 2, 600, 0)[1]
    signals = {
        "FBMC, PHYDYAS K = 4": waveform.synthesised(profile, vectors),
        "CP-OFDM, prefix 1/8": link.ofdm_samples(vectors, M // 8),
    }
    rows = []
    for name, samples in signals.items():
        frequency, density = spectrum(samples, 8 * M)
        rows += rows_of(name, frequency * M, density)
    return Chart("Spectrum with a notch", "Subcarrier", "Density (dB)", rows, y_range=(-130, 10))


def operations_vs_ofdm() -> Chart:
    """The thesis' (2.19) to (2.22) and (2.32), with the factor M that their transforms lack."""
    M = 2 ** np.arange(4, 13)
    transform = M * (np.log2(M) - 3) + 4
    rows = rows_of("FBMC without polyphase, K = 4", M, 16 * M**2)
    for K in (4, 3, 2):
        rows += rows_of(f"FBMC, K = {K}", M, 4 * (2 * M + transform + 2 * K * M))
    rows += rows_of("CP-OFDM", M, 2 * transform)
    title = "Cost of one symbol at the transmitter and the receiver"
    return Chart(
        title, "Subcarriers", "Real multiplications", rows, log_x=True, log_y=True, marked=True
    )
