"""One run of a solver on a timed problem."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...errors import InputError
from ...model import Problem, Score
from ...model.arrays import Floats
from ...model.flight.route import RouteInput, routes_of
from ...model.flight.sorties import by_sortie, has_sorties, joined, scheduled
from ...model.flight.trajectory import Trajectory
from ...model.flight.validation import hole_under
from ...model.objective import score_flights
from ..result import Result
from ..run import CLEARLY_BETTER, QUICK_CELLS, SolverRun
from ..stop import POLL_SECONDS
from .bound import lower_bound
from .legalise import Legaliser

OFFER_SHARE = 0.1
"""The share of the time that may go into scoring plans on the way."""

LATE_SECONDS = 0.025
"""Scoring a plan is given up this long after a cancel, if there is another plan to return."""


class _TooLateError(Exception):
    """Ends the scoring of a plan."""


def plans_routes(solver: object) -> bool:
    """Whether `solver` plans a timed problem by itself, and so needs none of the step model's kernels for it."""
    return hasattr(solver, "plan_routes")


@dataclass
class RouteRun(SolverRun):
    """Whatever a solver offers is made legal, and is then scored as `evaluate` scores it.

    The solver's `problem` has a UAV for each sortie. The result has the routes of the real UAVs.
    """

    trajectories: list[Trajectory] | None = field(default=None, init=False)
    score: Score | None = field(default=None, init=False)
    cost: float = field(default=float("inf"), init=False)
    lower_bound: float = field(default=0.0, init=False)
    """No legal plan has a lower ET, in seconds."""
    offer_seconds: float = field(default=0.0, init=False)
    """How long the last offer took. A solver leaves that much time for its final one."""
    legaliser: Legaliser = field(init=False)
    _given: Problem = field(init=False)
    _offer_began: float = field(default=0.0, init=False)

    def __post_init__(self) -> None:
        self._given = self.problem
        self.problem = scheduled(self._given)
        self.legaliser = Legaliser(self.problem)

    def complete(self, solver: Callable[..., None]) -> Result:
        """A solver that has a method `plan_routes` plans with that. Any other plans on a grid."""
        from .patterns.fleet import quick_plan

        if self.problem.underway and self.warm_start:
            self._keep_warm_start()
        if plans_routes(solver):
            solver.plan_routes(self)  # type: ignore[attr-defined]
        else:
            from .on_grid import plan_on_grid

            plan_on_grid(self, solver)
        if self.trajectories is None:
            self.offer_routes(quick_plan(self))
        if not self.problem.underway:  # In flight, one UAV beside a hole must not cost the others their routes.
            self._refuse_holes()
        return self.result()

    def _refuse_holes(self) -> None:
        for uav, flight in zip(self.problem.uavs, self.trajectories or (), strict=True):
            if fault := hole_under(self.problem, flight.points):
                raise InputError(f"the route of {uav.name} {fault}", "terrain")

    def _keep_warm_start(self) -> None:
        """A fleet that took every better plan would turn back and forth. So another plan must be clearly better."""
        cost = self.offer_routes(self.warm_routes)
        worst = self.problem.seconds if self.problem.objective == "expected_time" else 1.0
        self.cost = cost - CLEARLY_BETTER * min(cost, worst - cost) - 1e-9 * worst

    @property
    def warm_routes(self) -> list[Floats]:
        """Each UAV's waypoints in the warm start, in the grid frame. A UAV that it leaves out has none."""
        problem = self.problem
        routes: Any = self.warm_start or {}
        try:
            if routes and has_sorties(self._given):
                routes = self._by_sortie(routes)
            waypoints = [[waypoint[:2] for waypoint in routes.get(name, [])] for name in problem.names]
            return [problem.grid.from_map_frame(np.array(route, dtype=float).reshape(-1, 2)) for route in waypoints]
        except (AttributeError, KeyError, TypeError, ValueError):
            raise InputError("must give each UAV's name a list of waypoints, each as (x, y)", "warm_start") from None

    def _by_sortie(self, routes: RouteInput) -> RouteInput:
        given = self._given
        starts = {uav.name: [given.grid.to_map_frame(given.start_of(uav)).tolist()] for uav in given.uavs}
        return by_sortie(given, starts | {name: route for name, route in routes.items() if len(route)})[1]

    @property
    def nominal_seconds(self) -> float:
        """The length of run that a solver should size its samples for. It ignores the clock in a repeatable run."""
        return 1.0 if self.stop.iterations else self.stop.seconds or 2.0

    @property
    def is_offer_due(self) -> bool:
        """Whether a better plan should be offered now. A repeatable run offers only its first plan and its last."""
        if self.trajectories is None:
            return True
        if self.stop.iterations is not None or self.halt[0]:
            return False
        return self.seconds >= self._offer_began + self.offer_seconds / OFFER_SHARE

    @property
    def has_time_to_offer(self) -> bool:
        """Whether an offer would end soon enough after the time limit."""
        if self.trajectories is None or (self.stop.iterations is not None and not self.halt[0]):
            return True
        return self.seconds + self.offer_seconds <= (self.stop.seconds or math.inf) + LATE_SECONDS

    def offer_routes(self, plan: Sequence[Floats]) -> float:
        """Make each UAV's waypoints legal, and keep the plan if it is the best so far.

        Returns its cost, which is infinite if a cancel left no time to score it.
        """
        self._offer_began = self.seconds
        try:
            self._check_cancel(self.offer_seconds)
            trajectories = self.legaliser.legal_flights(plan)
            score = self._score(trajectories)
        except _TooLateError:
            return math.inf
        self.offer_seconds = self.seconds - self._offer_began
        self.clock.margin = 1.25 * self.offer_seconds + POLL_SECONDS  # The last plan may take longer to score.
        cost = self.cost_of(score)
        is_first = self.trajectories is None
        if cost < self.cost:
            self.trajectories = trajectories
            self.score = score
            self.cost = cost
            if self.on_improvement is not None:
                self.on_improvement(self.result())
        if is_first and (not self.halt[0] or self.problem.grid.cells <= QUICK_CELLS):
            self.lower_bound = max(self.lower_bound, self._bound())
        return cost

    def _score(self, trajectories: list[Trajectory]) -> Score:
        return score_flights(self.problem, trajectories, self._check_cancel)

    def _bound(self) -> float:
        return lower_bound(self._given)

    def _check_cancel(self, seconds_needed: float = 0.0) -> None:
        if self.trajectories is not None and self.seconds + seconds_needed > self.clock.cancelled_at + LATE_SECONDS:
            raise _TooLateError

    def cost_of(self, score: Score) -> float:
        """What the solver minimises: ET in seconds, or 1 − Pd for that objective."""
        if self.problem.objective == "expected_time":
            return score.expected_seconds
        return 1 - score.detection_probability

    def result(self) -> Result:
        assert self.trajectories is not None
        assert self.score is not None
        return Result(
            paths={},
            routes=joined(self.problem, routes_of(self.problem, self.trajectories)),
            expected_time=self.score.expected_seconds,
            expected_seconds=self.score.expected_seconds,
            detection_probability=self.score.detection_probability,
            solver=self.solver,
            seed=self.seed,
            iterations=self.iterations,
            evaluations=self.evaluations,
            seconds=self.seconds,
            lower_bound=min(self.lower_bound, self.score.expected_seconds),
        )
