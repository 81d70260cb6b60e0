"""Where runs are done: in processes on this machine, or on a Dask cluster."""

from __future__ import annotations

import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from contextlib import contextmanager
from functools import cache
from itertools import count
from multiprocessing.connection import Connection
from typing import Any

from ..errors import InputError
from .store import Record
from .worker import RunRequest, perform

CONNECT_SECONDS = 10
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
"""The idle threads of a linear algebra library spin, and that would count as a run's time."""

Pool = Callable[[RunRequest, bytes], "Future[Record]"]
"""`pool(request, pickled_problem)` starts a run."""

logger = logging.getLogger(__name__)


@contextmanager
def local_pool(processes: int) -> Iterator[Pool]:
    """Its processes end with the block or with this process, even in the middle of a run."""
    context = multiprocessing.get_context("spawn")
    parent_pipe, our_end = context.Pipe(duplex=False)
    executor = ProcessPoolExecutor(processes, context, _exit_with_parent, (parent_pipe,))

    def submit(request: RunRequest, pickled_problem: bytes) -> Future[Record]:
        with _worker_environment():
            return executor.submit(perform, request, pickled_problem)

    with executor, parent_pipe, our_end:
        yield submit


@contextmanager
def _worker_environment() -> Iterator[None]:
    """What a process that starts in the block inherits: one thread for NumPy, and a blocked Ctrl-C signal."""
    added = ONE_THREAD.keys() - os.environ.keys()
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        os.environ.update({name: ONE_THREAD[name] for name in added})
        yield
    finally:
        for name in added:
            os.environ.pop(name, None)
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _exit_with_parent(parent_pipe: Connection) -> None:
    """End this worker process as soon as the parent closes its end of the pipe, or dies."""

    def watch() -> None:
        parent_pipe.poll(None)
        os._exit(0)

    threading.Thread(target=watch, name="mts-aco parent watch", daemon=True).start()


@contextmanager
def cluster_pool(address: str) -> Iterator[Pool]:
    """The scheduler gives the runs of a lost worker to the others."""
    with _connect(address) as client:
        _warn_of_idle_workers(client.nthreads())
        order = count()

        @cache
        def upload(pickled_problem: bytes) -> Any:
            """As a task, which the scheduler can repeat. Scattered data would be lost with the workers that hold it."""
            return client.submit(bytes, pickled_problem, pure=False)

        def submit(request: RunRequest, pickled_problem: bytes) -> Future[Record]:
            call = _Call(request)
            return client.submit(call, upload(pickled_problem), pure=False, priority=-next(order))

        yield submit


class _Call:
    """A `RunRequest` in a wrapping that Dask does not search for keys of its own."""

    __name__ = "mts-aco-run"

    def __init__(self, request: RunRequest) -> None:
        self._request = request

    def __call__(self, pickled_problem: bytes) -> Record:
        return perform(self._request, pickled_problem)


def _connect(address: str) -> Any:
    try:
        from distributed import Client  # type: ignore[import-not-found]
    except ImportError:
        raise InputError("this needs Dask; run `pip install distributed`", "--scheduler") from None
    if not address.strip():
        raise InputError("is empty; give an address such as tcp://127.0.0.1:8786", "--scheduler")
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address} ({error}); give the address that `dask scheduler` prints",
            "--scheduler",
        ) from None


def _warn_of_idle_workers(threads: dict[str, int]) -> None:
    if not threads:
        logger.warning("The scheduler has no workers yet. The study starts when one joins.")
    elif max(threads.values()) > 1:
        logger.warning("A worker does one run at a time. To use all its cores: dask worker --nworkers N --nthreads 1")
