"""The closed loop in one process: plan, fly a step, look, and plan again."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from mts_aco_planner.mission.replanning import Replanner
from mts_aco_planner.mission.world import Snapshot, World
from mts_aco_planner.model import Problem


def search(
    problem: Problem, solver: str = "auto", *, seed: int = 0, max_steps: int = 0, **options: Any
) -> Iterator[Snapshot]:
    """Yield step 0 and each step after it, until the target is found or `max_steps` are flown (0: no limit).

    `options` go to `Job.solve`. The world waits for each plan, so with `iterations` a seed gives one search.
    """
    world, replanner = World(problem, seed), Replanner()
    yield world.snapshot()
    while world.found_by is None and not 0 < max_steps <= world.step:
        replanner.update(world.known())
        if replanner.due():
            job = replanner.begin()
            if plan := replanner.finish(job, job.solve(solver, seed=seed + world.step, **options)):
                world.follow(plan.paths)
        world.advance()
        yield world.snapshot()
