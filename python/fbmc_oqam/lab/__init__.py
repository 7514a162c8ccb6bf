# SPDX-License-Identifier: GPL-3.0-or-later
"""Experiments, sweeps, plots and benchmarks."""
