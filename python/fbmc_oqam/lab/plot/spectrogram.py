# SPDX-License-Identifier: GPL-3.0-or-later
"""A picture of a recording of any length, with its frames marked."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.collections import PatchCollection
from matplotlib.patches import Patch, Rectangle
from numpy.typing import NDArray
from scipy import fft

from . import style

_BINS, _COLUMNS = 256, 1024
_MARKS = {True: ("#FFFFFF", "Frame, whole"), False: ("#FF3B30", "Frame with packets lost")}


class Spectrogram:
    """Whenever its columns are full, each two become one."""

    def __init__(self) -> None:
        self._sums = np.zeros((_COLUMNS, _BINS))
        self._windows, self._windows_a_column = 0, 1
        self._rest = np.zeros(0, np.complex64)
        self._taper = np.hanning(_BINS).astype(np.float32)

    def add(self, samples: NDArray[np.complex64]) -> None:
        joined = np.concatenate([self._rest, samples])
        count = joined.size // _BINS
        self._rest = joined[count * _BINS :]
        with np.errstate(all="ignore"):
            powers = np.abs(fft.fft(joined[: count * _BINS].reshape(-1, _BINS) * self._taper)) ** 2
        powers[~np.isfinite(powers)] = 0
        while self._windows + count > _COLUMNS * self._windows_a_column:
            self._sums = np.vstack([self._sums[::2] + self._sums[1::2], 0 * self._sums[::2]])
            self._windows_a_column *= 2
        columns = (self._windows + np.arange(count)) // self._windows_a_column
        used, firsts = np.unique(columns, return_index=True)
        if count:
            self._sums[used] += np.add.reduceat(powers, firsts, dtype=float)
        self._windows += count

    def save(
        self, path: Path, sample_rate: float, frames: Iterable[tuple[dict[str, Any], bool]]
    ) -> None:
        """Takes each frame's annotation, and whether it is whole."""
        columns = max(-(-self._windows // self._windows_a_column), 1)
        scale = self._windows_a_column * float(np.sum(self._taper**2))
        levels = 10 * np.log10(fft.fftshift(self._sums[:columns], axes=1).T / scale + 1e-30)
        seconds, half = columns * self._windows_a_column * _BINS / sample_rate, sample_rate / 2e6
        figure = style.new_figure(9, 4.5)
        axes = figure.subplots()
        lowest = max(float(np.percentile(levels, 5)), levels.max() - 80)
        image = axes.imshow(
            levels,
            origin="lower",
            aspect="auto",
            extent=(0, seconds, -half, half),
            vmin=lowest,
            vmax=max(levels.max(), lowest + 10),
        )
        boxes, colours = [], []
        for each, is_whole in frames:
            low, high = each["core:freq_lower_edge"] / 1e6, each["core:freq_upper_edge"] / 1e6
            start, length = each["core:sample_start"], each["core:sample_count"]
            boxes.append(Rectangle((start / sample_rate, low), length / sample_rate, high - low))
            colours.append(_MARKS[is_whole][0])
        axes.add_collection(
            PatchCollection(boxes, facecolors="none", edgecolors=colours, linewidths=0.7)
        )
        axes.set(
            xlim=(0, seconds), ylim=(-half, half), xlabel="Time, s", ylabel="From the centre, MHz"
        )
        axes.grid(False)
        keys = [
            Patch(fill=False, edgecolor=colour, label=label) for colour, label in _MARKS.values()
        ]
        axes.legend(handles=keys, loc="upper right", facecolor="#555555", labelcolor="white")
        figure.colorbar(image, label="Power density, dB over white noise at full scale")
        style.save(figure, path)
