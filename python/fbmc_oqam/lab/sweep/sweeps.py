# SPDX-License-Identifier: GPL-3.0-or-later
"""Running experiments so that no finished point is ever lost."""

import contextlib
import json
from collections.abc import Callable, Sequence
from pathlib import Path

from tqdm import tqdm

from ... import __version__
from ...files.atomic import replacing
from ..plot.charts import Chart, Row
from ..simulation.models import MEASURES
from .experiment import Experiment, Point
from .monte_carlo import Estimate
from .workers import Results

FORMAT_VERSION = 1
_AXES = {
    "snr_db": "SNR, Es/N0 (dB)",
    "doppler_hz": "Doppler (Hz)",
    "doppler_rate": "Doppler rate (cycles per subcarrier)",
}


class FinishedPoints:
    """A folder with one small file for each point that has been worked out."""

    def __init__(self, out: Path) -> None:
        self._folder = out / ".points"

    def get(self, key: str) -> Estimate | None:
        path = self._folder / f"{key}.json"
        try:
            stored = json.loads(path.read_bytes())
            version = int(stored["version"])
            if version <= FORMAT_VERSION:
                return Estimate(*(stored[name] + 0 for name in Estimate._fields))
        except (FileNotFoundError, ValueError, KeyError, TypeError):
            return None  # It is worked out again.
        raise ValueError(f"{path} has version {version}; this release reads up to {FORMAT_VERSION}")

    def put(self, key: str, estimate: Estimate) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)
        stored = {"version": FORMAT_VERSION, "release": __version__, **estimate._asdict()}
        with replacing(self._folder / f"{key}.json") as file:
            file.write(json.dumps(stored).encode())


def run(
    experiments: Sequence[Experiment], out: Path, work: Callable[[dict[str, Point]], Results]
) -> list[Chart]:
    finished = FinishedPoints(out)
    points = {point.key: point for each in experiments for point in each.points}
    results = {key: found for key in points if (found := finished.get(key)) is not None}
    waiting = {key: point for key, point in points.items() if key not in results}
    if waiting:
        bar = tqdm(total=len(points), initial=len(results), unit="point", leave=False, disable=None)
        with bar, contextlib.closing(work(waiting)) as arriving:
            for key, estimate in arriving:
                finished.put(key, estimate)
                results[key] = estimate
                bar.update()
    return [_chart(experiment, results) for experiment in experiments]


def _chart(experiment: Experiment, results: dict[str, Estimate]) -> Chart:
    rows = [Row(point.curve, point.x, *results[point.key][:3]) for point in experiment.points]
    x_label = _AXES.get(experiment.swept, experiment.swept.replace("_", " ").capitalize())
    return Chart(
        experiment.title, x_label, MEASURES[experiment.measure], rows, log_y=True, marked=True
    )
