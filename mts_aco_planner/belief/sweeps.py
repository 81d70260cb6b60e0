"""From a real UAV's poses to the timed model's sweeps: the straight lines along which its sensor has moved."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..model import Problem
from ..model.arrays import Floats
from ..model.flight.swath import shares_inside
from ..model.target.sample import jumps_between_cells
from .looks import LookRules

JUMP_SLACK = 10.0
"""In metres. A move this short is never impossible, because an estimator may correct itself by as much."""
TOP_SPEED = 50.0
"""In metres a second. For a fast aircraft, it is three times the cruise speed."""
STAMP_TOLERANCE = 1.5
"""In seconds. The stamps say when a UAV was where, as long as they keep pace with the clock to within this."""
LEAST_SECONDS = 1e-3
"""A move that seems to take no time takes this long, so that a sensor that cannot miss still sees."""
MAX_PIECES = 1000


class Sweep(NamedTuple):
    """A straight flight by UAV number `uav`. Places are x + iy in the grid frame, and times are of the search."""

    uav: int
    start: complex
    end: complex
    begins: float
    ends: float

    @property
    def time(self) -> float:
        return (self.begins + self.ends) / 2

    def part(self, first: float, last: float) -> Sweep:
        """The part between two shares of the flight."""
        move = self.end - self.start
        seconds = self.ends - self.begins
        start, end = self.start + first * move, self.start + last * move
        return Sweep(self.uav, start, end, self.begins + first * seconds, self.begins + last * seconds)

    def drifted(self, drift: complex, time: float) -> Sweep:
        """The flight past the targets as they lie at `time`, if they all move at the velocity `drift`."""
        return self._replace(start=self.start + drift * (time - self.begins), end=self.end + drift * (time - self.ends))


class SweepCounter:
    """Makes the sweeps of UAV number `uav`. It is taken to fly straight between poses, whatever their rate."""

    def __init__(self, problem: Problem, uav: int) -> None:
        self._problem = problem
        self._uav = uav
        self.radius = problem.sensor_of(problem.uavs[uav]).radius
        self.chance = problem.sensor_of(problem.uavs[uav]).detection_probability
        self.speed = problem.aircraft_of(problem.uavs[uav]).speed
        self._last: _Sighting | None = None

    @property
    def pass_seconds(self) -> float:
        """How long a target is in sight in one straight pass overhead."""
        return 2 * self.radius / self.speed

    @property
    def known_until(self) -> float:
        """The time of the last pose, if the next may be joined to it and so bring a sweep from the past."""
        return self._last.time if self._last else math.inf

    def cut(self) -> None:
        """Do not join the next pose to the last."""
        self._last = None

    def fly_to(self, position: tuple[float, ...], time: float, rules: LookRules, stamp: float = 0.0) -> list[Sweep]:
        """The sweeps since the last pose. The arguments are those of `LookCounter.fly_to`."""
        x, y, z = position
        if not rules.min_altitude <= z <= rules.max_altitude:
            self.cut()
            return []
        grid = self._problem.grid
        last = self._last
        here = _Sighting(complex(*grid.in_cells(x, y)) * grid.resolution, time, stamp)
        if last is None or not self._joins(last, here, rules):
            self._last = here
            return []
        self._last = here._replace(time=_time_after(last, here))
        return self.pieces(Sweep(self._uav, last.place, here.place, last.time, self._last.time))

    def pieces(self, sweep: Sweep) -> list[Sweep]:
        """`sweep` in pieces that are no longer than the swath is wide, and during which the target makes no jump."""
        count = min(math.ceil(abs(sweep.end - sweep.start) / (2 * self.radius)), MAX_PIECES)
        shares = {0.0, 1.0, *(piece / count for piece in range(count))}
        if jumps_between_cells(self._problem):
            first, last = sweep.begins / self._problem.step_seconds, sweep.ends / self._problem.step_seconds
            shares.update((step - first) / (last - first) for step in range(math.floor(first) + 1, math.ceil(last)))
        return [sweep.part(first, last) for first, last in pairwise(sorted(shares))]

    def passes(self, sweep: Sweep, places: np.ndarray) -> Floats:
        """For how many straight passes overhead `sweep` has each of `places` in sight."""
        enters, leaves = shares_inside(places, sweep.start, sweep.end, self.radius)
        seconds = sweep.ends - sweep.begins
        if sweep.end != sweep.start:
            seconds = max(seconds, LEAST_SECONDS)
        return (leaves - enters) * (seconds / self.pass_seconds)

    def _joins(self, start: _Sighting, end: _Sighting, rules: LookRules) -> bool:
        stamped = _stamped_seconds(start, end)
        seconds = max(end.time - start.time, stamped)
        speed = rules.max_speed or max(TOP_SPEED, 3 * self.speed)
        possible = abs(end.place - start.place) <= JUMP_SLACK + speed * seconds
        return stamped >= 0 and seconds <= rules.max_gap and possible


class _Sighting(NamedTuple):
    place: complex
    time: float
    stamp: float


def _stamped_seconds(start: _Sighting, end: _Sighting) -> float:
    return end.stamp - start.stamp if start.stamp and end.stamp else 0.0


def _time_after(start: _Sighting, end: _Sighting) -> float:
    """When the UAV was at `end`. Poses arrive unevenly, so their stamps are the better guide."""
    stamped = _stamped_seconds(start, end)
    if stamped > 0 and abs(start.time + stamped - end.time) <= STAMP_TOLERANCE:
        return start.time + stamped
    return max(end.time, start.time)
