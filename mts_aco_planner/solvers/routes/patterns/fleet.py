"""Shares a search among the UAVs. Teams choose their patterns in turn, each on the belief that is left."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from ....model import Problem
from ....model.arrays import Floats
from .choice import LayoutSearch
from .route import PatternRoute
from .shapes import Pattern, Team, lanes
from .unswept import Unswept

if TYPE_CHECKING:
    from ..run import RouteRun

FLIGHTS = 3_600
"""How many flights of one UAV are estimated for the fleet's first patterns in one plan."""

MOST_TRIES = 1_200
"""The most layouts that one team tries."""

LATER_SHARE = 0.2
"""A UAV that has time left flies a further pattern. This share of the tries goes into choosing it."""

MOST_ROUNDS = 8
MOST_LATER_PATTERNS = 32
"""These limit the further patterns of one UAV, and of the fleet. After that, a UAV retraces its route."""

MOST_WAYPOINTS = 8_000
"""A route is retraced only while the fleet has fewer waypoints than this."""

LEAST_SWATHS = 2
LEAST_GAIN = 1e-4
"""A further pattern needs this many swaths of flight, and must gain this much."""


def offer_patterns(run: RouteRun, pattern: Pattern) -> None:
    """Offer a plan in which the fleet shares a pattern, and one in which each UAV has its own."""
    unswept = Unswept(run.problem)
    for seed, team_size in enumerate((len(run.problem.uavs), 1)):
        has_plan = run.trajectories is not None
        search = LayoutSearch(run.problem, unswept, pattern, np.random.default_rng(seed), run.halt, has_plan)
        plan = _plan(search, team_size, _tries(run.problem))
        if run.halt[0] and has_plan:
            return
        run.iterations = 1
        run.evaluations += 1
        run.offer_routes(plan)
        if run.halt[0]:
            return


def quick_plan(run: RouteRun) -> list[Floats]:
    """Lanes for the whole fleet, in the best of a few boxes."""
    search = LayoutSearch(run.problem, Unswept(run.problem), lanes, np.random.default_rng(0), run.halt)
    return _plan(search, len(run.problem.uavs), tries=0)


def _tries(problem: Problem) -> int:
    """Keeping the separation makes an estimate slower, the more UAVs there are."""
    fleet = len(problem.uavs)
    work = fleet * (1 + fleet / 8) if problem.separation else fleet
    return min(math.ceil(FLIGHTS / work), MOST_TRIES)


def _plan(search: LayoutSearch, team_size: int, tries: int) -> list[Floats]:
    """Each UAV's waypoints. The UAVs that sweep most choose first."""
    problem = search.problem
    search.unswept.restore()
    routes = [PatternRoute(problem, uav, search.unswept.drift) for uav in problem.uavs]
    in_order = sorted(routes, key=lambda route: -route.swath * route.metres_left)
    for first in range(0, len(routes), team_size):
        _add_pattern(search, in_order[first : first + team_size], routes, tries)
        if search.halt[0]:
            break
    _use_spare_time(search, routes, math.ceil(LATER_SHARE * tries))
    return [np.column_stack([route.flown.places.real, route.flown.places.imag]) for route in routes]


def _add_pattern(search: LayoutSearch, team: Team, routes: list[PatternRoute], tries: int) -> bool:
    """Add the team's best pattern to its routes, and say whether it did. A UAV's first pattern need not gain."""
    patterns, gain = search.best_for(team, [route for route in routes if route not in team], tries)
    if (search.halt[0] and search.may_give_up) or (gain < LEAST_GAIN and len(team[0].waypoints) > 1):
        return False
    passages = [route.extend(route.over_open_ground(pattern)) for route, pattern in zip(team, patterns, strict=True)]
    search.unswept.sweep(team, passages)
    return True


def _use_spare_time(search: LayoutSearch, routes: list[PatternRoute], tries: int) -> None:
    """The UAV that is free soonest flies a further pattern, until nothing is left to gain."""
    waiting = list(routes)
    for _ in range(min(MOST_ROUNDS * len(routes), MOST_LATER_PATTERNS) if tries else 0):
        waiting = [route for route in waiting if route.metres_left > LEAST_SWATHS * route.swath]
        if not waiting or search.halt[0]:
            break
        route = max(waiting, key=lambda route: route.seconds_left)
        if not _add_pattern(search, [route], routes, tries):
            waiting.remove(route)
    for route in routes:
        if _may_have_missed(search.problem, route):
            _retrace(route, MOST_WAYPOINTS // len(routes))


def _may_have_missed(problem: Problem, route: PatternRoute) -> bool:
    return route.sensor.detection_probability < 1 or problem.detectability is not None or problem.motion is not None


def _retrace(route: PatternRoute, most_waypoints: int) -> None:
    """Fly the patterns backwards and forwards for the rest of the time."""
    searched = route.waypoints[1:]
    if len(searched) > 1 and route.metres_left > 0:
        to_and_fro = np.append(searched[-2::-1], searched[1:])
        route.extend(np.resize(to_and_fro, max(most_waypoints - len(searched), 0)))
