"""The changes that annealing tries on a few waypoints in a row.

Each operator changes `places`, of which those from `first` up to but not including `end` are free to move. An operator
that adds or removes waypoints returns by how much their number has grown.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ....model.arrays import Ints
from ...core.jit import inline, part
from ...core.rng import random_below, random_unit
from ..core.curves import turn_between, write_arc
from ..core.timing import length_of

MOST_ADDED = 5
"""No operator adds more waypoints than this."""

LONGEST_STEP = 20.0
"""In sensor radii."""


@part
def change(uav: Any, places: np.ndarray, count: int, first: int, end: int, shortest_step: float, rng: Ints) -> int:
    """Apply a random operator to `count` waypoints. Steps are spread evenly on a logarithmic scale, in sensor radii."""
    step = uav.radius * shortest_step * (LONGEST_STEP / shortest_step) ** random_unit(rng)
    draw = random_unit(rng)
    if end == first or draw < 0.14:
        leg = first - 1 + random_below(rng, min(end + 1, count) - first)
        if random_unit(rng) < 0.6:
            return _bend_leg(places, count, leg, step, rng)
        return _add_hairpin(places, count, leg, uav.radius, rng)
    index = first + random_below(rng, end - first)
    if draw < 0.40:
        return _reshape_corner(uav, places, count, index, end, step, rng)
    _move(places, count, index, min(index + 1 + random_below(rng, 3), end - 1), step, rng)
    return 0


@part
def aim_at(uav: Any, places: np.ndarray, count: int, first: int, end: int, goal: complex, rng: Ints) -> int:
    """Let a leg run through `goal`: to a new waypoint, or to one that is moved there."""
    index = first + random_below(rng, min(end + 1, count) - first)
    added = int(index == end or random_unit(rng) < 0.5)
    _make_room(places, count, index, added)
    neighbour = index + 1 if index + 1 < count + added and random_unit(rng) < 0.5 else index - 1
    places[index] = goal + direction_of(goal - places[neighbour]) * uav.radius * 6 * random_unit(rng) ** 2
    return added


@inline
def _reshape_corner(uav: Any, places: np.ndarray, count: int, index: int, end: int, step: float, rng: Ints) -> int:
    draw = random_unit(rng)
    if draw < 0.3:
        return _remove(places, count, index, 1)
    if draw < 0.42:
        return _remove(places, count, index, min(2, end - index))
    if draw < 0.58 and index + 1 < end:
        places[index + 1] = (places[index] + places[index + 1]) * 0.5
        return _remove(places, count, index, 1)
    if index == count - 1:
        places[count] = places[index] + 3 * step * _random_direction(rng)
        return 1
    if draw < 0.74 and uav.most_stray > 0:
        return _round_corner(uav, places, count, index, rng)
    return _split_corner(places, count, index, step, rng)


@inline
def _move(places: np.ndarray, count: int, index: int, last: int, step: float, rng: Ints) -> None:
    """Move the waypoint `index`, or those from it to `last`."""
    draw = random_unit(rng)
    if draw < 0.23:
        places[index] += step * _random_direction(rng)
    elif draw < 0.46:
        neighbour = index + 1 if index + 1 < count and random_unit(rng) < 0.5 else index - 1
        places[index] += _either_way(step, rng) * direction_of(places[index] - places[neighbour])
    elif draw < 0.62 and index < last < count - 1:
        _slide_leg(places, index, _either_way(step, rng))
    elif draw < 0.76:
        _shift(places, index, last, step * _random_direction(rng), False)
    elif draw < 0.82:
        _shift(places, index, last, step * _random_direction(rng), True)
    elif draw < 0.96:  # This makes a pair of lanes longer or shorter.
        _shift(places, index, last, _either_way(step, rng) * direction_of(places[index] - places[index - 1]), False)
    else:
        _reverse(places, index, last)


@inline
def _slide_leg(places: np.ndarray, index: int, metres: float) -> None:
    sideways = 1j * direction_of(places[index + 1] - places[index])
    slide_sideways(places, index, index - 1, sideways, metres)
    slide_sideways(places, index + 1, index + 2, sideways, metres)


@inline
def slide_sideways(places: np.ndarray, waypoint: int, neighbour: int, sideways: complex, metres: float) -> None:
    """Move a waypoint by `metres` in the direction `sideways`. It stays on its leg to `neighbour` if that is steep."""
    along = direction_of(places[waypoint] - places[neighbour])
    steepness = (along * sideways.conjugate()).real
    places[waypoint] += metres * (along * (1 / steepness) if abs(steepness) > 0.3 else sideways)


@inline
def _shift(places: np.ndarray, first: int, last: int, shift: complex, bows: bool) -> None:
    """Move a run of waypoints. If it `bows`, those in its middle move most."""
    for index in range(first, last + 1):
        share = (index - first + 1) / (last - first + 2)
        places[index] += shift * (4 * share * (1 - share) if bows else 1.0)


@inline
def _reverse(places: np.ndarray, first: int, last: int) -> None:
    for offset in range((last - first + 1) // 2):
        places[first + offset], places[last - offset] = places[last - offset], places[first + offset]


@inline
def _bend_leg(places: np.ndarray, count: int, leg: int, step: float, rng: Ints) -> int:
    on_leg = places[leg] + random_unit(rng) * (places[leg + 1] - places[leg])
    _make_room(places, count, leg + 1, 1)
    places[leg + 1] = on_leg + step * _random_direction(rng)
    return 1


@inline
def _add_hairpin(places: np.ndarray, count: int, leg: int, radius: float, rng: Ints) -> int:
    """Two more lanes, one swath apart: out from one end of the leg, and back."""
    at_start = random_unit(rng) < 0.5
    direction = _random_direction(rng)
    if random_unit(rng) < 0.5:
        direction = _either_way(1.0, rng) * direction_of(places[leg + 1] - places[leg])
    out = places[leg if at_start else leg + 1] + direction * radius * 2 * 8 ** random_unit(rng)
    across = out + 1j * direction * _either_way(2 * radius, rng)
    _make_room(places, count, leg + 1, 2)
    places[leg + 1] = out if at_start else across
    places[leg + 2] = across if at_start else out
    return 2


@inline
def _split_corner(places: np.ndarray, count: int, index: int, step: float, rng: Ints) -> int:
    """Two corners in place of one: either its tip is cut off, or it is made wider."""
    back = direction_of(places[index - 1] - places[index])
    onward = direction_of(places[index + 1] - places[index])
    if random_unit(rng) < 0.5:
        onward = direction_of(onward - back)
        back = -onward
    _make_room(places, count, index, 1)
    places[index] += step * back
    places[index + 1] += step * onward
    return 1


@inline
def _round_corner(uav: Any, places: np.ndarray, count: int, index: int, rng: Ints) -> int:
    """A few corners that are gentle enough to be flown as one curve, in place of a sharp one."""
    corner = places[index]
    leg_in = corner - places[index - 1]
    leg_out = places[index + 1] - corner
    turn = turn_between(leg_in, leg_out)
    radius = uav.curve_radius * (0.9 + 0.4 * random_unit(rng))
    if radius * math.tan(abs(turn) / 2) > 1.2 * min(length_of(leg_in), length_of(leg_out)):
        return _split_corner(places, count, index, uav.radius, rng)
    gentlest_turn = math.sqrt(8 * uav.most_stray / uav.curve_radius)
    added = min(max(int(abs(turn) / gentlest_turn), 1), MOST_ADDED)
    if random_unit(rng) < 0.5:  # The curve would cut the corner, so it is moved out towards it.
        outwards = direction_of(direction_of(leg_in) - direction_of(leg_out))
        corner += outwards * radius * (1 / math.cos(turn / 2) - 1) * random_unit(rng)
    _make_room(places, count, index, added)
    write_arc(corner, direction_of(leg_in), turn, radius, places[index : index + added + 1])
    return added


@inline
def _make_room(places: np.ndarray, count: int, index: int, number: int) -> None:
    """Move the waypoints from `index` on back by `number` places. Those in the gap keep their old values."""
    for later in range(count - 1, index - 1, -1):
        places[later + number] = places[later]


@inline
def _remove(places: np.ndarray, count: int, index: int, number: int) -> int:
    for later in range(index, count - number):
        places[later] = places[later + number]
    return -number


@inline
def _random_direction(rng: Ints) -> complex:
    angle = 2 * math.pi * random_unit(rng)
    return complex(math.cos(angle), math.sin(angle))


@inline
def direction_of(leg: complex) -> complex:
    return leg * (1 / length_of(leg))


@inline
def _either_way(metres: float, rng: Ints) -> float:
    return metres if random_unit(rng) < 0.5 else -metres
