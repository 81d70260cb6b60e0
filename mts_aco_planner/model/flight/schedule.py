"""A flight through waypoints with due times, from any position and speed."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..frames import Position
from .aircraft import TOP_SPEED
from .pacing import MAX_ACCELERATION, DueLeg, Pace, SpeedLimits, pace_on_time

CLIMB_SPEED = 2.5  # m/s
DESCENT_SPEED = 1.5  # m/s
SAME_PLACE = 1e-5  # metres
SWERVE = 1.0  # m/s; a smaller change of velocity at the start needs no braking
TURN_ACCELERATION = 2.7  # m/s², across a corner
DEEPEST_CUT = 0.3  # metres by which a corner is rounded
UPRIGHT = 0.05  # A leg that advances by less than this share of its length has no heading.


class DueWaypoint(NamedTuple):
    position: Position
    due: float


class FlightLimits(NamedTuple):
    """What a schedule may ask of an aircraft. The radius is in metres, and the others are in metres a second."""

    acceptance_radius: float = 2.0
    max_speed: float = TOP_SPEED
    """Over the ground."""
    climb_rate: float = CLIMB_SPEED
    descent_rate: float = DESCENT_SPEED


class Corner(NamedTuple):
    """A change of velocity, which is spread from `half_time` before the time `passed` to as long after it."""

    passed: float
    half_time: float
    change: Floats

    def rounding(self, now: float) -> Floats:
        """What it adds to the state of a point that turns all at once."""
        left = max(self.half_time - abs(now - self.passed), 0.0)
        side = 1 if now < self.passed else -1
        return np.outer([left**2 / 2, side * left, left > 0], self.change) / (2 * self.half_time)


class Schedule:
    """Starts at `position` with `velocity` at the time `start`, and ends at rest at the last of the `waypoints`.

    If it is too fast for the first turn, it brakes straight ahead first. A state is an array of three rows: position,
    velocity and acceleration.
    """

    def __init__(
        self,
        position: Floats,
        velocity: Floats,
        start: float,
        waypoints: Sequence[DueWaypoint],
        limits: FlightLimits,
    ) -> None:
        self.waypoints = list(waypoints)
        self.arrivals: list[float] = []
        self._limits = limits
        self._starts: list[float] = []  # of the stretches with constant acceleration
        self._states: list[Floats] = []
        self._corners: list[Corner] = []
        self.origin = DueWaypoint(as_position(position), start)
        if not self._fly([self.origin, *waypoints], velocity):
            self._brake_and_fly(self.origin, velocity)

    @property
    def end(self) -> float:
        return self._starts[-1]

    def next_index(self, now: float) -> int:
        """The index of the first waypoint that is not yet passed."""
        return bisect_right(self.arrivals, now)

    def state_on_legs(self, now: float) -> Floats:
        """The state of a point that does not round its corners."""
        index = max(bisect_right(self._starts, now) - 1, 0)
        elapsed = now - self._starts[index]
        return np.array([[1, elapsed, elapsed**2 / 2], [0, 1, elapsed], [0, 0, 1]]) @ self._states[index]

    def state(self, now: float) -> Floats:
        roundings = (corner.rounding(now) for corner in self._corners if abs(now - corner.passed) < corner.half_time)
        return sum(roundings, self.state_on_legs(now))

    def _brake_and_fly(self, here: DueWaypoint, velocity: Floats) -> None:
        seconds = float(np.linalg.norm(velocity)) / MAX_ACCELERATION
        self._add_stretch(here.due, here.position, velocity, -velocity / seconds)
        stop = DueWaypoint(as_position(here.position + velocity * seconds / 2), here.due + seconds)
        self._fly([stop, *self.waypoints], np.zeros(3))

    def _fly(self, waypoints: Sequence[DueWaypoint], velocity: Floats) -> bool:
        """Lay out the flight from the first of the `waypoints`, or return False if `velocity` does not allow it."""
        if len(waypoints) == 1:
            if velocity.any():
                return False
            self._add_stretch(waypoints[0].due, waypoints[0].position, velocity, velocity)
            return True
        legs, directions = self._legs(waypoints)
        speed = min(max(float(velocity @ directions[0]), 0.0), legs[0].top_speed)
        radius = self._limits.acceptance_radius
        speed = min(speed, SpeedLimits(legs, speed, radius).highest_entry_speed) if speed else 0.0
        if np.linalg.norm(velocity - speed * directions[0]) > SWERVE:
            return False
        speeds = SpeedLimits(legs, speed, radius).speeds_on_time()
        clock = waypoints[0].due
        for index, (leg, direction) in enumerate(zip(legs, directions, strict=True)):
            origin, goal = waypoints[index : index + 2]
            if index:
                self._add_corner(clock, speed * (direction - directions[index - 1]))
            pace = pace_on_time(leg, goal.due - clock, speed, speeds[index + 1])
            clock = self._add_leg(clock, origin.position, direction, leg.length, pace)
            if not leg.length:  # A hover lasts its whole time, however late it begins.
                clock = max(goal.due, clock + leg.seconds)
            self.arrivals.append(clock)
            speed = pace.exit
        self._add_stretch(clock, waypoints[-1].position, np.zeros(3), np.zeros(3))
        return True

    def _legs(self, waypoints: Sequence[DueWaypoint]) -> tuple[list[DueLeg], Floats]:
        steps = np.diff([waypoint.position for waypoint in waypoints], axis=0)
        lengths = np.linalg.norm(steps, axis=1)
        lengths[lengths < SAME_PLACE] = 0
        directions = steps / np.where(lengths > 0, lengths, np.inf)[:, None]
        cosines = _turn_cosines(directions)
        top_speeds = self._top_speeds(directions)
        seconds = [after.due - before.due for before, after in pairwise(waypoints)]
        return list(map(DueLeg, lengths.tolist(), seconds, top_speeds.tolist(), cosines.tolist())), directions

    def _top_speeds(self, directions: Floats) -> Floats:
        """The highest speed along each of the `directions`."""
        limits = self._limits
        east, north, up = directions.T
        paces = [np.hypot(east, north) / limits.max_speed, up / limits.climb_rate, -up / limits.descent_rate]
        return 1 / np.where(directions.any(axis=1), np.max(paces, axis=0), 1 / limits.max_speed)

    def _add_leg(self, clock: float, origin: Position, direction: Floats, length: float, pace: Pace) -> float:
        """Returns the time at which the leg ends."""
        metres = 0.0
        speeds = pairwise([pace.entry, pace.cruise, pace.cruise, pace.exit])
        for seconds, (before, after) in zip(pace.durations(length), speeds, strict=True):
            acceleration = np.sign(after - before) * pace.acceleration
            self._add_stretch(clock, origin + metres * direction, before * direction, acceleration * direction)
            clock += seconds
            metres += seconds * (before + after) / 2
        return clock

    def _add_stretch(self, start: float, position: Position | Floats, velocity: Floats, acceleration: Floats) -> None:
        self._starts.append(start)
        self._states.append(np.array([position, velocity, acceleration], dtype=float))

    def _add_corner(self, passed: float, change: Floats) -> None:
        size = math.hypot(*change)
        if size > 1e-6:
            self._corners.append(Corner(passed, min(size / (2 * TURN_ACCELERATION), 4 * DEEPEST_CUT / size), change))


def _turn_cosines(directions: Floats) -> Floats:
    """Of the turn at the start of each leg. As in the flight model, a change of slope alone is no turn."""
    level = np.hypot(directions[:, 0], directions[:, 1])[:, None]
    headings = np.where(level > UPRIGHT, directions * (1, 1, 0) / np.maximum(level, UPRIGHT), directions)
    return np.append(1, (headings[:-1] * headings[1:]).sum(axis=1))


def as_position(vector: Sequence[float] | Floats) -> Position:
    x, y, z = map(float, vector)
    return x, y, z
