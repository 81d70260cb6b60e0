"""A search against many targets.

Until a target is found, the fleet sees only misses, wherever that target is. So it flies the same paths for all of
them, and one flown search gives each target exactly the time that a search of its own would have.

A plan in seconds covers the whole search, and already counts on those misses. So a timed search flies only one plan.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..model import Problem
from ..model.flight.route import trajectories_of
from ..model.flight.sorties import by_sortie
from ..model.objective import score_flights
from ..replanning.fleet_status import has_limits
from ..solvers import Stop, solve
from .loop import fly
from .statistics import Detections, FlownSearch
from .timed_search import find_times
from .world import World

SWEEPS = 10
"""A search that may never end gives up after the steps that it takes to cover the whole map this many times."""

LEAST_STEP_LIMIT = 1000

OnStep = Callable[[int | None, int], None]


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
    replan_every: int = 1  # only for a search in steps
    max_steps: int = 0  # the same; 0 means no limit

    def run(
        self, threads: int | None = None, cancel: threading.Event | None = None, on_step: OnStep = lambda *_: None
    ) -> Detections:
        """Fly all searches, one after the other.

        Args:
            threads: The solver's threads, as in `solve`.
            cancel: Stop when this is set. The result then holds the completed searches, or else the first search as
                far as it went.
            on_step: Is called after each step, with the step of the present search and the number of runs that have
                ended in all. A timed search calls it now and then, with None for the step.
        """
        cancel = cancel or threading.Event()
        searches: list[FlownSearch] = []
        ended_runs = 0

        def note(step: int | None, ended_in_search: int) -> None:
            on_step(step, ended_runs + ended_in_search)

        for index, seed in enumerate(np.random.SeedSequence(self.seed).generate_state(self.searches).tolist()):
            runs = len(range(index, self.runs, self.searches))
            if self.problem.is_timed:
                search = self._search_in_seconds(self.seed + index, seed, runs, threads, cancel, note)
            else:
                search = self._search_in_steps(seed, runs, threads, cancel, note)
            if cancel.is_set():
                return Detections(searches or [search])
            searches.append(search)
            ended_runs += runs
        return Detections(searches)

    def _search_in_steps(
        self, seed: int, runs: int, threads: int | None, cancel: threading.Event, on_step: OnStep
    ) -> FlownSearch:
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
            on_step(step, len(world.found_at))
        return FlownSearch(runs, np.array(world.found_at, dtype=np.int64), world.step, world.ended)

    def _search_in_seconds(
        self, solver_seed: int, seed: int, runs: int, threads: int | None, cancel: threading.Event, on_step: OnStep
    ) -> FlownSearch:
        """The plan is the one that `solve` gives for `solver_seed`. A cancel still leaves one batch of targets."""
        on_step(None, 0)
        stop = Stop(self.seconds, self.iterations, cancel)
        result = solve(self.problem, self.solver, stop=stop, seed=solver_seed, threads=threads)
        problem, routes = by_sortie(self.problem, result.routes)
        flights = trajectories_of(problem, routes)
        found_at = []
        ended_runs = 0
        for size, seconds in find_times(problem, flights, runs, np.random.default_rng(seed)):
            found_at.append(seconds)
            ended_runs += size
            on_step(None, ended_runs)
            if cancel.is_set():
                break
        promise = score_flights(problem, flights)
        return FlownSearch(ended_runs, np.concatenate(found_at), problem.seconds, promise=promise)


def step_limit(problem: Problem) -> int:
    """The default for `max_steps`. It is 0, which means no limit, if the search is sure to end."""
    chance = min(problem.sensor_of(uav).detection_probability for uav in problem.uavs)
    if problem.motion is None and chance == 1 and not has_limits(problem):
        return 0
    sweep = problem.grid.cells / len(problem.uavs) / max(chance, 1 / SWEEPS)
    return max(math.ceil(SWEEPS * sweep), LEAST_STEP_LIMIT)
