"""A path with due times, as a series of setpoints: where to head for now, and how fast."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from ..errors import InputError

Position = tuple[float, float, float]

SLOWEST = 0.5  # m/s; PX4 reads a speed of 0 as its default
EARLY = 0.25  # the share of a leg's time by which its end may be left early, so that a corner is no stop
STRAIGHT = 1.001  # two legs are in line if they are at most this much longer than the direct way


class DueWaypoint(NamedTuple):
    position: Position
    due: float


class Setpoint(NamedTuple):
    position: Position
    speed: float


@dataclass(frozen=True)
class Envelope:
    """What one vehicle may be asked to fly. Lengths are metres in the map frame, and times are seconds."""

    radius: float = 1000.0
    min_altitude: float = 10.0
    max_altitude: float = 120.0
    max_speed: float = 12.0
    acceptance_radius: float = 2.0
    max_lateness: float = 10.0

    def check(self, position: Position, what: str) -> None:
        """Raise an `InputError` if `position` is outside the envelope. `what` names the position in the message."""
        x, y, z = position
        if not math.hypot(x, y) <= self.radius:
            raise InputError(f"{what} is {math.hypot(x, y):.6g} m from the anchor, outside radius {self.radius:g} m")
        if not self.min_altitude <= z <= self.max_altitude:
            band = f"{self.min_altitude:g} to {self.max_altitude:g} m"
            raise InputError(f"{what} is at {z:g} m, outside the altitude band of {band}")


class PathFollower:
    """Follows one path. Its first waypoint is where the vehicle was when it was planned, and is not flown back to."""

    def __init__(self, waypoints: Sequence[DueWaypoint], envelope: Envelope) -> None:
        for number, waypoint in enumerate(waypoints):
            envelope.check(waypoint.position, f"waypoint {number}")
        if any(after.due <= before.due for before, after in pairwise(waypoints)):
            raise InputError("its due times do not rise; stamp each pose")
        self._waypoints = waypoints
        self._envelope = envelope
        self._next = min(1, len(waypoints) - 1)
        self._last_left_at = -math.inf

    @property
    def finished(self) -> bool:
        return self._next == len(self._waypoints)

    def lateness(self, now: float) -> float:
        return now - self._waypoints[self._next].due

    def advance(self, here: Position, now: float) -> None:
        """Pass every waypoint that a vehicle at `here` has finished with by the time `now`."""
        while not self.finished and self._is_done(here, now):
            self._next = self._next + 1
            self._last_left_at = now

    def setpoint(self, here: Position, now: float) -> Setpoint:
        """PX4 brakes for the place that it is sent to, so on a straight run that is the waypoint after next."""
        goal = self._waypoints[self._next]
        if self._runs_straight_on():
            goal = self._waypoints[self._next + 1]
        speed = math.dist(here[:2], goal.position[:2]) / max(goal.due - now, 1e-3)
        return Setpoint(goal.position, min(max(speed, SLOWEST), self._envelope.max_speed))

    def _is_done(self, here: Position, now: float) -> bool:
        start, end = self._waypoints[max(self._next - 1, 0)], self._waypoints[self._next]
        is_there = math.dist(here, end.position) <= self._envelope.acceptance_radius
        if start.position == end.position:  # a hover lasts its whole time, however late it began
            return is_there and now >= max(end.due, self._last_left_at + end.due - start.due)
        if is_there:
            return now >= end.due - EARLY * (end.due - start.due)
        return self._next + 1 < len(self._waypoints) and self._is_on_next_leg(here)

    def _is_on_next_leg(self, here: Position) -> bool:
        """Whether the next waypoint lies behind the vehicle, both as it came and as it goes on."""
        before, at, after = (waypoint.position[:2] for waypoint in self._waypoints[self._next - 1 : self._next + 2])
        offset = here[0] - at[0], here[1] - at[1]
        along_this_leg = offset[0] * (at[0] - before[0]) + offset[1] * (at[1] - before[1])
        along_next_leg = offset[0] * (after[0] - at[0]) + offset[1] * (after[1] - at[1])
        return along_this_leg >= 0 and along_next_leg > 0

    def _runs_straight_on(self) -> bool:
        if not 0 < self._next < len(self._waypoints) - 1:
            return False
        before, at, after = (waypoint.position for waypoint in self._waypoints[self._next - 1 : self._next + 2])
        legs = math.dist(before, at), math.dist(at, after)
        return min(legs) > 0 and sum(legs) <= STRAIGHT * math.dist(before, after)
