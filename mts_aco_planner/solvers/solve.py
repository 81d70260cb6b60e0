"""The one entry point to every solver."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from ..model import Grid, KernelMotion, Paths, Problem, Routes, Sensor, Terrain, Uav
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
    warm_start: Paths | Routes | None = None,
    **parameters: Any,
) -> Result:
    """The best legal plan that a solver finds before it has to stop.

    Args:
        problem: The search to plan.
        solver: One of `solver_names()`.
        stop: When to stop. The default is after one second.
        seed: The seed of the solver's random numbers, a whole number from 0. With a `stop` that counts only iterations,
            the same seed gives the same plan on any number of threads.
        threads: The most threads that the solver may use. The default is one for each core that this process may use.
            Only `auto`, `exact` and the colony use more than one.
        on_improvement: Called with each better plan, on the thread that called `solve`.
        warm_start: The rest of an earlier plan, beginning at the UAVs' present cells. `auto` and `exact` build on it,
            and the other solvers ignore it. For a timed problem it holds routes, and only `auto` builds on it.
        **parameters: The solver's own parameters, such as the colony's `rho`. A value of None keeps the default.

    Raises:
        InputError: If an argument is invalid, or the solver cannot plan this problem.
    """
    algorithm = find_solver(solver, parameters)
    seed = whole(seed, "seed", 0)
    threads = usable_cores() if threads is None else whole(threads, "threads", 1, MAX_THREADS)
    prepare(solver, timed=problem.is_timed)
    return _solve_with(algorithm, problem, solver, stop or Stop(), seed, threads, warm_start, on_improvement)


def prepare(solver: str = "auto", *, timed: bool = False) -> None:
    """Compile a solver's kernels now, or load them from the disk cache, so that the first `solve` does not wait.

    It solves tiny problems, once in each process. `solve` calls it too, before its clock starts.

    Args:
        solver: One of `solver_names()`.
        timed: Whether to prepare for problems with a `duration`. Each model has kernels of its own.
    """
    _prepare(solver, timed)


@cache
def _prepare(solver: str, timed: bool) -> None:
    from .core.jit import COMPILED
    from .routes.run import plans_routes

    algorithm = find_solver(solver, {})
    if not COMPILED:
        _warn_of_no_numba()
        return
    if timed and not plans_routes(algorithm):
        _prepare(solver, False)
    random_walk = None
    if not getattr(algorithm, "static_only", False):
        random_walk = KernelMotion([np.full((3, 3), 1 / 9)])
    if timed:
        _solve_with(algorithm, _tiny_timed_problem(random_walk), solver, Stop(iterations=8), 0, 2, None, None)
        return
    # The longer problem has enough work for two threads, and the shorter one runs on one.
    for problem in (_tiny_problem(horizon=4), _tiny_problem(horizon=12, motion=random_walk)):
        for trial in (algorithm, lambda _: None):  # The second offers no plan, which compiles the greedy fallback.
            _solve_with(trial, problem, solver, Stop(iterations=8), 0, 2, None, None)


def _tiny_problem(resolution: float = 1.0, **fields: Any) -> Problem:
    belief = np.random.default_rng(0).random((6, 6))
    return Problem(Grid(6, 6, resolution), belief, [Uav("a", (0, 0)), Uav("b", (3, 0))], **fields)


def _tiny_timed_problem(motion: KernelMotion | None) -> Problem:
    """Its zone and its terrain make the solver load what it needs for those."""
    closed = np.zeros((6, 6), dtype=bool)
    closed[2, 1:5] = True
    hill = Terrain.on_grid(Grid(6, 6, 20.0), 10.0 * closed)
    return _tiny_problem(20.0, motion=motion, sensor=Sensor(radius=10), duration=60, no_fly=closed, terrain=hill)


def _solve_with(
    algorithm: Callable[..., None],
    problem: Problem,
    solver: str,
    stop: Stop,
    seed: int,
    threads: int,
    warm_start: Paths | Routes | None,
    on_improvement: Callable[[Result], None] | None,
) -> Result:
    from .routes.run import RouteRun
    from .step_run import StepRun

    kind = RouteRun if problem.is_timed else StepRun
    # The random numbers overflow on purpose, and plain NumPy would warn.
    with Clock(stop) as clock, np.errstate(over="ignore"):
        return kind(problem, solver, stop, seed, threads, warm_start, on_improvement, clock).complete(algorithm)


@cache
def _warn_of_no_numba() -> None:
    warnings.warn("Numba is missing, so the slow NumPy colony plans instead; run `pip install numba`", stacklevel=2)


def usable_cores() -> int:
    """How many cores this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
