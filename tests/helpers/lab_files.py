# SPDX-License-Identifier: GPL-3.0-or-later
"""Experiment files, their results, and a Dask cluster on the loopback."""

import contextlib
import csv
import subprocess
import sys

import numpy as np
import pytest
from gnuradio.fbmc_oqam.lab.sweep import experiment
from support import wait_until


def read_curves(path):
    """For each curve, an array of rows of x, y, low and high."""
    with path.open(newline="") as file:
        header, *rows = csv.reader(file)
    assert header == ["curve", "x", "y", "low", "high"]
    return {name: np.array([r[1:] for r in rows if r[0] == name], float) for name, *_ in rows}


def load(tmp_path, text):
    (tmp_path / "e.yml").write_text(text)
    return experiment.load(tmp_path / "e.yml")


@contextlib.contextmanager
def dask_cluster(folder, count, **options):
    """The cluster, and its workers' processes."""
    distributed = pytest.importorskip("distributed")
    loopback = {"host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(
        n_workers=0, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}, **loopback
    ) as cluster:
        line = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
        line += ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        line += ["--no-nanny", "--nthreads", "1", "--local-directory", folder]
        workers = [
            subprocess.Popen(line, stderr=subprocess.DEVNULL, **options) for _ in range(count)
        ]
        try:
            wait_until(lambda: len(cluster.scheduler.workers) == count)
            yield cluster, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
