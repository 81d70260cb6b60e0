"""Where an aircraft is at each moment, when it flies a list of waypoints."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Ints
from .aircraft import ACCELERATION, Aircraft, corner_speed, peak_speed

SAME_PLACE = 1e-6
"""In metres. Two waypoints that are nearer than this are one."""

STRAIGHT_ON = 1e-6
"""In radians. A smaller change of heading is no corner."""


class Phases(NamedTuple):
    """Stretches of a flight with constant acceleration. The arrays give the state at the start of each."""

    seconds: Floats
    metres: Floats
    speed: Floats
    acceleration: Floats


class HeightProfile(NamedTuple):
    """All waypoints of a flight over terrain: its corners, and those in between at which it changes its slope."""

    distances: Floats
    elevations: Floats
    """In metres above the datum of the terrain."""
    arrivals: Floats
    speeds: Floats
    """The highest speed over the ground on each leg."""


@dataclass(frozen=True, eq=False)
class Trajectory:
    """A flight from the first waypoint to rest at the last. `fly` makes one."""

    points: Floats
    """The waypoints, as `[waypoint, axis]`."""
    arrivals: Floats
    """The second at which each waypoint is reached."""
    distances: Floats
    """The metres that are flown up to each waypoint."""
    phases: Phases
    profile: HeightProfile | None = None
    """None means flat ground."""
    begins: float = 0.0
    """Before this second the aircraft is on the ground or climbs. It sees nothing then, and is in nobody's way."""

    @property
    def seconds(self) -> float:
        """How long the flight takes."""
        return float(self.phases.seconds[-1])

    @property
    def departure(self) -> float:
        """The second at which it leaves the first waypoint."""
        return float(self.phases.seconds[1])

    @property
    def metres(self) -> float:
        return float(self.distances[-1])

    def distance_at(self, seconds: ArrayLike) -> Floats:
        """The metres that have been flown at each of these times."""
        phases = self.phases
        phase, elapsed = self._phase_at(seconds)
        return phases.metres[phase] + elapsed * (phases.speed[phase] + phases.acceleration[phase] * elapsed / 2)

    def speed_at(self, seconds: ArrayLike) -> Floats:
        phase, elapsed = self._phase_at(seconds)
        return self.phases.speed[phase] + self.phases.acceleration[phase] * elapsed

    def _phase_at(self, seconds: ArrayLike) -> tuple[Ints, Floats]:
        """The phase at each of these times, and the seconds since it began."""
        times = np.clip(seconds, 0, self.seconds)
        phase = np.searchsorted(self.phases.seconds, times, side="right") - 1
        return phase, times - self.phases.seconds[phase]

    def place_after(self, metres: ArrayLike) -> Floats:
        """Where the aircraft is after each of these distances. The last axis is x and y."""
        return places_after(metres, self.distances, self.points)

    def place_at(self, seconds: ArrayLike) -> Floats:
        """Where the aircraft is at each of these times. The last axis is x and y."""
        return self.place_after(self.distance_at(seconds))

    def points_up_to(self, metres: float) -> Floats:
        """The waypoints of the flight's first `metres`."""
        if metres >= self.metres:
            return self.points
        return np.vstack([self.points[self.distances < metres], self.place_after(metres)])

    def hovering_until(self, second: float) -> Trajectory:
        """The same flight, which then waits at its last waypoint until `second`."""
        seconds = np.append(self.phases.seconds[:-1], max(second, self.seconds))
        return replace(self, phases=self.phases._replace(seconds=seconds))


def distances_along(points: Floats) -> Floats:
    """The metres from the first of `points` to each of them, along the line through all."""
    return np.append(0, np.cumsum(np.hypot(*np.diff(points, axis=0).T)))


def places_after(metres: ArrayLike, distances: Floats, points: Floats) -> Floats:
    """The places after `metres` along the line through `points`, which lie at `distances` on it."""
    return np.stack([np.interp(np.asarray(metres), distances, axis) for axis in points.T], axis=-1)


def corners(points: ArrayLike) -> Floats:
    """`points` without those that repeat the point before, and without those on a straight run."""
    points = np.asarray(points, dtype=float)
    is_new = np.hypot(*np.diff(points, axis=0).T) > SAME_PLACE
    points = points[np.append(True, is_new)]
    if len(points) < 3:
        return points
    legs = np.diff(points[:, 0] + 1j * points[:, 1])
    is_corner = np.abs(np.angle(legs[1:] / legs[:-1])) > STRAIGHT_ON
    return points[np.concatenate([[True], is_corner, [True]])]


def fly(points: Floats, aircraft: Aircraft, start_speed: float = 0.0, wait: float = 0.0) -> Trajectory:
    """The flight of `aircraft` through the `corners` of `points`, which are `[waypoint, axis]` in metres.

    It passes the first of them at `start_speed`, or else starts from rest there after `wait` seconds.
    """
    points = corners(points)
    holds = np.append(wait, np.zeros(len(points) - 1))
    return fly_legs(points, aircraft.speed, aircraft.acceptance_radius, holds, start_speed)


def fly_legs(
    points: Floats, speeds: ArrayLike, acceptance_radius: float, holds: ArrayLike = 0.0, start_speed: float = 0.0
) -> Trajectory:
    """A flight whose legs may each have their own speed, and which may wait at its waypoints.

    Args:
        points: The waypoints, as `[waypoint, axis]` in metres. None may repeat the one before it.
        speeds: The cruise speed of each leg, or one speed for all.
        acceptance_radius: The acceptance radius of the waypoints.
        holds: The seconds to wait at each waypoint.
        start_speed: The speed at the first waypoint. It is lowered if the first legs are too short to brake from it.
    """
    legs = np.diff(points, axis=0)
    lengths = np.hypot(*legs.T)
    distances = np.append(0, np.cumsum(lengths))
    cruise = np.broadcast_to(speeds, len(legs))
    waits = np.broadcast_to(holds, len(points))

    through = np.zeros(len(points))
    turn_cosines = (legs[:-1] * legs[1:]).sum(axis=1) / (lengths[:-1] * lengths[1:])
    through[1:-1] = np.minimum(cruise[:-1], cruise[1:])
    through[1:-1] = np.minimum(through[1:-1], corner_speed(turn_cosines, lengths[1:], acceptance_radius))
    through[0] = min(start_speed, cruise[0]) if len(legs) else 0.0
    through[waits > 0] = 0
    through = _reachable(through, distances)

    phases = _phases(lengths, through, cruise, waits)
    return Trajectory(points, phases.seconds[::4], distances, phases)


def _reachable(speeds: Floats, distances: Floats) -> Floats:
    """Lower the speeds at the waypoints until each leg is long enough to change from one to the next."""
    gain = 2 * ACCELERATION * distances  # The square of the speed changes by at most this over a distance.
    from_behind = np.minimum.accumulate(speeds**2 - gain) + gain
    from_ahead = np.minimum.accumulate((speeds**2 + gain)[::-1])[::-1] - gain
    return np.sqrt(np.clip(np.minimum(from_behind, from_ahead), 0, speeds**2))


def _phases(lengths: Floats, through: Floats, cruise: Floats, waits: Floats) -> Phases:
    """Each leg has four phases: waiting at its start, speeding up, cruising and slowing down. A last wait follows."""
    entry_speed = through[:-1]
    exit_speed = through[1:]
    peak = np.maximum(peak_speed(lengths, entry_speed, exit_speed, cruise), np.maximum(entry_speed, exit_speed))
    rising = (peak**2 - entry_speed**2) / (2 * ACCELERATION)
    falling = (peak**2 - exit_speed**2) / (2 * ACCELERATION)
    level = np.maximum(lengths - rising - falling, 0)
    zero = np.zeros(len(lengths))
    durations = [waits[:-1], (peak - entry_speed) / ACCELERATION, level / peak, (peak - exit_speed) / ACCELERATION]

    def in_order(phases: list[Floats], *last: float) -> Floats:
        return np.append(np.column_stack(phases), last)

    return Phases(
        seconds=np.append(0, np.cumsum(in_order(durations, waits[-1]))),
        metres=np.append(0, np.cumsum(in_order([zero, rising, level, falling], 0))),
        speed=in_order([zero, entry_speed, peak, peak], 0, 0),
        acceleration=in_order([zero, zero + ACCELERATION, zero, zero - ACCELERATION], 0, 0),
    )
