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

SWEEPS = 10  # of the whole map, before a search that may never end gives up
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
        on_step: Callable[[int, int], None] = lambda step, settled: None,
    ) -> Detections:
        """`on_step` hears the step of the present search, and how many runs have ended in all.

        If cancelled, it gives the searches that were completed, or else the first as far as it went.
        """
        outcomes: list[FlownSearch] = []
        for index, seed in enumerate(np.random.SeedSequence(self.seed).generate_state(self.searches).tolist()):
            runs, settled = len(range(index, self.runs, self.searches)), sum(outcome.runs for outcome in outcomes)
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
                on_step(step, settled + len(world.found_at))
            outcome = FlownSearch(runs, np.array(world.found_at, dtype=np.int64), world.step, world.ended)
            if cancel and cancel.is_set():
                return Detections(outcomes or [outcome])
            outcomes.append(outcome)
        return Detections(outcomes)


def step_limit(problem: Problem) -> int:
    """When to give up, if nobody says. 0, for never, where the search is sure to end."""
    chance = min(problem.sensor_of(uav).detection_probability for uav in problem.uavs)
    if problem.motion is None and chance == 1 and not has_limits(problem):
        return 0
    sweep = problem.grid.cells / len(problem.uavs) / max(chance, 1 / SWEEPS)
    return max(math.ceil(SWEEPS * sweep), LEAST_STEP_LIMIT)
