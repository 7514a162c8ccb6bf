# SPDX-License-Identifier: GPL-3.0-or-later
"""The benchmark: each speed beside a peer's, measured in the same run."""
