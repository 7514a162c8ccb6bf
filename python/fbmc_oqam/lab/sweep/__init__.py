# SPDX-License-Identifier: GPL-3.0-or-later
"""Experiment files, and running their points."""
