"""New routes that are put together from stretches of the present ones: the moves of vehicle routing.

A stretch is a run of waypoints, forwards or backwards. New legs join one stretch to the next.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ....model.arrays import Bools, Floats, Ints
from ...core.jit import inline, part
from ...core.rng import random_below, random_unit
from ..core.passes import make_passes
from ..core.plan import RouteArrays
from ..core.relief import slope_delay
from ..core.rules import Rules
from ..core.timing import corner_speed, leg_seconds, length_of

NEW_LEG = -1


class Proposal(NamedTuple):
    """One or two new routes. The first axis is the new route, but in `is_kept` it is the UAV."""

    counts: Ints
    places: np.ndarray
    speeds: Floats
    arrivals: Floats
    old_uavs: Ints
    old_legs: Ints
    """With `old_uavs`, which of the present legs each leg is. It is `NEW_LEG` for one that joins two stretches."""
    is_kept: Bools
    """Whether each present leg is in the new routes."""
    passes: np.recarray


def make_proposal(routes: RouteArrays) -> Proposal:
    shape = 2, 2 * routes.places.shape[1]
    return Proposal(
        counts=np.zeros(2, dtype=np.int64),
        places=np.zeros(shape, dtype=complex),
        speeds=np.zeros(shape),
        arrivals=np.zeros(shape),
        old_uavs=np.zeros(shape, dtype=np.int64),
        old_legs=np.zeros(shape, dtype=np.int64),
        is_kept=np.zeros(routes.places.shape, dtype=bool),
        passes=make_passes(shape),
    )


@part
def propose(rules: Rules, routes: RouteArrays, new: Proposal, one: int, other: int, rng: Ints) -> bool:
    """Make new routes for two UAVs, or for one if they are the same. Returns false if the attempt gave nothing."""
    for uav in (one, other):
        if _last_free(rules, routes, uav) <= rules.uavs[uav].committed:
            return False
    new.counts[:] = 0
    new.is_kept[one, : routes.counts[one]] = False
    new.is_kept[other, : routes.counts[other]] = False
    if one != other:
        _cross_exchange(rules, routes, new, one, other, rng)
        return min(new.counts[0], new.counts[1]) >= 2 and max(new.counts[0], new.counts[1]) <= routes.places.shape[1]
    if random_unit(rng) < 0.4:
        return _two_opt(rules, routes, new, one, rng)
    return _or_opt(rules, routes, new, one, rng)


@inline
def _two_opt(rules: Rules, routes: RouteArrays, new: Proposal, uav: int, rng: Ints) -> bool:
    """Fly one stretch backwards."""
    free = _last_free(rules, routes, uav)
    a = random_below(rng, free)
    b = _waypoint_near(routes, uav, 0, free, routes.places[uav, a], rng)
    shift = random_below(rng, 2)
    a, b = min(a, b) - shift, max(a, b) - shift
    if a < rules.uavs[uav].committed - 1 or b < a + 2:
        return False
    _append(routes, new, 0, uav, 0, a, False)
    _append(routes, new, 0, uav, a + 1, b, True)
    _append(routes, new, 0, uav, b + 1, routes.counts[uav] - 1, False)
    return True


@inline
def _or_opt(rules: Rules, routes: RouteArrays, new: Proposal, uav: int, rng: Ints) -> bool:
    """Let two stretches in a row change places. Half of the time, one of them is short."""
    free = _last_free(rules, routes, uav)
    a = random_below(rng, free)
    b = _waypoint_near(routes, uav, 0, free, routes.places[uav, a + 1], rng) - random_below(rng, 2)
    c = min(a + 1 + random_below(rng, 4), free)
    if random_unit(rng) < 0.5:
        c = _waypoint_near(routes, uav, 0, free, routes.places[uav, a], rng) - random_below(rng, 2)
    low = min(a, b, c)
    high = max(a, b, c)
    middle = a + b + c - low - high
    if not rules.uavs[uav].committed - 1 <= low < middle < high:
        return False
    _append(routes, new, 0, uav, 0, low, False)
    _append(routes, new, 0, uav, middle + 1, high, random_unit(rng) < 0.3)
    _append(routes, new, 0, uav, low + 1, middle, random_unit(rng) < 0.3)
    _append(routes, new, 0, uav, high + 1, routes.counts[uav] - 1, False)
    return True


@inline
def _cross_exchange(rules: Rules, routes: RouteArrays, new: Proposal, one: int, other: int, rng: Ints) -> None:
    """Two UAVs swap the ends of their routes, or two stretches. Or one gives a stretch to the other."""
    a_last = _last_free(rules, routes, one)
    b_last = _last_free(rules, routes, other)
    a = max(random_below(rng, a_last), rules.uavs[one].committed - 1)
    b = _waypoint_near(routes, other, 0, b_last, routes.places[one, a], rng) - random_below(rng, 2)
    b = max(b, rules.uavs[other].committed - 1)
    draw = random_unit(rng)
    if draw < 0.6:
        a_last = min(a + 1 + random_below(rng, 2 + a_last // 3), a_last)
        b_last = _waypoint_near(routes, other, b, b_last, routes.places[one, a_last], rng) if draw < 0.4 else b
    _append(routes, new, 0, one, 0, a, False)
    _append(routes, new, 0, other, b + 1, b_last, random_unit(rng) < 0.2)
    _append(routes, new, 0, one, a_last + 1, routes.counts[one] - 1, False)
    _append(routes, new, 1, other, 0, b, False)
    _append(routes, new, 1, one, a + 1, a_last, random_unit(rng) < 0.2)
    _append(routes, new, 1, other, b_last + 1, routes.counts[other] - 1, False)


@inline
def _last_free(rules: Rules, routes: RouteArrays, uav: int) -> int:
    """The last waypoint that is not the UAV's home."""
    return routes.counts[uav] - 1 - rules.uavs[uav].returns


@part
def _waypoint_near(routes: RouteArrays, uav: int, first: int, last: int, place: complex, rng: Ints) -> int:
    """One of the waypoints from `first` to `last`, and probably one of the nearest to `place`."""
    nearest = first
    least = math.inf
    for index in range(first, last + 1):
        offset = routes.places[uav, index] - place
        squared = offset.real**2 + offset.imag**2
        if 1e-6 < squared < 25 * least:
            squared *= (0.2 + random_unit(rng)) ** 2
            if squared < least:
                nearest = index
                least = squared
    return nearest


@inline
def time_new_route(rules: Rules, routes: RouteArrays, new: Proposal, route: int, uav: int) -> float:
    """Fill in the arrivals of a new route, and return its length. Only the legs at the joins are timed again."""
    craft = rules.uavs[uav]
    places, speeds, arrivals, old_legs = new.places[route], new.speeds[route], new.arrivals[route], new.old_legs[route]
    final = new.counts[route] - 1
    arrivals[0] = craft.wait
    metres = 0.0
    for leg in range(final):
        move = places[leg + 1] - places[leg]
        metres += length_of(move)
        old_uav, old_leg = new.old_uavs[route, leg], old_legs[leg]
        if leg == final - 1:
            speeds[leg + 1] = 0
        elif NEW_LEG in (old_leg, old_legs[leg + 1]):
            speeds[leg + 1] = corner_speed(craft, move, places[leg + 2] - places[leg + 1])
        if NEW_LEG in (old_legs[max(leg - 1, 0)], old_leg, old_legs[leg + 1]):
            seconds = leg_seconds(craft, length_of(move), speeds[leg], speeds[leg + 1])
            seconds += slope_delay(rules.relief, craft, places[leg], places[leg + 1])
        else:
            seconds = routes.arrivals[old_uav, old_leg + 1] - routes.arrivals[old_uav, old_leg]
        arrivals[leg + 1] = arrivals[leg] + seconds
    return metres


@part
def _append(routes: RouteArrays, new: Proposal, route: int, uav: int, first: int, last: int, backwards: bool) -> None:
    """Add the waypoints of `uav` from `first` to `last` to a new route."""
    for step in range(last - first + 1):
        index = last - step if backwards else first + step
        leg = index - backwards if step < last - first else NEW_LEG
        count = new.counts[route]
        new.places[route, count] = routes.places[uav, index]
        new.speeds[route, count] = routes.speeds[uav, index]
        new.old_uavs[route, count] = uav
        new.old_legs[route, count] = leg
        new.counts[route] += 1
        if leg != NEW_LEG:
            new.is_kept[uav, leg] = True
