# SPDX-License-Identifier: GPL-3.0-or-later
"""A figure as pictures and as a table."""

import collections
import dataclasses
import itertools
import math
import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator
from numpy.typing import ArrayLike

from . import style, tables

MOST_LEGENDS = 24
ESTIMATORS_IN_WORDS = {
    "dual_kalman_smoother": "Dual Kalman smoother",
    "dual_kalman": "Dual Kalman filter",
    "dual_hinf": "Dual H-infinity filter",
    "lmmse": "LMMSE",
    "rls": "RLS",
    "lms": "LMS",
    "ls": "Least squares",
    "perfect": "Known channel",
    "closed_form": "Theory, known channel",
}

_MARKERS = "osD^vP<>X*"
_DASHES = (
    "-",
    (0, (5, 2)),
    (0, (1, 1.4)),
    (0, (6, 1.5, 1, 1.5)),
    (0, (2.5, 2.5)),
    (0, (9, 3)),
    (0, (4, 1.3, 1, 1.3, 1, 1.3)),
)


class Row(NamedTuple):
    curve: str
    x: float
    y: float
    low: float
    high: float


def rows_of(curve: str, x: ArrayLike, y: ArrayLike) -> list[Row]:
    """A curve without intervals."""
    return [Row(curve, float(a), float(b), float(b), float(b)) for a, b in np.broadcast(x, y)]


class Caption(NamedTuple):
    """How a curve is shown. Those with the same legend in different panels look alike."""

    legend: str
    panel: str = ""
    """With none, it is in every panel."""
    role: str = ""
    """``theory`` is a thin black line, and ``truth`` a broad grey one behind the rest."""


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
    captions: Mapping[str, Caption] = dataclasses.field(default_factory=dict)
    """By default, a curve's label is its legend."""

    def save(self, folder: Path, name: str) -> list[Path]:
        table, *pictures = (folder / f"{name}.{kind}" for kind in ("csv", "png", "pdf", "svg"))
        tables.save(table, Row._fields, self.rows)
        figure = self.figure()
        for picture in pictures:
            style.save(figure, picture)
            figure.set_layout_engine("none")  # It is the slow part, and is done.
        return [table, *pictures]

    def curves(self) -> dict[str, Any]:
        """For each label, the rows x, y, low and high."""
        grouped = itertools.groupby(self.rows, lambda row: row.curve)
        return {label: np.array([row[1:] for row in rows]).T for label, rows in grouped}

    def figure(self) -> Any:
        curves = self.curves()
        captions = self._distinct({x: self.captions.get(x, Caption(x)) for x in curves})
        panels = list(dict.fromkeys(x.panel for x in captions.values() if x.panel)) or [""]
        looks = self._looks({x.legend: x.role for x in captions.values()})
        ratios = self._ratios(curves, captions) if len(panels) == 1 else {}
        figure, all_axes, beside = _layout(len(panels), len(looks), bool(ratios))
        for axes, panel in zip(all_axes, panels, strict=False):
            for label, (x, y, low, high) in curves.items():
                if captions[label].panel in ("", panel):
                    self._draw(axes, x, y, low, high, looks[captions[label].legend])
            self._scale(axes)
            axes.set_title(textwrap.shorten(panel, 44), fontsize=9, parse_math=False)
        for axes in all_axes:
            is_left = axes.get_subplotspec().is_first_col()
            axes.set_xlabel(
                textwrap.fill(self.x_label, 70 if len(panels) < 3 else 26), parse_math=False
            )
            axes.set_ylabel(self.y_label * is_left)
            axes.tick_params(labelleft=is_left)
        if ratios:
            for label, (x, ratio) in ratios.items():
                self._draw(all_axes[1], x, ratio, ratio, ratio, looks[captions[label].legend])
            all_axes[0].set_xlabel("")
            low, high = all_axes[1].get_ylim()
            least = min(ratio.min() for _, ratio in ratios.values())
            all_axes[1].set_ylim(max(low, least - 0.06), high if high < 7 else 2.5)
            all_axes[1].set_ylabel("Over the known channel's")
        figure.suptitle(
            textwrap.fill(self.title[:200], 88), x=0.01, ha="left", fontsize=10, parse_math=False
        )
        shown = list(looks)[:MOST_LEGENDS]
        legend = beside(
            [Line2D([], [], **looks[each]) for each in shown],
            [textwrap.fill(textwrap.shorten(each, 90), 30) for each in shown],
        )
        for text in legend.get_texts():
            text.set_parse_math(False)  # Labels are users' text.
        return figure

    def _ratios(self, curves: dict[str, Any], captions: dict[str, Caption]) -> dict[str, Any]:
        """Each curve over the known channel's, for a close-up where they hide each other."""
        truths = [curves[label][1] for label, each in captions.items() if each.role == "truth"]
        if not (self.log_y and len(truths) == 1 and (truths[0] > 0).all()):
            return {}
        ratios = {
            label: (x, y / truths[0])
            for label, (x, y, *_) in curves.items()
            if captions[label].role != "theory"
        }
        usual = sorted(np.median(ratio) for _, ratio in ratios.values())
        is_crowded = any(b < 1.1 * a < 2.5 for a, b in itertools.pairwise(usual))
        return ratios if is_crowded else {}

    @staticmethod
    def _distinct(captions: dict[str, Caption]) -> dict[str, Caption]:
        """Two curves in one panel never share a legend, and with it a look."""
        panels = collections.defaultdict(list)
        for each in captions.values():
            panels[each.legend].append(each.panel)

        def clashes(caption: Caption) -> bool:
            others = panels[caption.legend]
            return len(others) > 1 and ("" in others or others.count(caption.panel) > 1)

        return {
            label: each._replace(legend=f"{each.legend} ({label})") if clashes(each) else each
            for label, each in captions.items()
        }

    def _looks(self, roles: dict[str, str]) -> dict[str, dict[str, Any]]:
        """Colour, dashes and marker all differ, so that curves stay apart in black and white.
        Later curves are thinner and broken, so that one beneath shows through."""
        counts: collections.Counter[str] = collections.Counter()
        looks = {}
        for legend, role in roles.items():
            n = counts[role]
            counts[role] += 1
            marker = _MARKERS[n % len(_MARKERS)] if self.marked else ""
            look: dict[str, Any] = {
                "marker": marker * (n > 0),
                "markerfacecolor": "none",
                "linestyle": _DASHES[n % len(_DASHES)],
            }
            if role == "theory":
                look |= {"color": "black", "linewidth": 0.9, "zorder": 3}
                look["linestyle"] = _DASHES[(n + 1) % len(_DASHES)]
            elif role == "truth":
                look |= {"color": ("#b4b4b4", "#808080")[n % 2], "linewidth": 3.2, "zorder": 1}
            else:
                look |= {"color": style.COLOURS[n % len(style.COLOURS)], "marker": marker}
                look |= {"linewidth": 1.3 if n else 1.7, "markersize": max(7 - n, 4)}
            looks[legend] = look
        return looks

    def _is_logarithmic(self) -> bool:
        return self.log_y and any(row.y > 0 for row in self.rows)

    def _draw(self, axes: Any, x: Any, y: Any, low: Any, high: Any, look: dict[str, Any]) -> None:
        shown = y > 0 if self._is_logarithmic() else np.isfinite(y)
        if shown.sum() == 1 and not look["marker"]:
            look = look | {"marker": "_", "markersize": 14}
        axes.plot(x[shown], y[shown], **look)
        if (low < high).any():
            axes.fill_between(
                x[shown], low[shown], high[shown], color=look["color"], alpha=0.15, linewidth=0
            )

    def _scale(self, axes: Any) -> None:
        axes.set_axisbelow(True)
        if self.y_range:
            axes.set_ylim(self.y_range)
        if self.log_x:
            axes.set_xscale("log", base=2)
            axes.xaxis.set_major_formatter("{x:g}")
        if self._is_logarithmic():
            axes.set_yscale("log")
            axes.grid(which="minor", axis="y", color="#f2f2f2")
            # Neither a wide interval nor theory's plunge must squeeze the curves.
            levels = [row.y for row in self.rows if row.y > 0]
            least = min([y for y in levels if y > 1e-9] or levels)
            axes.set_ylim(max(least, 1e-300) / 1.4, max(levels) * 1.4)
            if max(levels) < 30 * least:
                axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
                axes.yaxis.set_major_formatter("{x:g}")
                axes.yaxis.set_minor_formatter("")


def _layout(panels: int, legends: int, has_close_up: bool) -> tuple[Any, list[Any], Any]:
    """A figure, its panels, and a function that puts a legend where it covers nothing."""
    look = {"frameon": False, "handlelength": 3.5}
    if panels == 1:
        heights = [max(4.2, 0.25 * min(legends, MOST_LEGENDS)), *[2.2] * has_close_up]
        figure = style.new_figure(7, sum(heights) - 0.8 * has_close_up)
        axes = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[
            :, 0
        ]
        beside = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
        return figure, list(axes), lambda *entries: axes[0].legend(*entries, **beside, **look)
    columns = 2 if panels in (2, 4) else 3
    heights = [2.7] * math.ceil(panels / columns) + [
        0.28 * math.ceil(min(legends, MOST_LEGENDS) / 3)
    ]
    figure = style.new_figure(7, sum(heights) + 0.7)
    grid = figure.add_gridspec(len(heights), columns, height_ratios=heights)
    first = figure.add_subplot(grid[0])
    rest = [figure.add_subplot(grid[i], sharex=first, sharey=first) for i in range(1, panels)]
    below = figure.add_subplot(grid[-1, :])
    below.set_axis_off()
    return figure, [first, *rest], lambda *x: below.legend(*x, loc="center", ncol=3, **look)
