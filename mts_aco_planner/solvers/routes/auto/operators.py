"""The changes that annealing tries on a few waypoints in a row.

Each operator changes `places`, of which those from `first` up to but not including `end` are free to move. It returns
by how much the number of waypoints has grown.
"""

from __future__ import annotations

import math

import numpy as np

from ....model.arrays import Ints
from ...core.jit import inline, part
from ...core.rng import random_below, random_unit
from ..core.timing import length_of


@part
def change(places: np.ndarray, count: int, first: int, end: int, radius: float, finest: float, knobs, rng: Ints) -> int:
    """Apply a random operator to `count` waypoints, for a sensor of this `radius`. There must be room for 3 more."""
    step = radius * finest * (knobs[2] / finest) ** random_unit(rng)
    if end > first and random_unit(rng) > knobs[7]:
        adjust(places, count, first, end, step, knobs, rng)
        return 0
    draw = random_unit(rng)
    if end == first or draw < 0.38:
        leg = first - 1 + random_below(rng, min(end + 1, count) - first)
        if draw < 0.24:
            return _bend_leg(places, count, leg, step, rng)
        return _add_hairpin(places, count, leg, radius, rng)
    index = first + random_below(rng, end - first)
    if draw < 0.54:
        return _split_corner(places, count, index, step, rng)
    if draw < 0.74:
        return _remove(places, count, index, 1)
    if draw < 0.82:
        return _remove(places, count, index, min(2, end - index))
    if draw < 0.92:
        return _merge(places, count, index, end)
    _reverse(places, index, min(index + 1 + random_below(rng, 3), end - 1))
    return 0


@part
def adjust(places: np.ndarray, count: int, first: int, end: int, step: float, knobs, rng: Ints) -> None:
    draw = random_unit(rng)
    index = first + random_below(rng, end - first)
    last = min(index + 1 + random_below(rng, 3), end - 1)
    if random_unit(rng) < knobs[4] and index + 1 < end and index + 2 < count:
        _slide_leg(places, index, _either_way(step, rng), rng)
    elif draw < 0.3:
        places[index] += step * _random_direction(rng)
    elif draw < 0.6:
        _slide_along_leg(places, count, index, step, rng)
    elif draw < 0.8:
        _shift_run(places, index, last, step * _random_direction(rng))
    else:
        _shift_run(places, index, last, _either_way(step, rng) * _direction_of(places[index] - places[index - 1]))


@inline
def _slide_leg(places: np.ndarray, index: int, step: float, rng: Ints) -> None:
    """Move a leg sideways. Its ends slide along the legs before and after it, where those are steep enough."""
    normal = 1j * _direction_of(places[index + 1] - places[index])
    for waypoint, neighbour in ((index, index - 1), (index + 1, index + 2)):
        rail = _direction_of(places[waypoint] - places[neighbour])
        steepness = (rail * normal.conjugate()).real
        places[waypoint] += step * (rail * (1 / steepness) if abs(steepness) > 0.3 else normal)


@inline
def _random_direction(rng: Ints) -> complex:
    angle = 2 * math.pi * random_unit(rng)
    return complex(math.cos(angle), math.sin(angle))


@inline
def _direction_of(leg: complex) -> complex:
    return leg * (1 / length_of(leg))


@inline
def _either_way(metres: float, rng: Ints) -> float:
    return metres if random_unit(rng) < 0.5 else -metres


@inline
def _insert(places: np.ndarray, count: int, index: int, place: complex) -> None:
    for later in range(count, index, -1):
        places[later] = places[later - 1]
    places[index] = place


@inline
def _remove(places: np.ndarray, count: int, index: int, number: int) -> int:
    for later in range(index, count - number):
        places[later] = places[later + number]
    return -number


@inline
def _slide_along_leg(places: np.ndarray, count: int, index: int, step: float, rng: Ints) -> None:
    """One of the waypoint's two legs stays on its line, and becomes longer or shorter."""
    neighbour = index + 1 if index + 1 < count and random_unit(rng) < 0.5 else index - 1
    places[index] += _either_way(step, rng) * _direction_of(places[index] - places[neighbour])


@inline
def _shift_run(places: np.ndarray, first: int, last: int, shift: complex) -> None:
    """Slide whole legs. Along the leg before them, that makes a pair of lanes longer or shorter."""
    for index in range(first, last + 1):
        places[index] += shift


@inline
def _bend_leg(places: np.ndarray, count: int, leg: int, step: float, rng: Ints) -> int:
    on_leg = places[leg] + random_unit(rng) * (places[leg + 1] - places[leg])
    _insert(places, count, leg + 1, on_leg + step * _random_direction(rng))
    return 1


@inline
def _add_hairpin(places: np.ndarray, count: int, leg: int, radius: float, rng: Ints) -> int:
    """Two more lanes, one swath apart: out from one end of the leg, and back."""
    at_start = random_unit(rng) < 0.5
    base = places[leg] if at_start else places[leg + 1]
    direction = _random_direction(rng)
    if random_unit(rng) < 0.5:
        direction = _either_way(1.0, rng) * _direction_of(places[leg + 1] - places[leg])
    out = base + direction * radius * 2 * 8 ** random_unit(rng)
    across = out + 1j * direction * _either_way(2 * radius, rng)
    _insert(places, count, leg + 1, across if at_start else out)
    _insert(places, count + 1, leg + 1, out if at_start else across)
    return 2


@inline
def _split_corner(places: np.ndarray, count: int, index: int, step: float, rng: Ints) -> int:
    """Two gentle corners in place of a sharp one. At the end of a route, one more leg."""
    corner = places[index]
    if index == count - 1:
        places[count] = corner + 3 * step * _random_direction(rng)
        return 1
    back = _direction_of(places[index - 1] - corner)
    on = _direction_of(places[index + 1] - corner)
    if random_unit(rng) < 0.5:
        places[index] = corner + step * on
        _insert(places, count, index, corner + step * back)
    else:
        widening = step * _direction_of(on - back)
        places[index] = corner + widening
        _insert(places, count, index, corner - widening)
    return 1


@inline
def _merge(places: np.ndarray, count: int, index: int, end: int) -> int:
    if index + 1 == end:
        return _remove(places, count, index, 1)
    places[index + 1] = (places[index] + places[index + 1]) * 0.5
    return _remove(places, count, index, 1)


@inline
def _reverse(places: np.ndarray, first: int, last: int) -> None:
    while first < last:
        places[first], places[last] = places[last], places[first]
        first += 1
        last -= 1
