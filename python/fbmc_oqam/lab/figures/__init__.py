# SPDX-License-Identifier: GPL-3.0-or-later
"""The built-in figures: the experiment files in this folder, and drawings that need no sweep."""

from collections.abc import Callable
from pathlib import Path

from ..plot.charts import Chart
from . import estimation, ofdm, pilots, waveforms

EXPERIMENTS = {path.stem: path for path in sorted(Path(__file__).parent.glob("*.yml"))}

DRAWINGS: dict[str, Callable[[], Chart]] = {
    "envelope-by-estimator": estimation.envelope_by_estimator,
    "envelope-by-interpolation": estimation.envelope_by_interpolation,
    "ar-parameters": estimation.ar_parameters,
    "channel-spectrum": waveforms.channel_spectrum,
    "channel-autocorrelation": waveforms.channel_autocorrelation,
    "prototype-impulse": waveforms.prototype_impulse,
    "prototype-frequency": waveforms.prototype_frequency,
    "spectrum-vs-ofdm": waveforms.spectrum_vs_ofdm,
    "operations-vs-ofdm": waveforms.operations_vs_ofdm,
    "ofdm-tracking-parameters": ofdm.tracking_parameters,
    "ar-spectrum": ofdm.ar_spectrum,
    "ar-autocorrelation": ofdm.ar_autocorrelation,
    "vsso-operations": ofdm.vsso_operations,
    "pilot-scheme-costs": pilots.costs,
}

NAMES = sorted([*EXPERIMENTS, *DRAWINGS])
