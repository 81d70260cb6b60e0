"""When to plan routes again, and from where.

All plans of one *period* end at the same time, a `duration` after its start. So the rest of a good plan stays a good
plan, and the fleet has no reason to change its mind.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ...model import Problem, Uav
from ...model.arrays import Floats
from ...model.flight.in_flight import InFlight
from ...model.flight.route import fly_in_map_frame
from ...model.flight.trajectory import Trajectory
from ...solvers import Result, prepare
from ..base import RESERVE, BaseReplanner
from ..problem_changes import closes_same_cells
from .commitment import AT_REST, Commitment, off_route, on_route
from .heights import ProblemOverTerrain
from .job import RouteJob, RoutePlan
from .progress import RouteProgress

if TYPE_CHECKING:
    from ..fleet_state import Fix, Limits

LEAD_FACTOR = 1.25
DELIVERY = 0.3
"""UAVs are committed for this factor times the longest recent job, plus these seconds for a path to reach them."""

LEAST_DURATION = 10.0
"""In seconds. No job plans for less, even at the end of a period."""

RANGE_SLACK = 20.0
"""In metres. A route is planned again when its UAV's range falls short by this much more than it did."""

PREVIEWS = 20
"""A fleet that waits to begin has time to spare. So its plan is improved by this many jobs, and then left alone."""

CLOCK_JUMP = 0.5
"""In seconds. If the clock goes back by more, the due times mean nothing any more."""


class RouteReplanner(BaseReplanner[RouteJob]):
    """The problem of `update` gives the belief, the zones and the aircraft. `locate` says where the UAVs are."""

    def __init__(self, clock: Callable[[], float]) -> None:
        super().__init__(clock)
        self._fixes: Mapping[str, Fix] = {}
        self._limits: Mapping[str, Limits] = {}
        self._is_flying = True
        self._routes: dict[str, RouteProgress] = {}
        self._interrupted: dict[str, Floats] = {}  # What was left of each UAV's last route is its next warm start.
        self._previews = 0
        self._shortfalls: dict[str, float] = {}
        self._plan: RoutePlan | None = None
        self._period_ends = -math.inf
        self._located_at = -math.inf
        self._job_seconds = deque([0.0], maxlen=5)

    @property
    def progress(self) -> float:
        return self._clock()

    def update(self, problem: Problem) -> bool:
        if self._problem is not None and _has_other_heights(self._problem, problem):
            self.reset()
        return super().update(problem)

    def locate(self, fixes: Mapping[str, Fix], limits: Mapping[str, Limits], is_flying: bool = True) -> None:
        """Take the present state of the problem's UAVs. Unless the fleet `is_flying`, routes are only a preview."""
        assert self._problem is not None, "call update() first"
        now = self._clock()
        if is_flying != self._is_flying or now < self._located_at - CLOCK_JUMP:
            self.reset()
        elif _destinations(limits) != _destinations(self._limits):
            self.cancel()
        self._interrupt(self._routes.keys() - fixes.keys())
        moved = [uav for uav in self._problem.uavs if fixes[uav.name] != self._fixes.get(uav.name)]
        self._fixes = fixes
        self._limits = limits
        self._is_flying = is_flying
        self._located_at = now
        for uav in moved:
            self._note_fix(self._problem, uav)

    def _note_fix(self, problem: Problem, uav: Uav) -> None:
        if self._is_flying and uav.name in self._routes:
            fix = self._fixes[uav.name]
            self._routes[uav.name].note(fix.position, fix.time, problem.aircraft_of(uav))

    def configure(self, planning_time: float, acceleration: float) -> None:
        """Until jobs have been timed, they are taken to last the `planning_time`. A route needs no `acceleration`."""
        self._job_seconds.append(planning_time)

    @staticmethod
    def prepare(solver: str) -> None:
        prepare(solver, timed=True)

    def reset(self) -> None:
        super().reset()
        self._interrupt(set(self._routes))

    def request(self) -> None:
        super().request()
        self._previews = 0

    def _interrupt(self, names: set[str]) -> None:
        for name in names:
            self._interrupted[name] = self._rest_of(name, self._located_at)
            del self._routes[name]

    def _rest_of(self, name: str, now: float) -> Floats:
        """The waypoints of its last route that a UAV has not flown."""
        route = self._routes.get(name)
        if route is None:
            return self._interrupted.get(name, np.empty((0, 2)))
        return route.waypoints_ahead(now if self._is_flying else route.begins)

    def _on_other_grid(self) -> None:
        self.cancel()  # Routes are in the map frame, so they still hold.

    def _needs_plan(self, problem: Problem, lead: float) -> bool:
        if not self._is_flying:
            return self._previews < PREVIEWS
        return self._is_period_over(problem) or any(
            not route.is_on_schedule or self._shortfall(name) > self._shortfalls[name] + RANGE_SLACK
            for name, route in self._routes.items()
        )

    def _is_period_over(self, problem: Problem) -> bool:
        """A UAV that the scenario brings home by the end of the duration is given the time to get there."""
        returns = any(uav.return_home for uav in problem.uavs)
        return self._period_ends - self._clock() <= (0.0 if returns else RESERVE * problem.seconds)

    def _shortfall(self, name: str) -> float:
        """The metres by which the rest of a route is longer than its UAV's range."""
        metres_left = self._limits[name].metres_left
        if metres_left is None:
            return 0.0
        return max(self._routes[name].metres_ahead(self._clock()) - metres_left, 0.0)

    def begin(self, lead: float = 0) -> RouteJob:
        assert self._problem is not None, "call update() first"
        if not (self._routes and self._is_flying) or self._is_period_over(self._problem):
            self._period_ends = self._clock() + self._problem.seconds
        self._job = self._job_for(self._problem, LEAD_FACTOR * max(lead, *self._job_seconds) + DELIVERY)
        self._requested = False
        self._previews += not self._is_flying
        return self._job

    def _job_for(self, problem: Problem, lead: float) -> RouteJob:
        now = self._clock()
        commitments = {uav.name: self._commitment(problem, uav, now, lead) for uav in problem.uavs}
        begins_by = now
        if all(each.wait == lead for each in commitments.values()):  # Then all can start whenever the plan is ready.
            commitments = {name: each._replace(wait=0.0) for name, each in commitments.items()}
            begins_by += lead
            lead = math.inf
        uavs = [self._in_flight(uav, commitments[uav.name], begins_by) for uav in problem.uavs]
        duration = min(max(self._period_ends - now, LEAST_DURATION), problem.seconds)
        rest = {name: each.rest for name, each in commitments.items()}
        if flights := {name: each.heights for name, each in commitments.items() if each.heights}:
            return RouteJob(
                ProblemOverTerrain.of(problem, uavs=uavs, duration=duration, flights=flights), now, lead, rest
            )
        return RouteJob(replace(problem, uavs=uavs, duration=duration), now, lead, rest)

    def _commitment(self, problem: Problem, uav: Uav, now: float, lead: float) -> Commitment:
        fix = self._fixes[uav.name]
        velocity = np.array(fix.velocity) * self._is_flying
        route = self._routes.get(uav.name)
        is_moving = math.hypot(*velocity) > AT_REST
        if route and self._is_flying and (route.is_on_schedule or (is_moving and route.can_be_retimed(now))):
            return on_route(problem, uav, route.flight, route.second_at(now), lead)
        position = fix.position + velocity * is_moving * np.clip(now - fix.time, 0, 1)
        return off_route(problem, uav, position, velocity, lead)._replace(rest=self._rest_of(uav.name, now))

    def _in_flight(self, uav: Uav, commitment: Commitment, begins: float) -> Uav:
        """`uav` for a plan whose second 0 is no later than the time `begins`."""
        limits = self._limits[uav.name]
        position, *committed = map(tuple, commitment.points.tolist())
        elevation = self._elevation(uav.name, commitment)
        deadline = max(limits.deadline - begins, 0.0)
        state = InFlight(tuple(committed), commitment.speed, commitment.wait, limits.home, elevation, deadline)
        return replace(
            uav, position=position, in_flight=state, range=limits.metres_left, return_home=limits.must_return
        )

    def _elevation(self, name: str, commitment: Commitment) -> float | None:
        """A UAV on its route counts as being at the route's height, so that the noise of its poses moves no path."""
        if commitment.heights:
            return commitment.heights.elevation_after(0.0)
        return self._fixes[name].elevation if self._is_flying else None

    def finish(self, job: RouteJob, result: Result) -> RoutePlan | None:
        if job is not self._job:
            return None
        self._job = None
        seconds = self._clock() - job.begins
        self._job_seconds.append(seconds)
        if seconds > job.lead:  # The UAVs have flown past the places where the new routes branch off.
            self.request()
            return None
        return self._adopt(job, result, is_diverted=False)

    def divert(self) -> RoutePlan | None:
        if not (self._routes and self._plan and self._problem):
            return None
        planned = self._plan.job.problem
        is_other_airspace = not closes_same_cells(planned, self._problem) or planned.grid != self._problem.grid
        if not is_other_airspace:
            return None
        self.cancel()
        job = self._job_for(self._problem, DELIVERY)
        return self._adopt(job, replace(self._plan.result, routes=job.legal_routes(job.rest)), is_diverted=True)

    def _adopt(self, job: RouteJob, result: Result, is_diverted: bool) -> RoutePlan:
        now = self._clock()
        begins = now if job.lead == math.inf else job.begins
        self._period_ends += begins - job.begins
        for uav in job.problem.uavs:
            points = np.array(result.routes[uav.name])[:, :2]
            self._routes[uav.name] = self._next_route(uav.name, fly_in_map_frame(job.problem, uav, points), begins)
            self._note_fix(job.problem, uav)
            self._shortfalls[uav.name] = self._shortfall(uav.name)
        timetables = {name: route.timetable(now) for name, route in self._routes.items()}
        self._plan = RoutePlan(job, result, timetables, is_diverted)
        return self._plan

    def _next_route(self, name: str, flight: Trajectory, begins: float) -> RouteProgress:
        old = self._routes.get(name)
        if old is None or not self._is_flying:
            return RouteProgress(flight, begins)
        lost = old.lateness_at(flight.points[0], begins + flight.departure)
        self.delays[name] = max(self.delays.get(name, 0.0) + lost, 0.0)
        return old.continued_by(flight, begins)


def _has_other_heights(before: Problem, after: Problem) -> bool:
    """Whether the heights of the present routes no longer hold, as after a change of the altitude."""
    if before.terrain is not after.terrain:
        return True
    aircraft = {uav.name: before.aircraft_of(uav) for uav in before.uavs}
    staying = (uav for uav in after.uavs if uav.name in aircraft)
    return after.terrain is not None and any(after.aircraft_of(uav) != aircraft[uav.name] for uav in staying)


def _destinations(limits: Mapping[str, Limits]) -> dict[str, tuple[float, float]]:
    return {name: each.home for name, each in limits.items() if each.must_return}
