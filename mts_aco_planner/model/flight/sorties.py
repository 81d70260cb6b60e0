"""Battery after battery. A UAV with an `endurance` flies sorties, which each begin and end at its start.

In its route, two waypoints in a row at the start mark a landing and the next take-off. To plan, score or export such
routes, each sortie becomes a UAV of its own, which has a `takeoff`.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...errors import InputError
from ..arrays import Floats, Ints
from ..problem import Problem
from ..size_limits import MAX_UAVS
from ..uav import Takeoff, Uav
from .route import RouteInput, Routes, Waypoint
from .trajectory import Trajectory

AT_HOME = 1.0
"""In metres. A waypoint that is this near to the start is at the start."""

SPARE = 0.02
"""Solvers leave this share of the endurance unused, because PX4 can be that much slower than the flight model."""

SLOWING = 1.3
"""Corners and slopes make a route take about this many times as long as at cruise speed."""


def flies_sorties(problem: Problem, uav: Uav) -> bool:
    """Whether the route of `uav` is made of sorties. A UAV that is underway has only the rest of its present one."""
    return problem.aircraft_of(uav).endurance is not None and uav.takeoff is None and not problem.underway


def has_sorties(problem: Problem) -> bool:
    return any(flies_sorties(problem, uav) for uav in problem.uavs)


def scheduled(problem: Problem) -> Problem:
    """`problem` with a UAV for each sortie that fits into the duration, if each uses all of its battery that it may."""
    if not has_sorties(problem):
        return problem
    fleet = [sortie for uav in problem.uavs for sortie in _full_sorties(problem, uav)]
    fleet.sort(key=lambda uav: uav.takeoff.second if uav.takeoff else 0.0)
    return replace(problem, uavs=fleet[:MAX_UAVS])


def _full_sorties(problem: Problem, uav: Uav) -> Iterator[Uav]:
    if not flies_sorties(problem, uav):
        yield uav
        return
    aircraft = problem.aircraft_of(uav)
    aircraft = replace(aircraft, endurance=max(_sortie_seconds(problem, uav), aircraft.shortest_sortie))
    for number, second in enumerate(aircraft.takeoffs_within(problem.seconds), 1):
        yield _sortie(replace(uav, aircraft=aircraft), number, second)


def _sortie_seconds(problem: Problem, uav: Uav) -> float:
    """The time to allow for each sortie. One that its range ends sooner leaves room for more batteries."""
    aircraft = problem.aircraft_of(uav)
    assert aircraft.endurance
    usable = (1 - SPARE) * aircraft.endurance
    if uav.range is None:
        return usable
    for_range = aircraft.takeoff_seconds + SLOWING * uav.range / aircraft.speed + aircraft.landing_seconds
    even_share = (problem.seconds + aircraft.swap_time) / aircraft.batteries - aircraft.swap_time
    return min(usable, max(for_range, even_share))


def _sortie(uav: Uav, number: int, second: float) -> Uav:
    name = f"{uav.name}, sortie {number}"
    return replace(uav, name=name, return_home=True, takeoff=Takeoff(uav.name, number, second))


def landing_second(problem: Problem, sortie: Uav, flight: Trajectory) -> float:
    """When `sortie` is on the ground again after `flight`."""
    return flight.seconds + problem.aircraft_of(sortie).landing_seconds


def next_takeoff(problem: Problem, sortie: Uav, flight: Trajectory) -> float:
    """When the UAV that flies `flight` in `sortie` can take off again. A sortie with no leg is not flown."""
    assert sortie.takeoff
    if not flight.metres:
        return sortie.takeoff.second
    return landing_second(problem, sortie, flight) + problem.aircraft_of(sortie).swap_time


def by_sortie(problem: Problem, routes: RouteInput) -> tuple[Problem, RouteInput]:
    """`problem` with a UAV for each sortie of `routes`, and the route of each. Without sorties, nothing changes."""
    if not has_sorties(problem):
        return problem, routes
    fleet: list[tuple[Uav, Sequence[Sequence[float]]]] = []
    for uav in problem.uavs:
        fleet += (
            _flown_sorties(problem, uav, routes[uav.name]) if flies_sorties(problem, uav) else [(uav, routes[uav.name])]
        )
    return replace(problem, uavs=[uav for uav, _ in fleet]), {uav.name: route for uav, route in fleet}


def _flown_sorties(problem: Problem, uav: Uav, route: Sequence[Sequence[float]]) -> list[tuple[Uav, list[list[float]]]]:
    points = problem.grid.from_map_frame(np.array([waypoint[:2] for waypoint in route], dtype=float))
    parts = _cut_at_landings(points, problem.start_of(uav))
    if len(parts) > (batteries := problem.aircraft_of(uav).batteries):
        raise InputError(f"has {len(parts)} sorties, but aircraft.batteries is {batteries}", f"routes.{uav.name}")
    sorties = []
    second = 0.0
    for number, part in enumerate(parts, 1):
        sortie = _sortie(uav, number, second)
        sorties.append((sortie, problem.grid.to_map_frame(part).tolist()))
        second = next_takeoff(problem, sortie, problem.fly(sortie, part))
    return sorties


def is_one_sortie(points: Floats, home: Floats) -> bool:
    """Whether `points` are read as exactly one sortie, when they stand among others in a route."""
    return len(_away(points, home)) > 0 and len(_cut_at_landings(points, home)) == 1


def _away(points: Floats, home: Floats) -> Ints:
    return np.flatnonzero(np.hypot(*(points - home).T) > AT_HOME)


def _cut_at_landings(points: Floats, home: Floats) -> list[Floats]:
    """A sortie may begin or end with a very short leg. So of several waypoints at home, the nearest two are cut."""
    away = _away(points, home)
    lengths = np.hypot(*np.diff(points, axis=0).T)
    stays = [(before + 1, after - 1) for before, after in pairwise(away) if after - before > 2]
    return np.split(points, [first + lengths[first:last].argmin() + 1 for first, last in stays])


def real_name(uav: Uav) -> str:
    """The name of `uav`, or of the UAV that flies it if it is a sortie."""
    return uav.takeoff.uav if uav.takeoff else uav.name


def joined(problem: Problem, routes: Routes) -> Routes:
    """The route of each real UAV, from the `routes` of a problem that has a UAV for each sortie."""
    sorties: dict[str, list[list[Waypoint]]] = {}
    for uav in problem.uavs:
        sorties.setdefault(real_name(uav), []).append(routes[uav.name])
    return {
        name: [waypoint for route in own if len(route) > 1 for waypoint in route] or own[0]
        for name, own in sorties.items()
    }
