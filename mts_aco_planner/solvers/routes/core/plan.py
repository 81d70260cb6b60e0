"""The fleet's routes as arrays that the kernels change, together with the coverage of those routes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....model.arrays import Floats, Ints
from ...core.jit import kernel, part
from .coverage import PASS, Coverage, begin_trial, cover, describe_pass, gain_of, period_between, unload
from .limits import ENDED, TICK, write_track
from .rules import Rules
from .timing import time_legs

MAX_WAYPOINTS = 8000
SPARE_WAYPOINTS = 64

Places = Sequence[np.ndarray]
"""A plan outside the kernels: each UAV's waypoints, as x + iy."""


class RouteArrays(NamedTuple):
    """The first axis is the UAV, and the second the waypoint. Leg k leads from waypoint k to waypoint k + 1."""

    counts: Ints
    places: np.ndarray
    speeds: Floats
    arrivals: Floats
    metres: Floats
    passes: np.recarray
    """Each leg as it was added to the coverage. Its time may have changed a little since then."""
    gains: Floats
    """What each leg gained when it was added."""
    tracks: np.ndarray
    """`[uav, tick]`. There are no ticks if the problem has no separation."""


def make_route_arrays(rules: Rules) -> RouteArrays:
    """Room for any sensible plan."""
    uavs = rules.uavs
    legs = np.minimum(uavs.range, uavs.speed * rules.duration) / np.maximum(uavs.radius, uavs.shortest_leg)
    shape = len(uavs), int(min(legs.max(), MAX_WAYPOINTS)) + SPARE_WAYPOINTS
    ticks = math.ceil(1.05 * rules.duration / TICK) + 2 if rules.separation else 0
    return RouteArrays(
        counts=np.ones(len(uavs), dtype=np.int64),
        places=np.zeros(shape, dtype=complex),
        speeds=np.zeros(shape),
        arrivals=np.zeros(shape),
        metres=np.zeros(len(uavs)),
        passes=np.zeros(shape, PASS).view(np.recarray),
        gains=np.zeros(shape),
        tracks=np.full((len(uavs), ticks), ENDED, dtype=complex),
    )


def load_plan(rules: Rules, coverage: Coverage, routes: RouteArrays, plan: Places) -> float:
    """Make `plan` the content of `routes` and of `coverage`, and return its gain."""
    for uav, places in enumerate(plan):
        count = min(len(places), routes.places.shape[1])
        routes.counts[uav] = count
        routes.places[uav, :count] = places[:count]
    coverage.hazards[:] = 0
    return _cover_all(rules, coverage, routes)


def places_of(routes: RouteArrays) -> list[np.ndarray]:
    return [places[:count].copy() for places, count in zip(routes.places, routes.counts, strict=True)]


def as_points(plan: Places) -> list[Floats]:
    """The plan with each waypoint as a row of x and y."""
    return [np.column_stack([places.real, places.imag]) for places in plan]


@part
def time_route(rules: Rules, routes: RouteArrays, uav: int) -> None:
    count = routes.counts[uav]
    routes.speeds[uav, count - 1] = 0
    routes.metres[uav] = time_legs(rules.uavs[uav], routes.places[uav], routes.speeds[uav], routes.arrivals[uav], count)


@part
def update_track(rules: Rules, routes: RouteArrays, uav: int) -> None:
    places, speeds, arrivals = routes.places[uav], routes.speeds[uav], routes.arrivals[uav]
    write_track(rules.uavs[uav], places, speeds, arrivals, routes.counts[uav], routes.tracks[uav])


@part
def add_leg(rules: Rules, coverage: Coverage, routes: RouteArrays, uav: int, leg: int) -> None:
    """Add a leg of a timed route to the coverage."""
    arrivals = routes.arrivals[uav]
    period = period_between(coverage, arrivals[leg], arrivals[leg + 1])
    flown = routes.passes[uav, leg]
    describe_pass(rules, rules.uavs[uav], routes.places[uav], routes.speeds[uav], arrivals, leg, period, flown)
    unload(coverage)
    begin_trial(coverage)
    routes.gains[uav, leg] = gain_of(rules, coverage, uav, flown)
    cover(rules, coverage, uav, flown, 1.0)


@kernel
def _cover_all(rules: Rules, coverage: Coverage, routes: RouteArrays) -> float:
    total = 0.0
    for uav in range(len(routes.counts)):
        time_route(rules, routes, uav)
        update_track(rules, routes, uav)
        for leg in range(routes.counts[uav] - 1):
            add_leg(rules, coverage, routes, uav, leg)
            total += routes.gains[uav, leg]
    return total
