# SPDX-License-Identifier: GPL-3.0-or-later
"""The two-way link: its protocol, and a station's interface and FIFOs."""
