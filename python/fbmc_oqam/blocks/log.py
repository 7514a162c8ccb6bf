# SPDX-License-Identifier: GPL-3.0-or-later
"""GNU Radio's log, for programs whose standard output is for results."""

import functools
from typing import Any

from .. import _native


@functools.cache
def diverted() -> Any:
    """From now on it goes to standard error, and its last warnings and errors are kept."""
    return _native.DivertedLog()


def last_lines() -> list[str]:
    return [line.decode(errors="replace").strip() for line in diverted().lines()]
