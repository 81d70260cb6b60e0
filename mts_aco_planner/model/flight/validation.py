"""What makes a set of routes a legal plan."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ..arrays import Floats
from ..earth import to_earth
from ..frames import FARTHEST
from ..problem import Problem
from ..size_limits import MAX_ROUTE_HOURS
from ..uav import Uav
from .following import first_hole
from .route import RouteInput, trajectories_of
from .separation import Traffic
from .sorties import by_sortie, landing_second
from .trajectory import Trajectory

TOLERANCE = 0.01
"""In metres. A route may pass its range, its clearance or the edge of the grid by this much, for rounding."""


class Flights(NamedTuple):
    """A plan as it is flown."""

    problem: Problem
    """It has a UAV for each sortie, if there are sorties."""
    trajectories: list[Trajectory]
    """For each of those UAVs, in the grid frame."""


def check_routes(problem: Problem, routes: RouteInput) -> Flights:
    """Check that `routes` are a legal plan for `problem`, and return how they are flown.

    A route may last longer than the search, unless its UAV must be home by then. Raises an `InputError` that names the
    UAV and the first fault.
    """
    _check_form(problem, routes)
    problem, routes = by_sortie(problem, routes)
    trajectories = trajectories_of(problem, routes)
    for uav, trajectory in zip(problem.uavs, trajectories, strict=True):
        for find_fault in (_wrong_ends, _too_far, _off_the_map, _near_a_zone, _over_a_hole):
            if fault := find_fault(problem, uav, trajectory):
                raise InputError(fault, f"routes.{uav.name}")
    if problem.separation:
        _check_separation(problem, trajectories)
    return Flights(problem, trajectories)


def _check_form(problem: Problem, routes: RouteInput) -> None:
    if not isinstance(routes, Mapping):
        raise InputError("must give each UAV's waypoints by its name", "routes")
    for name in routes:
        if name not in problem.names:
            raise InputError(f"the scenario has no UAV called {name}; it has {', '.join(problem.names)}", "routes")
    for name in problem.names:
        try:
            points = np.array([[float(x), float(y)] for x, y, *_ in routes.get(name, ())])
        except (TypeError, ValueError, OverflowError):
            raise InputError("must be a list of waypoints, each as (x, y) in metres", f"routes.{name}") from None
        if len(points) == 0:
            raise InputError(f"{name} has no route; give one for each UAV, with at least its start", "routes")
        is_place = (np.abs(points) <= FARTHEST).all(axis=1)
        if not is_place.all():
            raise InputError("is no place on Earth; give x and y in metres", f"routes.{name}[{is_place.argmin()}]")


def _wrong_ends(problem: Problem, uav: Uav, trajectory: Trajectory) -> str | None:
    start = problem.start_of(uav)
    near_enough = max(problem.grid.resolution, problem.sensor_of(uav).radius)
    if math.dist(trajectory.points[0], start) > near_enough:
        return f"must begin at the UAV's start, {_in_words(problem, start)}"
    if not uav.return_home:
        return None
    if math.dist(trajectory.points[-1], start) > near_enough:
        end = _in_words(problem, trajectory.points[-1])
        if uav.takeoff:
            return f"ends at {end}, but a sortie lands where it took off, at {_in_words(problem, start)}"
        return f"ends at {end}, but return_home asks for {_in_words(problem, start)}"
    if uav.takeoff:
        return _lands_late(problem, uav, trajectory)
    if trajectory.seconds > problem.seconds + TOLERANCE:
        return f"is home after {trajectory.seconds:.1f} s, past the duration of {problem.seconds:g} s; shorten it"
    return None


def _lands_late(problem: Problem, sortie: Uav, trajectory: Trajectory) -> str | None:
    assert sortie.takeoff
    if trajectory.seconds <= problem.deadline_of(sortie) + TOLERANCE or not trajectory.metres:
        return None
    landing = landing_second(problem, sortie, trajectory)
    in_the_air = landing - sortie.takeoff.second
    endurance = problem.aircraft_of(sortie).endurance or math.inf
    if in_the_air > endurance:
        return (
            f"takes {in_the_air:.1f} s with its climb and its landing, past the endurance of {endurance:g} s; shorten "
            "it, or give the start twice in a row where the UAV lands for a new battery"
        )
    return f"lands after {landing:.1f} s, past the duration of {problem.seconds:g} s; shorten it"


def _too_far(problem: Problem, uav: Uav, trajectory: Trajectory) -> str | None:
    if uav.range is not None and trajectory.metres > uav.range + TOLERANCE:
        return f"is {trajectory.metres:.1f} m long, past its range of {uav.range:g} m; shorten it"
    if (hours := trajectory.seconds / 3600) > MAX_ROUTE_HOURS:
        return f"takes {hours:,.0f} hours, past the limit of {MAX_ROUTE_HOURS}; give x and y in metres of the map frame"
    return None


def _off_the_map(problem: Problem, uav: Uav, trajectory: Trajectory) -> str | None:
    """Zones are known only on the grid. So a route may leave the grid only if there are none."""
    is_outside = ((trajectory.points < -TOLERANCE) | (trajectory.points > problem.grid.size + TOLERANCE)).any(axis=1)
    if problem.no_fly is not None and is_outside.any():
        place = _in_words(problem, trajectory.points[is_outside.argmax()])
        return f"leaves the map at {place}, where the zones are not known; keep every waypoint on it"
    return None


def _near_a_zone(problem: Problem, uav: Uav, trajectory: Trajectory) -> str | None:
    if problem.no_fly is None:
        return None
    clearance = problem.aircraft_of(uav).acceptance_radius
    for start, end in pairwise(trajectory.points):
        if not problem.is_clear(start, end, clearance - TOLERANCE):
            return (
                f"the leg from {_in_words(problem, start)} to {_in_words(problem, end)} comes within {clearance:g} m "
                "of a cell that no_fly closes; stay the acceptance radius away, as the aircraft cuts its corners"
            )
    return None


def _over_a_hole(problem: Problem, _uav: Uav, trajectory: Trajectory) -> str | None:
    return hole_under(problem, trajectory.points)


def hole_under(problem: Problem, points: Floats) -> str | None:
    """What to tell the user if the elevation is unknown somewhere along `points` of the grid frame."""
    if problem.terrain is None:
        return None
    hole = first_hole(problem.terrain, problem.grid.to_map_frame(points))
    if hole is None:
        return None
    place = f"({hole[0]:.0f}, {hole[1]:.0f})"
    if anchor := problem.grid.anchor:
        place += " m, which is latitude {:.5f}, longitude {:.5f}".format(*to_earth(anchor, *hole))
    return f"passes {place}, where the terrain has no elevation; use a file without that hole, or close it with no_fly"


def _check_separation(problem: Problem, trajectories: Sequence[Trajectory]) -> None:
    traffic = Traffic(problem.separation, max(trajectory.seconds for trajectory in trajectories), problem.top_speed)
    for name, trajectory in zip(problem.names, trajectories, strict=True):
        if conflict := traffic.conflict_of(trajectory):
            raise InputError(
                f"comes nearer to {name} after {conflict.second:.1f} s than the separation of "
                f"{problem.separation:g} m allows",
                f"routes.{problem.names[conflict.other]}",
            )
        traffic.add(trajectory)


def _in_words(problem: Problem, point: Floats) -> str:
    x, y = problem.grid.to_map_frame(point)
    return f"({x:.1f}, {y:.1f})"
