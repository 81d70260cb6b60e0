"""The change that lays a leg exactly one swath beside a neighbour.

Random steps would seldom find such a lane, which neither overlaps nor leaves a gap.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....model.arrays import Ints
from ...core.jit import inline, part
from ...core.rng import random_below, random_unit
from ..core.plan import RouteArrays
from ..core.rules import Rules
from ..core.timing import length_of
from .operators import direction_of, slide_sideways

LEAST_COSINE = 0.8
"""Two legs are side by side if the angle between them has at least this cosine."""

NEAR_RADII = 6.0
"""A leg is near to a window if it comes within this many sensor radii of the box around the window."""

SPACING = 0.985
"""In swaths. The edge of a swath sees the ground only briefly, so a slight overlap costs less than a slight gap."""


class Neighbours(NamedTuple):
    """The legs near a window of `uav`."""

    uav: int
    legs: Ints
    """Each row is a UAV and the number of its leg."""
    carried: complex
    """How far the drifting frame has moved when the window is flown."""


@part
def neighbours_of(rules: Rules, routes: RouteArrays, uav: int, first: int, last: int, rows: Ints) -> Neighbours:
    """The legs near those from the waypoint `first` to the waypoint `last`. They are written into `rows`."""
    low = high = routes.passes[uav, first].start
    for leg in range(first, last):
        end = routes.passes[uav, leg].end
        low = complex(min(low.real, end.real), min(low.imag, end.imag))
        high = complex(max(high.real, end.real), max(high.imag, end.imag))
    reach = (high - low) * 0.5 + NEAR_RADII * rules.uavs[uav].radius * (1 + 1j)
    count = 0
    for other in range(len(routes.counts)):
        for leg in range(routes.counts[other] - 1):
            flown = routes.passes[other, leg]
            apart = (flown.start + flown.end - low - high) * 0.5
            half = (flown.end - flown.start) * 0.5
            is_near = abs(apart.real) < reach.real + abs(half.real) and abs(apart.imag) < reach.imag + abs(half.imag)
            if is_near and count < len(rows):
                rows[count, 0] = other
                rows[count, 1] = leg
                count += 1
    return Neighbours(uav, rows[:count], rules.drift * routes.arrivals[uav, (first + last) // 2])


@part
def align_leg(
    rules: Rules, routes: RouteArrays, near: Neighbours, places: np.ndarray, count: int, first: int, end: int, rng: Ints
) -> bool:
    """Lay a random leg beside its neighbour on a random side. Returns false if nothing has moved.

    The waypoints from `first` up to but not including `end` are free to move.
    """
    leg = first - 1 + random_below(rng, min(end + 1, count) - first)
    radius = rules.uavs[near.uav].radius
    along = direction_of(places[leg + 1] - places[leg])
    side = along * (1j if random_unit(rng) < 0.5 else -1j)
    on_leg = places[leg] + random_unit(rng) * (places[leg + 1] - places[leg]) - near.carried
    row = _nearest_parallel(routes, near.legs, on_leg + 2.5 * radius * side, along, 1.8 * radius)
    if row < 0 or first == end:
        return False
    neighbour = routes.passes[near.legs[row, 0], near.legs[row, 1]]
    away = 1j * direction_of(neighbour.end - neighbour.start)
    if (away * side.conjugate()).real > 0:
        away = -away
    on_lane = neighbour.start + near.carried + away * SPACING * (radius + rules.uavs[neighbour.uav].radius)
    for waypoint, beyond in ((leg, leg - 1), (leg + 1, min(leg + 2, count - 1))):
        if first <= waypoint < end:
            slide_sideways(places, waypoint, beyond, away, ((on_lane - places[waypoint]) * away.conjugate()).real)
    return True


@inline
def _nearest_parallel(routes: RouteArrays, legs: Ints, place: complex, along: complex, reach: float) -> int:
    """The row of the leg that passes nearest to `place`, within `reach` and in about the direction `along`, or -1."""
    nearest = -1
    for row in range(len(legs)):
        flown = routes.passes[legs[row, 0], legs[row, 1]]
        start = (flown.start - place) * along.conjugate()
        move = (flown.end - flown.start) * along.conjugate()
        if start.real * (start.real + move.real) < 0 and abs(move.real) > LEAST_COSINE * length_of(move):
            distance = abs(start.imag - start.real * move.imag / move.real)
            if distance < reach:
                reach = distance
                nearest = row
    return nearest
