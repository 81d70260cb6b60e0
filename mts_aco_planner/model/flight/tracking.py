"""A point that flies paths on time. A vehicle is steered after it, and a simulated UAV is it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..frames import Position
from .aircraft import TOP_SPEED
from .pacing import MAX_ACCELERATION
from .schedule import CLIMB_SPEED, DESCENT_SPEED, DueWaypoint, FlightLimits, Schedule, as_position

__all__ = ["MAX_ACCELERATION", "DueWaypoint", "Position", "Reference", "Setpoint"]

FADE = 1.5  # seconds in which the difference between two schedules is made up
NEAR = 0.5  # metres; a path that comes this near to a place goes through it
SAME_TIME = 0.05  # seconds
TOUCHING = 0.01  # metres
PASSING = 0.002  # seconds; a waypoint that is this near gives no direction
AT_REST = 0.01  # m/s
RECENT_WAYPOINTS = 4


class Setpoint(NamedTuple):
    position: Position
    velocity: Position
    acceleration: Position


class Reference:
    """Starts at rest at `position`, at the time `now`. Times must not run backwards.

    It flies a route that `trajectory.fly` has timed as that model does, with the corners slightly rounded. Where the
    due times are tighter, it speeds up and slows down with up to `MAX_ACCELERATION`. It cuts no corner to gain time.
    """

    def __init__(
        self,
        position: Sequence[float],
        now: float,
        acceptance_radius: float = 2.0,
        max_speed: float = TOP_SPEED,
        climb_rate: float = CLIMB_SPEED,
        descent_rate: float = DESCENT_SPEED,
    ) -> None:
        self._limits = FlightLimits(acceptance_radius, max_speed, climb_rate, descent_rate)
        self._now = now
        self._schedule = Schedule(np.array(position, dtype=float), np.zeros(3), now, [], self._limits)
        self._difference = np.zeros((2, 3))  # in position and velocity, from the schedule when that began
        self._begun_at = now

    @property
    def ahead(self) -> list[DueWaypoint]:
        """The waypoints that it had not passed at the latest time that it was given."""
        return self._schedule.waypoints[self._schedule.next_index(self._now) :]

    @property
    def lateness(self) -> float:
        """The seconds by which it will be late at the next waypoint, or was late at the last one of the path."""
        schedule = self._schedule
        if not schedule.waypoints:
            return 0.0
        index = min(schedule.next_index(self._now), len(schedule.waypoints) - 1)
        return max(schedule.arrivals[index] - schedule.waypoints[index].due, 0.0)

    @property
    def finished(self) -> bool:
        """Whether it has come to rest, with no waypoint left."""
        return self._now >= self._schedule.end

    @property
    def resting_place(self) -> Position:
        return as_position(self._schedule.state_on_legs(self._schedule.end)[0])

    def at(self, now: float) -> Setpoint:
        self._now = max(now, self._now)
        return Setpoint(*map(as_position, self._state()))

    def follow(self, waypoints: Sequence[tuple[Sequence[float], float]], now: float) -> None:
        """Fly `waypoints`, which are pairs of a position and a due time. With none, brake and hold.

        The first waypoint says where the path was at its due time. It is not flown back to.
        """
        self._now = max(now, self._now)
        path = [DueWaypoint(as_position(position), float(due)) for position, due in waypoints]
        before = self._state()
        position, velocity, _ = self._schedule.state_on_legs(self._now)
        rest = self._join(path, position, velocity)
        if len(rest) > 1 and math.dist(rest[0].position, position) < np.linalg.norm(velocity) * PASSING:
            rest = rest[1:]
            velocity = self._schedule.state_on_legs(self._now + 2 * PASSING)[1]
        self._begin(position, velocity, rest)
        self._difference = (before - self._schedule.state(self._now))[:2]

    def restart(self, position: Sequence[float], velocity: Sequence[float], now: float) -> None:
        """Jump to where a vehicle really is, and fly on from there. It may not have passed the last corners yet."""
        self._now = max(now, self._now)
        state = np.array([position, velocity], dtype=float)
        following = self._schedule.next_index(self._now) + 1
        waypoints = self._schedule.waypoints
        recent = [self._schedule.origin, *waypoints[:following]][-RECENT_WAYPOINTS:]
        rest = self._nearest_rest(recent, *state) if waypoints else []
        self._begin(state[0], state[1], [*rest, *waypoints[following:]])
        self._difference = np.zeros((2, 3))

    def _begin(self, position: Floats, velocity: Floats, waypoints: Sequence[DueWaypoint]) -> None:
        self._schedule = Schedule(position, velocity, self._now, waypoints, self._limits)
        self._begun_at = self._now

    def _state(self) -> Floats:
        state = self._schedule.state(self._now)
        share = (self._now - self._begun_at) / FADE
        return state + _fading(share) @ self._difference if share < 1 else state

    def _join(self, path: list[DueWaypoint], position: Floats, velocity: Floats) -> list[DueWaypoint]:
        """The waypoints that are still to be flown, for a point at `position` that now takes up `path`."""
        if len(path) < 2:
            return path
        rest = self._same_rest(path) or self._lead_in(path) or self._nearest_rest(path, position, velocity)
        if np.linalg.norm(velocity) < AT_REST and path[0].due > self._now and rest[0] == path[1]:
            return [DueWaypoint(as_position(position), path[0].due), *rest]
        return rest

    def _same_rest(self, path: list[DueWaypoint]) -> list[DueWaypoint]:
        """`path` from the waypoint that is being flown to, if it repeats that one."""
        for goal in self.ahead[:1]:
            for index, waypoint in enumerate(path[1:], 1):
                if abs(waypoint.due - goal.due) < SAME_TIME and math.dist(waypoint.position, goal.position) < NEAR:
                    return path[index:]
        return []

    def _lead_in(self, path: list[DueWaypoint]) -> list[DueWaypoint]:
        """If `path` begins further along the present route, the corners up to there must still be flown."""
        first = path[0]
        ahead = self.ahead
        corners = [waypoint for waypoint in ahead if waypoint.due <= first.due + SAME_TIME]
        if not corners:
            return []
        next_position = ahead[min(len(corners), len(ahead) - 1)].position
        if _distance_to_leg(first.position, corners[-1].position, next_position) > NEAR:
            return []
        waits = first.due > corners[-1].due + SAME_TIME and math.dist(first.position, corners[-1].position) < TOUCHING
        return [*corners, *(path if waits else path[1:])]

    def _nearest_rest(self, path: list[DueWaypoint], position: Floats, velocity: Floats) -> list[DueWaypoint]:
        """`path` from the end of the nearest leg that has begun. A leg that runs the other way counts as further."""

        def distance(end: int) -> float:
            origin, goal = path[end - 1].position, path[end].position
            runs_back = float(np.subtract(goal, origin) @ velocity) < 0
            return _distance_to_leg(position, origin, goal) + NEAR * runs_back

        begun = [end for end in range(1, len(path)) if end == 1 or path[end - 1].due <= self._now]
        nearest = min(map(distance, begun))
        return path[next(end for end in reversed(begun) if distance(end) <= nearest + TOUCHING) :]


def _distance_to_leg(point: Position | Floats, origin: Position, goal: Position) -> float:
    leg = np.subtract(goal, origin)
    offset = np.subtract(point, origin)
    share = np.clip(offset @ leg / max(leg @ leg, 1e-12), 0, 1)
    return float(np.linalg.norm(offset - share * leg))


def _fading(share: float) -> Floats:
    """The cubic Hermite curve that takes a position and a velocity to zero. Its rows are those of a state."""
    return np.array(
        [
            [(1 + 2 * share) * (1 - share) ** 2, FADE * share * (1 - share) ** 2],
            [6 * share * (share - 1) / FADE, (1 - share) * (1 - 3 * share)],
            [(12 * share - 6) / FADE**2, (6 * share - 4) / FADE],
        ]
    )
