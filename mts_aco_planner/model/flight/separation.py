"""When two UAVs come too near to each other. A UAV whose route has ended, or not begun, is out of the way."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..size_limits import MAX_UAVS
from .trajectory import Trajectory

FINE_SECONDS = 0.1
TOLERANCE = 0.01
"""In metres. For `FINE_SECONDS` on one leg, a flight is nearer than this to one at a steady speed."""

MAX_TICKS = 16_384
"""`Traffic` notes where each UAV is once a second, but at most this many times."""

TICKS_AT_ONCE = 256


class Conflict(NamedTuple):
    """The second at which a flight comes too near to another, and the number of that other flight."""

    second: float
    other: int


class Traffic:
    """Flights that others must keep `separation` metres away from.

    Args:
        separation: The least distance between two UAVs, in metres.
        seconds: No flight that is added lasts longer than this.
        top_speed: No UAV is faster than this.
    """

    def __init__(self, separation: float, seconds: float, top_speed: float) -> None:
        self.separation = separation
        self.flights: list[Trajectory] = []
        self._tick = max(1.0, seconds / MAX_TICKS)
        self._times = np.arange(0, seconds + self._tick, self._tick)
        self._tracks = np.empty((MAX_UAVS, len(self._times)), dtype=complex)
        self._doubtful_distance = separation + top_speed * self._tick

    def add(self, flight: Trajectory) -> None:
        self._tracks[len(self.flights)] = self._track(flight, self._times)
        self.flights.append(flight)

    def conflict_of(self, flight: Trajectory, since: float = 0.0, limits: Floats | None = None) -> Conflict | None:
        """The first conflict of `flight`, which is known to have none before the second `since`.

        `limits` may give, for each of the flights here, a smaller distance than the separation.
        """
        if limits is None:
            limits = np.full(len(self.flights), self.separation)
        ticks = math.ceil(flight.seconds / self._tick) + 1 if self.flights else 0
        for begin in range(int(max(since, flight.begins) / self._tick), min(ticks, len(self._times)), TICKS_AT_ONCE):
            if conflict := self._conflict_in(slice(begin, begin + TICKS_AT_ONCE), flight, limits):
                return conflict
        return None

    def _conflict_in(self, ticks: slice, flight: Trajectory, limits: Floats) -> Conflict | None:
        times = self._times[ticks]
        offsets = self._tracks[: len(self.flights), ticks] - self._track(flight, times)
        is_doubtful = np.abs(offsets) < self._doubtful_distance
        doubtful = {other: times[is_doubtful[other]] for other in np.flatnonzero(is_doubtful.any(axis=1)).tolist()}
        conflicts: list[Conflict] = []
        for other in sorted(doubtful, key=lambda other: doubtful[other][0]):
            begin, end = doubtful[other][0] - self._tick / 2, doubtful[other][-1] + self._tick / 2
            if conflicts and min(conflicts).second <= begin:
                break
            if (second := first_conflict(flight, self.flights[other], limits[other], begin, end)) is not None:
                conflicts.append(Conflict(second, other))
        return min(conflicts, default=None)

    def _track(self, flight: Trajectory, times: Floats) -> np.ndarray:
        """The places x + iy at these times. They are NaN before and after the flight."""
        is_flying = (times > flight.begins - self._tick) & (times < flight.seconds + self._tick)
        return np.where(is_flying, _places(flight, times), np.nan)


def first_conflict(
    one: Trajectory, other: Trajectory, separation: float, begin: float = 0.0, end: float = math.inf
) -> float | None:
    """The first second at which two UAVs are less than `separation` metres apart, or None if they never are.

    Only the time from about `begin` to `end` is searched.
    """
    both_fly = min(one.seconds, other.seconds)
    both_begun = max(one.begins, other.begins)
    first_look = math.floor(max(begin, both_begun) / FINE_SECONDS)
    last_look = math.ceil(min(end, both_fly) / FINE_SECONDS)
    looks = np.arange(first_look, last_look + 1) * FINE_SECONDS
    if len(looks) < 2 or both_begun >= both_fly:
        return None
    corners = np.clip(np.append(one.arrivals, other.arrivals), looks[0], looks[-1])
    times = np.unique(np.clip(np.append(looks, corners), both_begun, both_fly))
    too_near = _least_distances(_places(one, times) - _places(other, times)) < separation - TOLERANCE
    return float(times[too_near.argmax()]) if too_near.any() else None


def _places(flight: Trajectory, times: Floats) -> np.ndarray:
    return np.interp(flight.distance_at(times), flight.distances, flight.points @ [1, 1j])


def _least_distances(offsets: np.ndarray) -> Floats:
    """The least length on the straight way from each offset x + iy to the next."""
    before = offsets[:-1]
    change = np.diff(offsets)
    nearest = -(before * change.conj()).real / np.maximum(np.abs(change) ** 2, 1e-18)
    return np.abs(before + np.clip(nearest, 0, 1) * change)
