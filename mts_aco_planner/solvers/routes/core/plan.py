"""The fleet's routes as arrays that the kernels change, together with the coverage of those routes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....model.arrays import Floats, Ints
from ...core.jit import inline, int64, kernel, part
from .coverage import Coverage, begin_trial, cover, gain_of, unload
from .limits import ENDED, TICK, is_clear, overrun, write_track
from .passes import describe_pass, make_passes, middle_value
from .rules import Rules
from .timing import length_of, time_legs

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
    tracks: np.ndarray
    """`[uav, tick]`. There are no ticks if the problem has no separation."""


def make_route_arrays(rules: Rules) -> RouteArrays:
    """Room for any sensible plan."""
    uavs = rules.uavs
    legs = np.minimum(uavs.range, uavs.speed * uavs.seconds) / np.maximum(uavs.curve_leg, uavs.radius / 2)
    shape = len(uavs), int(min(legs.max(), MAX_WAYPOINTS)) + uavs.committed.max() - 1 + SPARE_WAYPOINTS
    speeds, arrivals = np.zeros((2, *shape))
    speeds[:, 0] = uavs.start_speed
    arrivals[:, 0] = uavs.wait
    ticks = math.ceil(1.05 * rules.duration / TICK) + 2 if rules.separation else 0
    return RouteArrays(
        counts=np.ones(len(uavs), dtype=np.int64),
        places=np.zeros(shape, dtype=complex),
        speeds=speeds,
        arrivals=arrivals,
        metres=np.zeros(len(uavs)),
        passes=make_passes(shape),
        tracks=np.full((len(uavs), ticks), ENDED, dtype=complex),
    )


def places_of(routes: RouteArrays) -> list[np.ndarray]:
    return [places[:count].copy() for places, count in zip(routes.places, routes.counts, strict=True)]


def write_plan(routes: RouteArrays, plan: Places) -> None:
    for uav, places in enumerate(plan):
        count = min(len(places), routes.places.shape[1])
        routes.counts[uav] = count
        routes.places[uav, :count] = places[:count]


def as_points(plan: Places) -> list[Floats]:
    """The plan with each waypoint as a row of x and y."""
    return [np.column_stack([places.real, places.imag]) for places in plan]


def as_places(plan: Sequence[Floats]) -> Places:
    return [points @ np.array([1, 1j]) for points in plan]


def cut_at_zones(rules: Rules, plan: Places) -> Places:
    """Each route up to its first leg that comes too near to a zone."""
    return [places[: _clear_waypoints(rules, uav, places)] for uav, places in enumerate(plan)]


@part
def time_route(rules: Rules, routes: RouteArrays, uav: int) -> None:
    count = routes.counts[uav]
    routes.speeds[uav, count - 1] = 0
    places, speeds, arrivals = routes.places[uav], routes.speeds[uav], routes.arrivals[uav]
    routes.metres[uav] = time_legs(rules.relief, rules.uavs[uav], places, speeds, arrivals, count)


@part
def update_track(rules: Rules, routes: RouteArrays, uav: int, first_leg: int) -> None:
    places, speeds, arrivals = routes.places[uav], routes.speeds[uav], routes.arrivals[uav]
    write_track(rules.uavs[uav], places, speeds, arrivals, first_leg, routes.counts[uav], routes.tracks[uav])


@part
def add_leg(rules: Rules, coverage: Coverage, routes: RouteArrays, uav: int, leg: int) -> float:
    """Add a leg of a timed route to the coverage, and return its gain."""
    flown = routes.passes[uav, leg]
    describe_pass(rules, uav, routes.places[uav], routes.speeds[uav], routes.arrivals[uav], leg, flown)
    unload(coverage)
    begin_trial(coverage)
    gain = gain_of(rules, coverage, flown)
    flown.found = max(gain, 0.0) / max(middle_value(rules, flown), 0.02)
    cover(rules, coverage, flown, 1.0)
    return gain


@inline
def share_in_time(rules: Rules, routes: RouteArrays, uav: int, leg: int, metres: float) -> float:
    """The share of a leg that is within the duration and the range, if it ends after `metres`."""
    late = overrun(rules.uavs[uav], routes.arrivals[uav, leg + 1], metres)
    return min(max(1 - late / routes.passes[uav, leg].seconds, 0.0), 1.0)


@kernel
def cover_all(rules: Rules, coverage: Coverage, routes: RouteArrays) -> float:
    """Time all routes, add them to an empty coverage, and return the plan's gain."""
    gain = 0.0
    for uav in range(len(routes.counts)):
        time_route(rules, routes, uav)
        update_track(rules, routes, uav, int64(0))
        metres = 0.0
        for leg in range(routes.counts[uav] - 1):
            metres += length_of(routes.places[uav, leg + 1] - routes.places[uav, leg])
            gain += add_leg(rules, coverage, routes, uav, leg) * share_in_time(rules, routes, uav, leg, metres)
    return gain


@kernel
def _clear_waypoints(rules: Rules, uav: int, places: np.ndarray) -> int:
    """How many waypoints a route has before its first leg that comes too near to a zone."""
    for leg in range(len(places) - 1):
        if not is_clear(rules, places[leg], places[leg + 1], rules.uavs[uav].acceptance_radius):
            return leg + 1
    return len(places)
