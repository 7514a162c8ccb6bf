# SPDX-License-Identifier: GPL-3.0-or-later
"""Simulated links, and the models that experiments run."""
