# SPDX-License-Identifier: GPL-3.0-or-later
"""What ``figures`` and ``sweep`` share."""

import argparse
import functools
import os
from collections.abc import Sequence
from pathlib import Path

from ..design import checks
from ..lab.sweep import experiment, sweeps, workers


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("results"),
        metavar="DIR",
        help="for NAME.png, NAME.csv and finished points (default: %(default)s)",
    )
    parser.add_argument("--quick", action="store_true", help="few trials, for a first look")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--workers", type=int, metavar="N", help="processes; by default, all cores")
    where.add_argument("--scheduler", metavar="ADDRESS", help="of a Dask cluster to run on")


def run_experiments(paths: Sequence[Path], arguments: argparse.Namespace) -> None:
    experiments = [experiment.load(path, arguments.quick) for path in paths]
    if arguments.scheduler is not None:
        work = functools.partial(workers.cluster, address=arguments.scheduler)
    else:
        count = len(os.sched_getaffinity(0)) if arguments.workers is None else arguments.workers
        work = functools.partial(workers.local, workers=checks.integer("--workers", count, 1, 1024))
    arguments.out.mkdir(parents=True, exist_ok=True)
    for each, chart in zip(experiments, sweeps.run(experiments, arguments.out, work), strict=True):
        print(*chart.save(arguments.out, each.name), sep="\n")
