# SPDX-License-Identifier: GPL-3.0-or-later
"""What each pilot scheme costs."""

from pathlib import Path
from typing import Any

import numpy as np

from ...arrays import waveform
from ..plot.charts import Chart, rows_of
from ..simulation import link
from ..sweep import experiment

_SYMBOLS = 2000


def costs() -> Chart:
    """For the schemes of the figure pilot-schemes: one point each, with its overhead as x and its
    power cost as y. The table's label has the peak-to-average ratio that one sample in
    10,000 passes."""
    schemes = experiment.load(Path(__file__).with_name("pilot-schemes.yml"))
    models: dict[str, Any] = {x.curve: x.model for x in schemes.points if not x.model.known()}
    rows, captions = [], {}
    for label, model in models.items():
        bits, vectors = link.random_vectors(model.profile, 4, _SYMBOLS, 0)
        power = np.abs(waveform.synthesised(model.profile, vectors)) ** 2
        data_share = bits.size / 4 / len(vectors) / model.profile.occupied_carriers.size
        peak_db = 10 * np.log10(np.quantile(power, 1 - 1e-4) / power.mean())
        cost_db = 10 * np.log10(waveform.sent_power(model.profile) / data_share)
        rows += rows_of(f"{label} ({peak_db:.1f} dB)", 100 * (1 - data_share), cost_db)
        captions[rows[-1].curve] = schemes.captions[label]
    title = "Cost of each pilot scheme"
    return Chart(
        title,
        "Overhead (% of slots)",
        "Sent power over data power (dB)",
        rows,
        marked=True,
        captions=captions,
    )
