# SPDX-License-Identifier: GPL-3.0-or-later
"""A figure as a picture and as a table."""

import csv
import dataclasses
import io
import itertools
import textwrap
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.ticker import LogLocator
from numpy.typing import ArrayLike

from ...files.atomic import replacing
from . import style

_MARKERS = "osD^vP<>X*"
_REFERENCE = {"color": "black", "linestyle": "--", "linewidth": 1, "marker": "", "zorder": 3}
_BASELINE = {"color": "#aaaaaa", "linewidth": 3.5, "marker": "", "zorder": 1}
_LOOKS = {"closed_form": _REFERENCE, "theory": _REFERENCE, "perfect": _BASELINE, "true": _BASELINE}
"""By the first word of a curve's label."""


class Row(NamedTuple):
    curve: str
    x: float
    y: float
    low: float
    high: float


def rows_of(curve: str, x: ArrayLike, y: ArrayLike) -> list[Row]:
    """A curve without intervals."""
    return [Row(curve, float(a), float(b), float(b), float(b)) for a, b in np.broadcast(x, y)]


@dataclasses.dataclass
class Chart:
    title: str
    x_label: str
    y_label: str
    rows: list[Row]
    log_x: bool = False
    log_y: bool = False
    marked: bool = False
    """Whether the points are few enough to mark."""
    y_range: tuple[float, float] | None = None

    def save(self, folder: Path, name: str) -> list[Path]:
        table, picture = folder / f"{name}.csv", folder / f"{name}.png"
        with replacing(table) as file:
            file.write(self._csv().encode())
        style.save(self._figure(), picture)
        return [table, picture]

    def _csv(self) -> str:
        text = io.StringIO()
        writer = csv.writer(text)
        writer.writerow(Row._fields)
        for curve, *numbers in self.rows:
            # A spreadsheet would run a label that starts like a formula.
            guard = "'" if curve.lstrip().startswith(("=", "+", "-", "@")) else ""
            writer.writerow([guard + curve, *(f"{number:.9g}" for number in numbers)])
        return text.getvalue()

    def _figure(self) -> Any:
        figure = style.new_figure(7, 4.2)
        axes, labels, lines = figure.subplots(), [], []
        is_logarithmic = self.log_y and any(row.y > 0 for row in self.rows)
        numbers = itertools.count()
        for label, rows in itertools.groupby(self.rows, lambda row: row.curve):
            x, y, low, high = np.array([row[1:] for row in rows]).T
            look = _LOOKS.get(label.partition(" ")[0].rstrip(",")) or self._look(next(numbers))
            shown = y > 0 if is_logarithmic else np.isfinite(y)
            lines += axes.plot(x[shown], y[shown], **look)
            axes.fill_between(
                x[shown], low[shown], high[shown], color=look["color"], alpha=0.15, linewidth=0
            )
            labels.append(textwrap.fill(textwrap.shorten(label, 90), 38))
        axes.set(xlabel=self.x_label, ylabel=self.y_label)
        if self.y_range:
            axes.set_ylim(self.y_range)
        if self.log_x:
            axes.set_xscale("log", base=2)
            axes.xaxis.set_major_formatter("{x:g}")
        if is_logarithmic:
            axes.set_yscale("log")
            axes.grid(which="minor", axis="y", color="#f2f2f2")
            # A wide interval must not squeeze the curves.
            levels = [row.y for row in self.rows if row.y > 0]
            axes.set_ylim(min(levels) / 1.4, max(levels) * 1.4)
            if max(levels) < 30 * min(levels):
                axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
                axes.yaxis.set_major_formatter("{x:g}")
                axes.yaxis.set_minor_formatter("")
        axes.set_axisbelow(True)
        axes.set_title(textwrap.fill(self.title[:200], 88), loc="left", parse_math=False)
        legend = axes.legend(
            lines[:24], labels[:24], loc="upper left", bbox_to_anchor=(1, 1), frameon=False
        )
        for text in legend.get_texts():
            text.set_parse_math(False)  # Labels are users' text.
        return figure

    def _look(self, number: int) -> dict[str, Any]:
        """Colour, marker and dashes all differ, so that curves stay apart in black and white."""
        dashes = number // len(style.COLOURS) if self.marked else 0
        return {
            "color": style.COLOURS[number % len(style.COLOURS)],
            "marker": _MARKERS[number % len(_MARKERS)] if self.marked else "",
            "linestyle": ("-", "-.", ":")[dashes % 3],
            "markerfacecolor": "none",
        }
