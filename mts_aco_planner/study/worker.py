"""One run, in whichever process is given it. All that it needs comes with the call, so it reads no file."""

from __future__ import annotations

import gc
import pickle
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import NamedTuple

from .. import __version__
from ..model import Problem
from ..solvers import Result, Stop, solve
from ..solvers.stop import on_cpu_time
from .design import Entrant, Run
from .store import Record

REHEARSAL_SECONDS = 0.05
GRACE = 1.1
"""On a busy machine the order to stop may come late. A plan after this share of the time counts only as a first one."""

_one_at_a_time = threading.Lock()
"""CPU time is counted by the process, and a Dask worker may have several threads."""


class RunRequest(NamedTuple):
    run: Run
    entrant: Entrant
    seconds: float
    seed: int
    release: str = __version__


def perform(task: RunRequest, pickled_problem: bytes) -> Record:
    if task.release != __version__:
        raise RuntimeError(f"a worker has mts_aco_planner {__version__}; install {task.release} there")
    with _one_at_a_time:
        problem, rehearsed = _unpickled(pickled_problem)
        if task.entrant.solver not in rehearsed:
            _rehearse(problem, task.entrant)
            rehearsed.add(task.entrant.solver)
        with _garbage_kept(), on_cpu_time():
            return _record(problem, task)


@lru_cache(maxsize=2)
def _unpickled(pickled_problem: bytes) -> tuple[Problem, set[str]]:
    """The problem, and the solvers that have met it in this process."""
    return pickle.loads(pickled_problem), set()


def _rehearse(problem: Problem, entrant: Entrant) -> None:
    """Compile, import and fill the problem's caches off the clock, so that a first run is like any other."""
    solve(problem, entrant.solver, stop=Stop(REHEARSAL_SECONDS, iterations=2), threads=1, **entrant.parameters)


@contextmanager
def _garbage_kept() -> Iterator[None]:
    """A full collection walks all of Numba's objects, which can take as long as a run."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _record(problem: Problem, task: RunRequest) -> Record:
    curve: list[tuple[float, float]] = []
    detection_probability = 0.0

    def note(best: Result) -> None:
        nonlocal detection_probability
        if not curve or (best.expected_time != curve[-1][1] and best.seconds <= GRACE * task.seconds):
            curve.append((round(best.seconds, 6), best.expected_time))
            detection_probability = best.detection_probability

    settings = {"stop": Stop(task.seconds), "seed": task.seed, "threads": 1, **task.entrant.parameters}
    result = solve(problem, task.entrant.solver, on_improvement=note, **settings)
    note(result)
    return Record(
        *task.run,
        seed=task.seed,
        expected_time=curve[-1][1],
        detection_probability=detection_probability,
        seconds=round(result.seconds, 6),
        iterations=int(result.iterations),
        evaluations=int(result.evaluations),
        curve=curve,
    )
