# SPDX-License-Identifier: GPL-3.0-or-later
"""The OFDM papers' figures that are no sweep."""

import numpy as np

from ...ofdm import tracking, vsso
from ..plot.charts import Chart, rows_of
from ..simulation import link
from ..simulation.models.ofdm import dent_fading
from .estimation import convergence_rows


def tracking_parameters() -> Chart:
    rng, rate, shape = np.random.default_rng(0), 0.097, (256, 52)
    readings = dent_fading(rng, rate, *shape) + link.gaussian(rng, *shape) * 10 ** (-30 / 20)
    tracker, learned = tracking.kalman_tracker(readings, 2), []
    for reading in readings:
        tracker.update(reading, True)
        learned.append(tracker.coefficients())
    rows = convergence_rows(np.arange(1, 257), np.array(learned), rate)
    return Chart("AR(2) parameters in training: Doppler rate 0.097, 30 dB", "Symbol", "Value", rows)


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
    return Chart(title, "Observed pilots", "Complex operations", rows, log_y=True, marked=True)
