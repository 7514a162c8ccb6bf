# SPDX-License-Identifier: GPL-3.0-or-later
"""Where points are worked out: on this machine's cores, or on a Dask cluster."""

import concurrent.futures
import contextlib
import functools
import multiprocessing
import os
import signal
import sys
import threading
import types
from collections.abc import Callable, Generator, Iterator

from ...design import checks
from . import cluster
from .monte_carlo import Estimate, run_point
from .points import Point

Results = Generator[tuple[str, Estimate], None, None]
"""Each point's key and result, as it is finished."""
Work = Callable[[dict[str, Point]], Results]


def _serve() -> None:
    """A worker leaves interrupts to its parent, and never outlives it. What a user's estimator
    prints must not pass for a result."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.stdout = sys.stderr
    parent = multiprocessing.parent_process()

    def follow() -> None:
        if parent is not None:
            parent.join()
            os._exit(1)

    threading.Thread(target=follow, daemon=True).start()


@contextlib.contextmanager
def _starting() -> Iterator[None]:
    """Workers get one thread each: the cores are busy already, and rounding must not depend on
    their number. They also must not run the user's script again, as they would by default."""
    main, environment = sys.modules["__main__"], dict(os.environ)
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")
    sys.modules["__main__"] = types.ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main
        for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
            del os.environ[name]
        os.environ.update(environment)


def local(points: dict[str, Point], workers: int) -> Results:
    context, others = multiprocessing.get_context("spawn"), multiprocessing.active_children()
    with concurrent.futures.ProcessPoolExecutor(min(workers, len(points)), context, _serve) as pool:
        try:
            with _starting():
                keys = {pool.submit(run_point, point): key for key, point in points.items()}
            for future in concurrent.futures.as_completed(keys):
                yield keys[future], future.result()
        except concurrent.futures.BrokenExecutor:
            raise ValueError("a worker was killed; run the command again to go on") from None
        except BaseException:
            for child in set(multiprocessing.active_children()) - set(others):
                child.kill()
            raise


def chosen(workers: int | None, scheduler: str | None, prefix: str = "") -> Work:
    if scheduler is not None:
        if workers is not None:
            raise ValueError("workers and scheduler are both given; keep one")
        return functools.partial(cluster.run, address=scheduler)
    count = len(os.sched_getaffinity(0)) if workers is None else workers
    return functools.partial(local, workers=checks.integer(f"{prefix}workers", count, 1, 1024))
