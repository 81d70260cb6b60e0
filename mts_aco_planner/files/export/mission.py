"""From a route to a mission: waypoints on Earth, the times at which they are reached, and a legal way home."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...model import Anchor, Grid, Problem, Uav
from ...model.arrays import Floats
from ...model.checks import number, positive
from ...model.earth import to_earth
from ...model.flight.trajectory import Trajectory
from ...model.flight.validation import TOLERANCE
from ...model.flight.vertical import landing_seconds, takeoff_seconds
from ...solvers.routes.detours import Detours
from .mission_mode import arrivals
from .routes import Leg, PacedRoute, centre_of


@dataclass(frozen=True)
class Profile:
    """How the fleet flies. The first UAV is `altitude` metres above its take-off, and each next one a step higher.

    `speed` is for a plan in steps. Without it, a UAV cruises at one cell in a step.
    """

    altitude: float
    altitude_step: float
    speed: float | None = None

    def __post_init__(self) -> None:
        positive(self.altitude, "--altitude", 10_000)
        number(self.altitude_step, "--altitude-step", 0, 1000)
        if self.speed is not None:
            number(self.speed, "--speed", 0.1, 1000)


class Position(NamedTuple):
    latitude: float
    longitude: float


class MissionWaypoint(NamedTuple):
    position: Position
    leg: Leg
    seconds: float
    """When it is reached, counted from the arrival over the start."""
    is_return: bool


@dataclass(frozen=True)
class Mission:
    """The first waypoint is over the start, and the last over home."""

    uav: Uav
    altitude: float
    route: PacedRoute
    """The search, without the way home."""
    flight: Trajectory
    """The search and the way home, in the grid frame."""
    waypoints: list[MissionWaypoint]

    @property
    def seconds(self) -> float:
        """From the arrival over the start until the arrival over home, by the plan's flight model."""
        return self.flight.seconds

    @property
    def search_seconds(self) -> float:
        """What PX4 takes from the arrival over the start until the way home begins."""
        return self._departures[len(self.route.legs) - 1]

    @property
    def armed_seconds(self) -> float:
        """What PX4 takes from arming until the landing."""
        landing = landing_seconds(self.altitude, self.route.acceptance_radius)
        return takeoff_seconds(self.altitude) + self._departures[-1] + landing

    @cached_property
    def _departures(self) -> list[float]:
        legs = [waypoint.leg for waypoint in self.waypoints]
        times = arrivals(legs, self.route.acceptance_radius)
        return [seconds + leg.hold for seconds, leg in zip(times, legs, strict=True)]

    @property
    def metres(self) -> float:
        return self.flight.metres

    @property
    def delay(self) -> float:
        """Seconds by which its search is at most behind the plan, or ahead of it."""
        return float(np.abs(self.route.flight().arrivals - self.route.planned_arrivals).max())


def anchor_of(grid: Grid) -> Anchor:
    if grid.anchor is None:
        cure = "give the latitude and longitude of the map's (0, 0), as in {latitude: 47.39, longitude: 8.54}"
        raise InputError(f"is missing, so the plan has no place on Earth to be exported to; {cure}", "grid.anchor")
    return grid.anchor


def position(grid: Grid, point: Floats) -> Position:
    """Where a `point` of the grid frame is on Earth, to about a millimetre."""
    x, y = grid.to_map_frame(point).tolist()
    latitude, longitude = to_earth(anchor_of(grid), x, y)
    return Position(round(latitude, 8), round((round(longitude, 8) + 180) % 360 - 180, 8))


def plan_missions(problem: Problem, routes: Sequence[PacedRoute], profile: Profile) -> list[Mission]:
    """A mission for each UAV of `problem`, which flies its one of the `routes` as `profile` says and then goes home."""
    detours = {route.clearance: Detours(problem, route.clearance) for route in routes}
    missions = []
    for index, (uav, route) in enumerate(zip(problem.uavs, routes, strict=True)):
        back = [Leg(point, route.cruise_speed) for point in _way_home(problem, uav, route, detours[route.clearance])]
        flight = route.flight(then=back)
        waypoints = [
            MissionWaypoint(position(problem.grid, leg.end), leg, seconds, place >= len(route.legs))
            for place, (leg, seconds) in enumerate(zip(route.legs + back, flight.arrivals.tolist(), strict=True))
        ]
        missions.append(Mission(uav, profile.altitude + index * profile.altitude_step, route, flight, waypoints))
    return missions


def _way_home(problem: Problem, uav: Uav, route: PacedRoute, detours: Detours) -> list[Floats]:
    """The waypoints after the route's end. They avoid the closed cells, which an autopilot's own return would cross."""
    points = [leg.end for leg in route.legs]
    home = points[0] if uav.home is None else centre_of(problem, uav.home)
    # A route may pass a gap in which no detour is found. The UAV then goes back along its route until there is one.
    for count, point in enumerate(reversed(points), 1):
        retraced = points[-count:-1][::-1]
        if math.dist(point, home) <= TOLERANCE:
            return retraced
        if way := detours.way(point, home):
            return _without_repeats(points[-1], retraced + way)
    raise InputError(f"closes every way of {uav.name} back to its home; open one", "no_fly")


def _without_repeats(start: Floats, points: list[Floats]) -> list[Floats]:
    return [point for before, point in zip([start, *points], points, strict=False) if math.dist(before, point) > 0]
