# SPDX-License-Identifier: GPL-3.0-or-later
"""The OFDM papers' figures that are no sweep."""

import numpy as np
from scipy.signal import freqz

from ...arrays import gaussian
from ...design import fading
from ...ofdm import tracking, vsso
from ..plot.charts import Caption, Chart, rows_of
from ..simulation.models.ofdm import dent_fading
from .estimation import convergence_rows, theory_captions


def tracking_parameters() -> Chart:
    rng, rate, shape = np.random.default_rng(0), 0.097, (256, 52)
    readings = dent_fading(rng, rate, *shape) + gaussian(rng, *shape) * 10 ** (-30 / 20)
    tracker, learned = tracking.kalman_tracker(readings, 2), []
    for reading in readings:
        tracker.update(reading, True)
        learned.append(tracker.coefficients())
    rows = convergence_rows(np.arange(1, 257), np.array(learned), rate)
    title = "AR(2) parameters in training: Doppler rate 0.097, 30 dB"
    return Chart(title, "Symbol", "Value", rows, captions=theory_captions(rows))


_RATE, _LOADING = 0.05, 1e-7
_FITTED = {f"AR({order})": order for order in (1, 2, 5, 20)}
_JAKES = {"theory": Caption("Jakes' model", role="truth")}


def ar_spectrum() -> Chart:
    """Jamoos, Abdo and Abdel Nour's figure 3."""
    frequencies = np.linspace(-2 * _RATE, 2 * _RATE, 1600)
    inside = frequencies[np.abs(frequencies) < _RATE]
    rows = rows_of("theory", inside, 10 * np.log10(fading.jakes_density(_RATE, inside)))
    for label, order in _FITTED.items():
        a, variance = fading.yule_walker(_RATE, order, _LOADING)
        density = variance * np.abs(freqz(1, np.r_[1, a], frequencies, fs=1)[1]) ** 2
        rows += rows_of(label, frequencies, 10 * np.log10(density))
    title = f"Spectra of AR models that are fitted to a Doppler rate of {_RATE}"
    x_label = "Frequency (cycles per symbol)"
    return Chart(title, x_label, "Density (dB)", rows, y_range=(-40, 35), captions=_JAKES)


def ar_autocorrelation() -> Chart:
    """Their figure 4. A model has the true values up to its order, and goes on by its recursion."""
    lags = np.arange(101)
    rows = rows_of("theory", lags, fading.jakes_correlation(_RATE, lags))
    for label, order in _FITTED.items():
        a = fading.yule_walker(_RATE, order, _LOADING)[0]
        values = fading.jakes_correlation(_RATE, lags)
        for lag in lags[order + 1 :]:
            values[lag] = -a @ values[lag - order : lag][::-1]
        rows += rows_of(label, lags, values)
    title = f"Autocorrelations of AR models that are fitted to a Doppler rate of {_RATE}"
    return Chart(title, "Lag (symbols)", "Autocorrelation", rows, captions=_JAKES)


def vsso_operations() -> Chart:
    lengths, rows = np.array([1, 3, 5]), []
    for method in ("vsso", "vsvo"):
        counts = [
            vsso.operations(vsso.VssoReceiver(observation_length=n, method=method)) for n in lengths
        ]
        rows += rows_of(method, 8 * lengths, counts)
    # The paper gives its count for VSSO, and the savings.
    rows += rows_of("vsso, as published", 8 * lengths, 1048)
    rows += rows_of(
        "vsvo, as published", 8 * lengths, 1048 / (1 - np.array([0.889, 0.9869, 0.996]))
    )
    title = "Cost of the Kalman estimators for one symbol, N = 128"
    captions = {x.curve: Caption(x.curve[:4].upper() + x.curve[4:]) for x in rows}
    labels = "Observed pilots", "Complex operations"
    return Chart(title, *labels, rows, log_y=True, marked=True, captions=captions)
