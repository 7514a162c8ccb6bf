# SPDX-License-Identifier: GPL-3.0-or-later
"""The two links that ``fbmc-oqam demo`` shows."""
