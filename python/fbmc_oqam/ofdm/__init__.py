# SPDX-License-Identifier: GPL-3.0-or-later
"""Kalman receivers for CP-OFDM, each between the FFT and the demapper."""
