# SPDX-License-Identifier: GPL-3.0-or-later
"""The GNU Radio blocks. The package's top level exports them."""

from typing import Any

Block = Any
"""A GNU Radio block. GNU Radio ships no type information."""

LENGTH_TAG = "packet_len"
