# SPDX-License-Identifier: GPL-3.0-or-later
"""CSV files."""

import csv
import io
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from ...files.atomic import replacing


def _cell(value: Any) -> str:
    if not isinstance(value, str):
        return f"{value:.9g}"
    # A spreadsheet would run a label that starts like a formula.
    return "'" * value.lstrip().startswith(("=", "+", "-", "@")) + value


def save(path: Path, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    text = io.StringIO()
    csv.writer(text).writerows([columns, *(map(_cell, row) for row in rows)])
    with replacing(path) as file:
        file.write(text.getvalue().encode())
