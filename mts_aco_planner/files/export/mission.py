"""From a route to a mission: waypoints on Earth, their heights and times, and a legal way home."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...model import Aircraft, Anchor, Grid, Problem, Uav
from ...model.arrays import Floats
from ...model.earth import to_earth
from ...model.flight.route import RouteInput
from ...model.flight.sorties import AT_HOME, real_name
from ...model.flight.trajectory import Trajectory
from ...model.flight.validation import TOLERANCE, hole_under
from ...solvers.routes.detours import Detours
from .file_names import label_of
from .heights import Summit, over_ground, summit_of_returns
from .mission_mode import arrivals
from .profile import Photos, Profile
from .routes import Leg, PacedRoute, centre_of, paced_routes


class Position(NamedTuple):
    latitude: float
    longitude: float


class MissionWaypoint(NamedTuple):
    position: Position
    leg: Leg
    """The leg that ends here."""
    seconds: float
    """When it is reached, counted from the arrival over the start."""
    is_return: bool
    height: float
    """In metres above the take-off. It is negative in a valley below the take-off."""
    above_ground: float


@dataclass(frozen=True)
class Mission:
    """One flight from take-off to landing. The first waypoint is over the start, and the last over home."""

    uav: Uav
    """If it has a `takeoff`, it stands for one sortie."""
    aircraft: Aircraft
    route: PacedRoute
    """The search, without the way home."""
    flight: Trajectory
    """The search and the way home, in the grid frame."""
    waypoints: list[MissionWaypoint]
    photos: Photos | None = None
    takeoff_elevation: float | None = None
    """None means that there is no terrain."""
    summit: Summit | None = None
    """The highest ground that a return in a straight line can meet."""

    @property
    def uav_name(self) -> str:
        """The name of the real UAV, which all its sorties share."""
        return real_name(self.uav)

    @property
    def label(self) -> str:
        """The UAV's name and the sortie's number, in a form that is harmless in the name of a file."""
        return label_of(self.uav_name, self.uav.takeoff.number if self.uav.takeoff else None)

    @property
    def altitude(self) -> float:
        """In metres above the ground if there is terrain, and else above the take-off."""
        return self.aircraft.height

    @property
    def safe_return_height(self) -> float:
        """In metres above the take-off. A straight return at this height clears all ground by the altitude."""
        if self.summit is None or self.takeoff_elevation is None:
            return self.altitude
        return math.ceil(self.summit.elevation - self.takeoff_elevation + self.altitude)

    @property
    def begins(self) -> float:
        """The second of the plan at which the UAV is over its start."""
        return self.uav.takeoff.second + self.aircraft.takeoff_seconds if self.uav.takeoff else 0.0

    @property
    def seconds(self) -> float:
        """From the arrival over the start until the arrival over home, by the plan's flight model."""
        return self.flight.seconds

    @property
    def battery_seconds(self) -> float:
        """From the take-off until the landing, by the plan's flight model."""
        return self.aircraft.takeoff_seconds + self.seconds + self.aircraft.landing_seconds

    @property
    def search_seconds(self) -> float:
        """What PX4 takes from the arrival over the start until the way home begins."""
        return self._departures[len(self.route.legs) - 1]

    @property
    def armed_seconds(self) -> float:
        """What PX4 takes from arming until the landing."""
        return self.aircraft.takeoff_seconds + self._departures[-1] + self.aircraft.landing_seconds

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
        return float(np.nanmax(np.abs(self.route.flight().arrivals - self.route.planned_arrivals)))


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


def plan_missions(problem: Problem, plan: RouteInput, profile: Profile) -> list[Mission]:
    """Check `plan`, and make a mission for each UAV or sortie. It flies its route as `profile` says, and goes home."""
    fleet = profile.fleet(problem)
    routes = paced_routes(problem, plan, profile.speed)
    detours = {route.clearance: Detours(problem, route.clearance) for route in routes}
    missions = []
    for planned in routes:
        route, way_home = _round_trip(problem, planned, detours[planned.clearance])
        back = [Leg(point, route.cruise_speed) for point in way_home]
        photos = profile.photos_of(problem, route.uav)
        missions.append(_mission(problem, fleet[real_name(route.uav)], route, back, photos))
    return missions


def _mission(
    problem: Problem, aircraft: Aircraft, route: PacedRoute, back: list[Leg], photos: Photos | None
) -> Mission:
    grid, terrain = problem.grid, problem.terrain
    if terrain is None:
        route, back = _level(route, back, aircraft.height)
        flight = route.flight(then=back)
        return Mission(route.uav, aircraft, route, flight, _waypoints(grid, route, back, flight), photos)
    route, back = _following(problem, aircraft, route, back)
    flight = route.flight(then=back)
    ground = terrain.guess_at(grid.to_map_frame(flight.points))
    waypoints = _waypoints(grid, route, back, flight, ground)
    summit = summit_of_returns(terrain, grid, flight)
    return Mission(route.uav, aircraft, route, flight, waypoints, photos, float(ground[0]), summit)


def _level(route: PacedRoute, back: list[Leg], height: float) -> tuple[PacedRoute, list[Leg]]:
    search, back = ([leg._replace(elevation=height) for leg in legs] for legs in (route.legs, back))
    return route._replace(legs=search), back


def _following(
    problem: Problem, aircraft: Aircraft, route: PacedRoute, back: list[Leg]
) -> tuple[PacedRoute, list[Leg]]:
    """The route and the way home, with the waypoints that follow the ground."""
    assert problem.terrain
    legs = route.legs + back
    if fault := hole_under(problem, np.array([leg.end for leg in legs])):
        raise InputError(f"the mission of {route.uav.name}, with its way home, {fault}")
    parts = over_ground(problem.terrain, problem.grid, legs, aircraft, route.acceptance_radius)
    return route.in_parts(parts[: len(route.legs)]), list(chain(*parts[len(route.legs) :]))


def _waypoints(
    grid: Grid, route: PacedRoute, back: Sequence[Leg], flight: Trajectory, ground: Floats | None = None
) -> list[MissionWaypoint]:
    """`ground` is the elevation under each waypoint. None means that it is 0 everywhere."""
    legs = [*route.legs, *back]
    below = [0.0] * len(legs) if ground is None else ground.tolist()
    return [
        MissionWaypoint(
            position(grid, leg.end),
            leg,
            float(flight.arrivals[index]),
            is_return=index >= len(route.legs),
            height=round(leg.elevation - below[0], 3),
            above_ground=round(leg.elevation - below[index], 3),
        )
        for index, leg in enumerate(legs)
    ]


def _round_trip(problem: Problem, route: PacedRoute, detours: Detours) -> tuple[PacedRoute, list[Floats]]:
    """The route from the take-off, and the way home.

    A plan may begin beside the UAV's start. Over terrain the mission may not, because its heights count from there.
    """
    uav, first = route.uav, route.legs[0].end
    site = problem.start_of(uav) if uav.position is None else problem.grid.from_map_frame(np.array(uav.position))
    if problem.terrain is None or uav.home is not None or math.dist(site, first) <= AT_HOME:
        return route, _way_home(problem, route, detours)
    if not problem.is_timed:  # The site is in the path's first cell, so no zone is in the way.
        return route.after([site]), [*_way_home(problem, route, detours), site]
    if not (way := detours.way(site, first)):
        raise InputError(f"closes every way from the start of {uav.name} to its first waypoint; open one", "no_fly")
    route = route.after([site, *way[:-1]])
    return route, _way_home(problem, route, detours)


def _way_home(problem: Problem, route: PacedRoute, detours: Detours) -> list[Floats]:
    """The waypoints after the route's end. They avoid the closed cells, which an autopilot's own return would cross."""
    uav = route.uav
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
