# SPDX-License-Identifier: GPL-3.0-or-later
"""Points on a Dask cluster, which hands those of a worker that dies to the others."""

import concurrent.futures
import contextlib
import logging
import pickle
import time
from collections.abc import Generator, Iterator
from typing import Any

import cloudpickle

from ... import __version__
from .monte_carlo import Estimate, run_point
from .points import Point

PATIENCE = 10
"""Seconds for the scheduler to answer, and for it to be without a worker."""
_GO_ON = "finished points are kept, so run the command again to go on"


def _task() -> Any:
    """A function that travels by value, so that a worker without this module can say so."""

    def work(release: str, job: bytes) -> Any:
        try:
            from gnuradio.fbmc_oqam import __version__ as there
        except ImportError as error:
            return f"a worker cannot import gnuradio.fbmc_oqam ({error}); each needs this module"
        if there != release:
            return f"a worker has release {there} of this module, and this machine has {release}"
        try:
            function, point = pickle.loads(job)
            return pickle.dumps(function(point))
        except ValueError as error:
            return str(error)

    return work


@contextlib.contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs pages of tracebacks for what is told here in a line."""
    before = logging.root.manager.disable
    logging.disable(logging.CRITICAL)
    try:
        yield
    finally:
        logging.disable(before)


class _Watch:
    """Tells whether the cluster can still do any work."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._staffed, self._had_workers = time.monotonic(), False

    def check(self) -> None:
        try:
            workers = self._client.sync(self._client.scheduler.ncores, callback_timeout=PATIENCE)
        except Exception:
            raise ValueError(f"the Dask scheduler at {self._address} has gone; {_GO_ON}") from None
        if workers:
            self._staffed, self._had_workers = time.monotonic(), True
        elif time.monotonic() - self._staffed > PATIENCE:
            what = f"has no workers left; {_GO_ON}" if self._had_workers else "has no workers"
            raise ValueError(f"the Dask scheduler at {self._address} {what}")


def _result(future: Any, watch: _Watch) -> Estimate:
    try:
        answer = future.result(PATIENCE)
    except (Exception, concurrent.futures.CancelledError) as error:
        watch.check()
        raise ValueError(f"a point failed on the cluster: {error!r}; {_GO_ON}") from None
    if isinstance(answer, str):
        raise ValueError(answer)
    return pickle.loads(answer)


def run(points: dict[str, Point], address: str) -> Generator[tuple[str, Estimate], None, None]:
    try:
        import distributed  # Optional.
    except ImportError:
        raise ValueError("a scheduler needs Dask: apt install python3-distributed") from None
    with _quiet():
        try:
            client = distributed.Client(address, timeout=PATIENCE, set_as_default=False)
        except (OSError, ValueError) as error:
            raise ValueError(f"no Dask scheduler answers at {address}: {error}") from None
        try:
            watch, work = _Watch(client, address), _task()
            jobs = {key: cloudpickle.dumps((run_point, point)) for key, point in points.items()}
            waiting = {
                key: client.submit(work, __version__, job, pure=False) for key, job in jobs.items()
            }
            while waiting:
                for key in [key for key, future in waiting.items() if future.done()]:
                    yield key, _result(waiting.pop(key), watch)
                if waiting:
                    watch.check()
                    time.sleep(0.1)
        finally:
            with contextlib.suppress(Exception):
                client.close(timeout=2)
