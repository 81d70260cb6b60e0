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
from .definition import Run, SolverConfig
from .measure import cost_of
from .store import Record

WARM_UP_SECONDS = 0.05
MAX_OVERRUN = 1.1
"""A busy machine may stop a run late. A plan after this share of the time counts only if it is the first."""

_one_at_a_time = threading.Lock()
"""CPU time is counted by the process, and a Dask worker may have several threads."""


class RunRequest(NamedTuple):
    run: Run
    config: SolverConfig
    seconds: float
    seed: int
    release: str = __version__


def perform(request: RunRequest, pickled_problem: bytes) -> Record:
    """Do the run that `request` describes, on the `Problem` that `pickled_problem` holds."""
    if request.release != __version__:
        raise RuntimeError(f"a worker has mts_aco_planner {__version__}; install {request.release} there")
    with _one_at_a_time:
        problem, warmed_up = _unpickled(pickled_problem)
        if request.config.solver not in warmed_up:
            _warm_up(problem, request.config)
            warmed_up.add(request.config.solver)
        with _garbage_collection_off(), on_cpu_time():
            return _record(problem, request)


@lru_cache(maxsize=2)
def _unpickled(pickled_problem: bytes) -> tuple[Problem, set[str]]:
    """The problem, and the solvers that have been warmed up on it in this process."""
    return pickle.loads(pickled_problem), set()


def _warm_up(problem: Problem, config: SolverConfig) -> None:
    """Compile, import and fill the problem's caches before the timing, so that a first run is like any other."""
    solve(problem, config.solver, stop=Stop(WARM_UP_SECONDS, iterations=2), threads=1, **config.parameters)


@contextmanager
def _garbage_collection_off() -> Iterator[None]:
    """A full collection walks all of Numba's objects, which can take as long as a run."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _record(problem: Problem, request: RunRequest) -> Record:
    curve: list[tuple[float, float]] = []
    expected_time = detection_probability = 0.0

    def note(best: Result) -> None:
        nonlocal expected_time, detection_probability
        cost = cost_of(problem, best)
        if not curve or (cost != curve[-1][1] and best.seconds <= MAX_OVERRUN * request.seconds):
            curve.append((round(best.seconds, 6), cost))
            expected_time = best.expected_time
            detection_probability = best.detection_probability

    settings = {"stop": Stop(request.seconds), "seed": request.seed, "threads": 1, **request.config.parameters}
    result = solve(problem, request.config.solver, on_improvement=note, **settings)
    note(result)
    return Record(
        *request.run,
        seed=request.seed,
        expected_time=expected_time,
        detection_probability=detection_probability,
        seconds=round(result.seconds, 6),
        iterations=int(result.iterations),
        evaluations=int(result.evaluations),
        curve=curve,
    )
