"""Keeps a UAV apart from the others. A route cannot wait, so it steps aside and lets the other UAV pass."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from ...model import Problem, Uav
from ...model.arrays import Floats
from ...model.flight.aircraft import ACCELERATION
from ...model.flight.trajectory import Trajectory
from .detours import Detours

MAX_TRIES = 200
"""The most sidesteps that are tried on one route. This bounds the time that a crowded plan takes."""

LEAST_DELAY = 1.0
"""In seconds. A sidestep that does not get past a conflict is taken only if it puts the conflict off by this much."""

SIZES_TO_BE_PAST = 8
"""A conflict with the same UAV within this many sizes of a sidestep is still the same conflict."""

SHAPES = (-1.0, -1.0, 0.5), (-1.5, 1.0, 1.0), (-1.0, 4.0, 1.0)
"""Where the shifted stretch begins and ends, from the conflict, and how far it is shifted, for a sidestep of size 1.

The first only delays the UAV, which is enough where two routes cross. The second passes a UAV that comes head on, and
the third overtakes a slower one.
"""

SCALES = 1, 2, 4
"""The sizes that are tried, as multiples of the smallest."""


class Encounter(NamedTuple):
    """The second at which a UAV comes too near to another, the number of that other one, and where it is then."""

    second: float
    other: int
    place: Floats


FindEncounter = Callable[[Trajectory, float], Encounter | None]
"""Gives the first encounter of a flight that is known to have none before a certain second."""


class _Sidestep(NamedTuple):
    """The stretch of a route from `first` to `last` metres is moved by `shift`."""

    first: float
    last: float
    shift: Floats


class Sidesteps:
    """Changes the route of `uav`, within the limits that `detours` knows."""

    def __init__(self, problem: Problem, uav: Uav, detours: Detours) -> None:
        self._aircraft = problem.aircraft_of(uav)
        self._fly = partial(problem.fly, uav)
        self._committed_metres = self._fly(problem.committed_of(uav)).metres
        self._detours = detours
        # PX4 would skip a waypoint that is within the acceptance radius of the one before.
        self._size = max(1.2 * problem.separation, 4 * self._aircraft.acceptance_radius)
        self._tries_left = MAX_TRIES

    def around(self, flight: Trajectory, find_encounter: FindEncounter) -> Trajectory:
        """`flight` with a sidestep for each encounter, up to the first that none helps with."""
        encounter = find_encounter(flight, 0.0)
        while encounter is not None:
            better, encounter = self._past(flight, encounter, find_encounter)
            if better is flight:
                break
            flight = better
        return flight

    def _past(
        self, flight: Trajectory, encounter: Encounter, find_encounter: FindEncounter
    ) -> tuple[Trajectory, Encounter | None]:
        """The first change that gets past `encounter`, or else the one that puts it off most, and what comes next."""
        best = flight, encounter
        latest = encounter.second + LEAST_DELAY
        for sidestep in self._sidesteps(flight, encounter):
            if self._tries_left == 0:
                break
            self._tries_left -= 1
            if (change := self._changed(flight, sidestep)) is None:
                continue
            changed, since = change
            later = find_encounter(changed, min(since, encounter.second))
            if later is None:
                return changed, None
            progress = _metres_after(flight, encounter) - _metres_after(changed, later)
            if progress > self._size * (SIZES_TO_BE_PAST if later.other == encounter.other else 1):
                return changed, later
            if later.second > latest:
                best = changed, later
                latest = later.second
        return best

    def _sidesteps(self, flight: Trajectory, encounter: Encounter) -> Iterator[_Sidestep]:
        """The small ones come first."""
        metres = float(flight.distance_at(encounter.second))
        for scale, shape in product(SCALES, SHAPES):
            first, last, aside = scale * self._size * np.array(shape)
            first, last = np.clip([metres + first, metres + last], self._committed_metres, flight.metres)
            for shift in aside * _directions(flight, first, last, encounter.place):
                yield _Sidestep(first, last, np.array([shift.real, shift.imag]))

    def _changed(self, flight: Trajectory, sidestep: _Sidestep) -> tuple[Trajectory, float] | None:
        """The flight with `sidestep`, and a second up to which it is unchanged. None if a zone is in the way."""
        first, last, shift = sidestep
        ramp = float(np.hypot(*shift))
        leaves, first, last, rejoins = (
            self._snapped(flight, metres) for metres in (first - ramp, first, last, last + ramp)
        )
        distances = flight.distances
        stretch = flight.place_after([first, *distances[(distances > first) & (distances < last)], last])
        shifted = np.clip(stretch + shift, *self._detours.box)
        way = np.vstack([flight.place_after(leaves), shifted, flight.place_after(rejoins)])
        if not all(self._detours.is_clear(*leg) for leg in pairwise(way)):
            return None
        before = flight.points[distances < leaves]
        changed = self._fly(np.vstack([before, way, flight.points[distances > rejoins]]))
        braking_seconds = self._aircraft.speed / ACCELERATION
        return changed, flight.arrivals[max(len(before) - 1, 0)] - braking_seconds

    def _snapped(self, flight: Trajectory, metres: float) -> float:
        """`metres` along the flight, or the distance of a waypoint that is too near to leave a leg in between."""
        metres = min(max(metres, self._committed_metres), flight.metres)
        nearest = flight.distances[np.abs(flight.distances - metres).argmin()]
        is_near = abs(nearest - metres) < self._size / 4 and nearest >= self._committed_metres
        return nearest if is_near else metres


def _metres_after(flight: Trajectory, encounter: Encounter) -> float:
    return flight.metres - float(flight.distance_at(encounter.second))


def _directions(flight: Trajectory, first: float, last: float, other: Floats) -> np.ndarray:
    """The directions x + iy in which to shift the stretch from `first` to `last` metres, to avoid `other`."""
    away = np.exp(1j * np.angle(complex(*(flight.place_after(first) - other))))
    if first == 0:  # At its start, a UAV may have others on all sides.
        return away * np.exp(1j * np.radians([90, -90, 45, -45, 0, 135, -135]))
    end = min(int(np.searchsorted(flight.distances, first)), len(flight.points) - 1)
    leg = complex(*(flight.points[end] - flight.points[end - 1]))
    ahead = leg / abs(leg)
    aside = ahead * (1j if (away / ahead).imag > 1e-6 else -1j)
    # A step back delays the UAV even where zones leave no room beside it.
    return np.array([aside, -aside, -ahead] if first == last else [aside, -aside])
