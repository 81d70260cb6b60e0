"""Hand a pool the runs that a store lacks, and save each as it ends."""

from __future__ import annotations

import pickle
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Future
from itertools import islice
from queue import SimpleQueue

from .definition import Run
from .pools import Pool
from .store import Record, Store
from .worker import RunRequest

MAX_UNDER_WAY = 512
"""Runs that the pool holds at once: enough for a large cluster, and few enough to hand over in a moment."""


class StudyError(Exception):
    """A run or its worker failed. The runs that ended before are saved."""


def complete(store: Store, pool: Pool) -> Iterator[Record]:
    """Yield each record once it is saved. Only this process writes, so a run that is done twice is saved once."""
    study = store.study
    waiting = iter(store.missing())
    problems = {name: pickle.dumps(problem) for name, problem in study.scenarios.items()}
    ended: SimpleQueue[tuple[Run, Future[Record]]] = SimpleQueue()
    under_way: dict[Run, Future[Record]] = {}  # Dask forgets a run whose future nobody holds

    def start(run: Run) -> None:
        request = RunRequest(run, study.solvers[run.solver], study.seconds, study.seed_of(run))
        try:
            under_way[run] = pool(request, problems[run.scenario])
        except Exception as error:
            raise _failure(run, error) from error
        under_way[run].add_done_callback(lambda future: ended.put((run, future)))

    for run in islice(waiting, MAX_UNDER_WAY):
        start(run)
    while under_way:
        run, future = ended.get()
        try:
            record = future.result()
        except Exception as error:
            raise _failure(run, error) from error
        store.add(record)
        del under_way[run]
        yield record
        if following := next(waiting, None):
            start(following)


def _failure(run: Run, error: Exception) -> StudyError:
    if isinstance(error, BrokenExecutor):
        return StudyError("a worker process died, perhaps for lack of memory")
    if isinstance(error, CancelledError):
        return StudyError("the scheduler was lost, or it cancelled the runs")
    return StudyError(f"run {run.number} of {run.solver} on {run.scenario} failed ({type(error).__name__}: {error})")
