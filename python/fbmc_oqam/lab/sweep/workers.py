# SPDX-License-Identifier: GPL-3.0-or-later
"""Where points are worked out: on this machine's cores, or on a Dask cluster."""

import concurrent.futures
import multiprocessing
import os
import signal
import threading
from collections.abc import Generator

from .experiment import Point
from .monte_carlo import Estimate, run_point

Results = Generator[tuple[str, Estimate], None, None]
"""Each point's key and result, as it is finished."""


def _serve() -> None:
    """A worker leaves interrupts to its parent, and never outlives it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = multiprocessing.parent_process()

    def follow() -> None:
        if parent is not None:
            parent.join()
            os._exit(1)

    threading.Thread(target=follow, daemon=True).start()


def local(points: dict[str, Point], workers: int) -> Results:
    # One thread each: the cores are busy already, and rounding must not depend on their number.
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")
    context = multiprocessing.get_context("spawn")
    with concurrent.futures.ProcessPoolExecutor(min(workers, len(points)), context, _serve) as pool:
        try:
            keys = {pool.submit(run_point, point): key for key, point in points.items()}
            for future in concurrent.futures.as_completed(keys):
                yield keys[future], future.result()
        except concurrent.futures.BrokenExecutor:
            raise ValueError("a worker was killed; run the command again to go on") from None
        except BaseException:
            for child in multiprocessing.active_children():
                child.kill()
            raise


def cluster(points: dict[str, Point], address: str) -> Results:
    """Dask hands the points of a worker that dies to the others."""
    try:
        import distributed  # Optional.
    except ImportError:
        raise ValueError("--scheduler needs Dask: apt install python3-distributed") from None
    try:
        client = distributed.Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise ValueError(f"--scheduler {address}: no Dask scheduler answers: {error}") from None
    with client:
        keys = {client.submit(run_point, point, pure=False): key for key, point in points.items()}
        for future in distributed.as_completed(keys):
            try:
                result = future.result()
            except (Exception, concurrent.futures.CancelledError) as error:
                raise ValueError(
                    f"a point failed on the cluster ({error!r}); every worker needs this module. "
                    "Run the command again to go on"
                ) from None
            yield keys[future], result
