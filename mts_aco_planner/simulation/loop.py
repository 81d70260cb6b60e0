"""The closed loop in one process: plan, fly a step, look, and plan again."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ..model import Problem
from ..replanning.replanner import Replanner
from .world import Snapshot, World


def search(problem: Problem, solver: str = "auto", *, seed: int = 0, **options: Any) -> Iterator[Snapshot]:
    """Yield step 0 and each step after it, of a search for one target. `options` go to `fly`."""
    world = World(problem, seed)
    yield world.snapshot()
    for _ in fly(world, solver, seed=seed, **options):
        yield world.snapshot()


def fly(
    world: World,
    solver: str = "auto",
    *,
    seed: int = 0,
    max_steps: int = 0,
    replan_every: int = 1,
    cancel: threading.Event | None = None,
    **options: Any,
) -> Iterator[int]:
    """Search `world`, and yield the number of each step.

    The search stops when all targets are found, or when `world.ended` says why nothing more can be found. The world
    waits for each plan, so with the option `iterations` a seed always gives the same search.

    Args:
        world: The targets and the fleet. It is changed in place.
        solver: The name of the solver.
        seed: The solver's seed at step 0. The step's number is added to it.
        max_steps: Stop after this many steps. 0 means no limit.
        replan_every: The steps between two plans.
        cancel: Stop when this is set.
        options: These go to `Job.solve`.
    """
    problem = world.problem
    cancel = cancel or threading.Event()
    replanner = Replanner(clock=lambda: world.step * problem.step_seconds)
    while not (world.found_by or world.ended or 0 < max_steps <= world.step or cancel.is_set()):
        if world.step % min(replan_every, problem.horizon) == 0:
            replanner.update(world.known())
            job = replanner.begin()
            result = replace(job, cancel=cancel).solve(solver, seed=seed + world.step, **options)
            if plan := replanner.finish(job, result):
                world.follow(plan.paths)
        world.advance()
        replanner.locate(world.cells)
        yield world.step
