"""The closed loop against many targets.

Until a target is found, the fleet sees only misses, wherever that target is. So it flies the same paths for all of
them, and one flown search gives each target exactly the time that a search of its own would have.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..model import Problem
from ..replanning.fleet_status import has_limits
from .loop import fly
from .statistics import Detections, FlownSearch
from .world import World

SWEEPS = 10
"""A search that may never end gives up after the steps that it takes to cover the whole map this many times."""

LEAST_STEP_LIMIT = 1000


@dataclass(frozen=True)
class Trials:
    """`runs` targets, shared evenly among `searches`, each of which has solver seeds of its own."""

    problem: Problem
    runs: int
    searches: int
    solver: str
    seed: int
    seconds: float | None
    iterations: int | None
    replan_every: int
    max_steps: int  # 0: no limit

    def run(
        self,
        threads: int | None = None,
        cancel: threading.Event | None = None,
        on_step: Callable[[int, int], None] = lambda step, ended_runs: None,
    ) -> Detections:
        """Fly all searches, one after the other.

        Args:
            threads: The solver's threads, as in `solve`.
            cancel: Stop when this is set. The result then holds the completed searches, or else the first search as
                far as it went.
            on_step: Is called after each step, with the step of the present search and the number of runs that have
                ended in all.
        """
        searches: list[FlownSearch] = []
        for index, seed in enumerate(np.random.SeedSequence(self.seed).generate_state(self.searches).tolist()):
            runs = len(range(index, self.runs, self.searches))
            ended_runs = sum(search.runs for search in searches)
            world = World(self.problem, seed, runs)
            for step in fly(
                world,
                self.solver,
                seed=seed,
                max_steps=self.max_steps,
                replan_every=self.replan_every,
                cancel=cancel,
                seconds=self.seconds,
                iterations=self.iterations,
                threads=threads,
            ):
                on_step(step, ended_runs + len(world.found_at))
            search = FlownSearch(runs, np.array(world.found_at, dtype=np.int64), world.step, world.ended)
            if cancel and cancel.is_set():
                return Detections(searches or [search])
            searches.append(search)
        return Detections(searches)


def step_limit(problem: Problem) -> int:
    """The default for `max_steps`. It is 0, which means no limit, if the search is sure to end."""
    chance = min(problem.sensor_of(uav).detection_probability for uav in problem.uavs)
    if problem.motion is None and chance == 1 and not has_limits(problem):
        return 0
    sweep = problem.grid.cells / len(problem.uavs) / max(chance, 1 / SWEEPS)
    return max(math.ceil(SWEEPS * sweep), LEAST_STEP_LIMIT)
