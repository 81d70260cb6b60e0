"""The one entry point to every solver."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from ..model import Grid, KernelMotion, Paths, Problem, Uav
from ..model.checks import whole
from .registry import find_solver
from .result import Result
from .stop import Clock, Stop

MAX_THREADS = 256


def solve(
    problem: Problem,
    solver: str = "auto",
    *,
    stop: Stop | None = None,
    seed: int = 0,
    threads: int | None = None,
    on_improvement: Callable[[Result], None] | None = None,
    warm_start: Paths | None = None,
    **parameters: Any,
) -> Result:
    """The best legal plan that `solver` finds before `stop`.

    `on_improvement` is called on this thread with each better plan. `warm_start` is the rest of an earlier plan, from
    the UAVs' present cells; a solver may build on it. `parameters` are the solver's own, such as the colony's `rho`.
    """
    algorithm = find_solver(solver, parameters)
    seed = whole(seed, "seed", 0)
    threads = usable_cores() if threads is None else whole(threads, "threads", 1, MAX_THREADS)
    prepare(solver)
    return _solve_with(algorithm, problem, solver, stop or Stop(), seed, threads, warm_start, on_improvement)


@cache
def prepare(solver: str = "auto") -> None:
    """Compile the solver's kernels, or load them from the disk cache, by solving two tiny problems."""
    from .core.jit import COMPILED

    algorithm = find_solver(solver, {})
    if not COMPILED:
        _warn_of_no_numba()
        return
    belief, fleet = np.random.default_rng(0).random((6, 6)), [Uav("a", (0, 0)), Uav("b", (3, 0))]
    # The longer one is work enough for two threads, and the shorter one is not.
    for horizon, motion in ((4, None), (12, KernelMotion([np.full((3, 3), 1 / 9)]))):
        problem = Problem(
            Grid(6, 6), belief, fleet, horizon, None if getattr(algorithm, "static_only", False) else motion
        )
        for trial in (algorithm, lambda _: None):  # the second falls back on the greedy plan
            _solve_with(trial, problem, solver, Stop(iterations=8), 0, 2, None, None)


def _solve_with(
    algorithm: Callable[..., None],
    problem: Problem,
    solver: str,
    stop: Stop,
    seed: int,
    threads: int,
    warm_start: Paths | None,
    on_improvement: Callable[[Result], None] | None,
) -> Result:
    from .core.greedy import follow
    from .run import SolverRun

    with Clock(stop) as clock:
        run = SolverRun(problem, solver, stop, seed, threads, warm_start, on_improvement, clock)
        with np.errstate(over="ignore"):  # as plain Python, the kernels' random numbers overflow on purpose
            algorithm(run)
    if run.plan is None:
        run.offer_plan(follow(run.board, run.builder))
    return run.result()


@cache
def _warn_of_no_numba() -> None:
    warnings.warn("Numba is missing, so the slow NumPy colony plans instead; run `pip install numba`", stacklevel=2)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
