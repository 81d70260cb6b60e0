"""The limits on a route as the kernels check them: zones, separation, and the time and range that a UAV has."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ....model.arrays import Floats
from ....model.flight import clearance
from ....model.flight.clearance import MARGIN
from ...core.jit import inline, part
from .rules import Rules
from .timing import length_of, metres_after

TICK = 1.0
"""In seconds. A track holds where a UAV is at each tick."""

ENDED = 1e9
"""Where a track is before its UAV takes off, and after its route has ended."""

_is_clear = part(clearance.is_clear)


@inline
def is_clear(rules: Rules, start: complex, end: complex, metres: float) -> bool:
    """Whether a leg stays more than `metres` from the closed cells."""
    if not len(rules.closed_counts):
        return True
    scale = 1 / rules.resolution
    return _is_clear(rules.closed_counts, start * scale, end * scale, metres * scale)


@inline
def overrun(uav: Any, seconds: float, metres: float) -> float:
    """The seconds by which a route passes the deadline or the range. It is negative if the route could be longer."""
    return max(seconds - uav.deadline, (metres - uav.range) / uav.speed)


@inline
def _place_at(uav: Any, places: np.ndarray, speeds: Floats, arrivals: Floats, leg: int, second: float) -> complex:
    move = places[leg + 1] - places[leg]
    length = length_of(move)
    total = arrivals[leg + 1] - arrivals[leg]
    metres = metres_after(uav, length, speeds[leg], speeds[leg + 1], max(second - arrivals[leg], 0.0), total)
    return places[leg] + move * min(max(metres / length, 0.0), 1.0)


@part
def write_track(
    uav: Any, places: np.ndarray, speeds: Floats, arrivals: Floats, first: int, count: int, track: np.ndarray
) -> None:
    """Fill `track` from a timed route of `count` waypoints, beginning at its leg `first`."""
    leg = first
    for tick in range(int(arrivals[first] / TICK) + 1 if first else int(uav.appears / TICK), len(track)):
        while leg < count - 1 and arrivals[leg + 1] < tick * TICK:
            leg += 1
        if leg < count - 1:
            track[tick] = _place_at(uav, places, speeds, arrivals, leg, tick * TICK)
        elif tick * TICK < arrivals[leg] + 3 * TICK:
            track[tick] = places[leg]
        elif track[tick] == ENDED:
            break
        else:
            track[tick] = ENDED


@part
def intrusion(
    rules: Rules, tracks: np.ndarray, uav: int, places: np.ndarray, speeds: Floats, arrivals: Floats, leg: int
) -> float:
    """How far `leg` of a timed route comes inside the separation from the other tracks: metres, summed over ticks."""
    craft = rules.uavs[uav]
    total = 0.0
    first_tick = int(arrivals[leg] / TICK)
    last_tick = min(math.ceil(arrivals[leg + 1] / TICK), tracks.shape[1] - 1)
    here = places[leg]
    for tick in range(first_tick, last_tick):
        begins = max(arrivals[leg] / TICK - tick, 0.0)
        ends = min(arrivals[leg + 1] / TICK - tick, 1.0)
        there = _place_at(craft, places, speeds, arrivals, leg, (tick + ends) * TICK)
        wanted = rules.separation + min(MARGIN, 0.1 * tick * TICK)  # The UAVs may start with no margin.
        for other in range(len(tracks)):
            move = tracks[other, tick + 1] - tracks[other, tick]
            if other != uav and abs(move.real) < ENDED / 2:
                before = tracks[other, tick] + begins * move - here
                after = tracks[other, tick] + ends * move - there
                total += _depth_inside(before, after, wanted)
        here = there
    return total


@inline
def _depth_inside(before: complex, after: complex, radius: float) -> float:
    """How far the line between two offsets comes inside the circle of `radius` around 0."""
    change = after - before
    if abs(before.real) > radius + abs(change.real) or abs(before.imag) > radius + abs(change.imag):
        return 0.0
    nearest = -(before.real * change.real + before.imag * change.imag) / length_of(change) ** 2
    return max(radius - length_of(before + min(max(nearest, 0.0), 1.0) * change), 0.0)
