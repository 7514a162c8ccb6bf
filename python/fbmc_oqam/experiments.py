# SPDX-License-Identifier: GPL-3.0-or-later
"""The lab, from Python."""

import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .arrays.receiver import Estimator, name_of


class Curve(NamedTuple):
    """The swept values, the results, and their 95% confidence intervals."""

    x: NDArray[np.float64]
    y: NDArray[np.float64]
    low: NDArray[np.float64]
    high: NDArray[np.float64]


def _by_name(estimators: Any) -> Mapping[str, Any]:
    if isinstance(estimators, Mapping):
        return estimators
    functions = list(estimators) if isinstance(estimators, (list, tuple)) else [estimators]
    named = {name_of(each): each for each in functions}
    if len(named) < len(functions):
        raise ValueError("two estimators have the same name; give a dictionary of them")
    return named


def run_experiment(
    experiment: str | os.PathLike[str] | Mapping[str, Any],
    estimators: Mapping[str, Estimator] | Sequence[Estimator] = (),
    *,
    out: str | os.PathLike[str] = "results",
    quick: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
) -> dict[str, Curve]:
    """What ``fbmc-oqam sweep`` does. It writes the same files, and returns the curves by label.

    Args:
        experiment: An experiment file; or a dictionary of its keys, whose files are then named
            ``experiment``.
        estimators: Functions of your own, as ``equalize`` takes them, or a dictionary of them by
            name. Each gets a curve unless the experiment names it, and its further arguments are
            keys of the experiment.
        out: The folder for the results and the finished points.
        quick: Few trials, for a first look.
        workers: Processes; by default, one for each core.
        scheduler: The address of a Dask cluster to run on.
    """
    # Slow to import, and the modem does without them.
    from .lab.sweep import curves, sweeps
    from .lab.sweep import experiment as reader
    from .lab.sweep.workers import chosen

    users, work = curves.own_estimators(_by_name(estimators)), chosen(workers, scheduler)
    if isinstance(experiment, Mapping):
        loaded = reader.parse(experiment, "experiment", Path(), quick, users)
    else:
        loaded = reader.load(Path(experiment), quick, users)
    (outcome,) = sweeps.run([loaded], Path(out), work, lambda x: warnings.warn(x, stacklevel=3))
    return {label: Curve(*rows) for label, rows in outcome.chart.curves().items()}
