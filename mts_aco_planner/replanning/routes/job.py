"""One run of the solver for a fleet in flight, and the plan that comes of it."""

from __future__ import annotations

import threading
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...model import Problem, Routes
from ...model.arrays import Floats
from ...model.flight.route import routes_of, trajectories_of
from ...model.objective import score_flights
from ...solvers import Result, Stop, solve
from ...solvers.routes.legalise import Legaliser
from ..base import Timetable

NOTHING = 1e-9
"""A plan with a lower Pd finds nothing."""


@dataclass(frozen=True, eq=False)
class RouteJob:
    problem: Problem
    """Its second 0 is the time `begins` on the fleet's clock. Its UAVs are committed for `lead` seconds."""
    begins: float
    lead: float
    rest: dict[str, Floats]
    """What is left of each UAV's last route after its committed waypoints, in the map frame."""
    cancel: threading.Event = field(default_factory=threading.Event)

    def solve(
        self, solver: str = "auto", *, seconds: float | None = None, iterations: int | None = None, **options: Any
    ) -> Result:
        """The plan to fly. It is the rest of the last plan, unless the solver finds one that is clearly better.

        `solver` runs for `seconds` or `iterations`, whichever ends first. `options` go to `solvers.solve`.
        """
        stop = Stop(seconds=seconds, iterations=iterations, cancel=self.cancel)
        warm_start: Any = {name: points.tolist() for name, points in self.rest.items() if len(points)}
        result = solve(self.problem, solver, stop=stop, warm_start=warm_start, **options)
        if result.detection_probability < NOTHING:  # The whole belief is out of reach for now.
            row, column = np.unravel_index(self.problem.belief.argmax(), self.problem.grid.shape)
            peak = np.array([self.problem.grid.centre((int(column), int(row)))])
            return replace(result, routes=self.legal_routes(dict.fromkeys(self.problem.names, peak)))
        return result

    def legal_routes(self, waypoints: dict[str, Floats]) -> Routes:
        """The legal routes that are nearest to each UAV's `waypoints` in the map frame."""
        problem = self.problem
        plan = [problem.grid.from_map_frame(waypoints[name]) for name in problem.names]
        return routes_of(problem, Legaliser(problem).legal_flights(plan))


@dataclass(frozen=True, eq=False)
class RoutePlan:
    job: RouteJob
    result: Result
    timetables: dict[str, Timetable]
    is_diverted: bool = False
    """Then the routes of `result` are new, but its score is still that of the plan before."""

    @property
    def seconds(self) -> float:
        return self.job.problem.seconds

    def scored(self) -> Result:
        if not self.is_diverted:
            return self.result
        score = score_flights(self.job.problem, trajectories_of(self.job.problem, self.result.routes))
        return replace(
            self.result,
            expected_time=score.expected_seconds,
            expected_seconds=score.expected_seconds,
            detection_probability=score.detection_probability,
            lower_bound=0.0,
        )
