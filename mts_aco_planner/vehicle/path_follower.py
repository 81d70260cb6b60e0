"""Turns paths into the setpoints of PX4's Offboard mode, and measures how late the vehicle is."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ..errors import InputError
from ..model.flight.schedule import as_position
from ..model.flight.tracking import DueWaypoint, Position, Reference, Setpoint
from . import px4
from .limits import Envelope, VehicleLimits
from .px4 import Message
from .telemetry import Telemetry

STRAY_METRES = 5.0  # A vehicle that is this far from the reference, and
STRAY_SECONDS = 0.5  # this much flight further, cannot keep up with it.
SLOW = 2.0  # m/s; at a lower speed, a lag in metres says little about time
HEADING_SPEED = 1.0  # m/s; a slower vehicle keeps its heading
YAW_RATE = math.radians(45)  # PX4's default for missions
FEED_FORWARD = 6.0  # m/s², at most


class PathFollower:
    """Begins where the vehicle is, and brakes until it is given a path."""

    def __init__(self, telemetry: Telemetry, envelope: Envelope, limits: VehicleLimits, now: float) -> None:
        self._telemetry = telemetry
        self._envelope = envelope
        self._limits = limits
        self._reference = Reference(
            telemetry.position,
            now,
            envelope.acceptance_radius,
            envelope.max_speed,
            envelope.climb_rate,
            envelope.descent_rate,
        )
        self._reference.restart(telemetry.position, telemetry.velocity, now)
        self._heading = telemetry.heading
        self._fix_at = telemetry.fix_at
        self._now = now
        self._path_since = now
        self._lag = 0.0  # seconds by which the vehicle is behind the reference

    @property
    def ahead(self) -> list[Position]:
        return [waypoint.position for waypoint in self._reference.ahead]

    @property
    def lateness(self) -> float:
        """The seconds by which the vehicle will be late at its next waypoint."""
        return max(self._reference.lateness + self._lag, 0.0) if self._reference.ahead else 0.0

    def follow(self, waypoints: Sequence[DueWaypoint], now: float) -> None:
        """Raises an `InputError` if the path may not be flown. The caller must then `brake`."""
        for number, waypoint in enumerate(waypoints):
            self._limits.check_waypoint(waypoint.position, f"waypoint {number}")
        if any(after.due <= before.due for before, after in pairwise(waypoints)):
            raise InputError("its due times do not rise; stamp each pose")
        self._reference.follow(waypoints, now)
        self._path_since = now
        self._limits.check_route(self.ahead)

    def climb(self, altitude: float, now: float) -> None:
        """Stop, and then fly straight up or down to `altitude` above the ground."""
        self.brake(now)
        rest = self._reference.resting_place
        goal = self._telemetry.relief.above(rest, altitude)
        self._reference.follow([(goal, now + math.dist(rest, goal) / self._envelope.climb_rate)], now)

    def brake(self, now: float) -> None:
        self._reference.follow([], now)

    def overdue(self, now: float) -> float:
        """The seconds since the next waypoint was due, if that makes the path stale, and otherwise 0.

        Each sharp turn of a tight path costs a little time, so a long path is allowed half of its age.
        """
        allowed = max(self._envelope.max_lateness, (now - self._path_since) / 2)
        seconds = max((now - waypoint.due for waypoint in self._reference.ahead[:1]), default=0.0)
        return seconds if seconds > allowed else 0.0

    def setpoint(self, now: float) -> Message:
        """The message for this tick."""
        seconds = max(now - self._now, 0.0)
        self._now = now
        if self._telemetry.fix_at > self._fix_at:
            self._fix_at = self._telemetry.fix_at
            self._compare(self._reference.at(now), seconds)
        position, velocity, acceleration = self._reference.at(now)
        self._turn_towards(velocity, seconds)
        limited = np.multiply(acceleration, FEED_FORWARD / max(math.hypot(*acceleration), FEED_FORWARD))
        return px4.setpoint(self._telemetry.to_place(position), velocity, as_position(limited), self._heading)

    def _compare(self, setpoint: Setpoint, tick: float) -> None:
        """A reference that ran away from the vehicle would pull it across corners, so it waits for the vehicle."""
        telemetry = self._telemetry
        error = np.subtract(setpoint.position, telemetry.position)
        speed = math.hypot(*setpoint.velocity)
        self._lag = float(error @ setpoint.velocity) / max(speed, SLOW) ** 2
        is_steered = telemetry.mode == px4.Mode.OFFBOARD
        if not is_steered or math.hypot(*error) > STRAY_METRES + speed * max(STRAY_SECONDS, 3 * tick):
            self._reference.restart(telemetry.position, telemetry.velocity, self._now)
            self._lag = 0.0

    def _turn_towards(self, velocity: Position, seconds: float) -> None:
        east, north, _ = velocity
        if math.hypot(east, north) > HEADING_SPEED:
            turn = math.remainder(math.atan2(east, north) - self._heading, math.tau)
            self._heading += min(max(turn, -YAW_RATE * seconds), YAW_RATE * seconds)
            self._heading = math.remainder(self._heading, math.tau)
