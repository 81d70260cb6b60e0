"""The stand-in's body, PX4's position controller, and the smooth motion of PX4's automatic modes.

The gains and limits are PX4's defaults. Vectors are east, north and up.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ...model.arrays import Floats

POSITION_GAINS = np.array([0.95, 0.95, 1.0])
VELOCITY_GAINS = np.array([1.8, 1.8, 4.0])
INTEGRAL_GAINS = np.array([0.4, 0.4, 2.0])
MAX_SPEED = 12.0  # m/s
MAX_CLIMB, MAX_DESCENT = 3.0, 1.5  # m/s
MAX_TILT_ACCELERATION = 9.8  # m/s², at a tilt of 45°
TILT_LAG = 0.15  # seconds
DRAG = 0.3  # 1/s, as in the flights of PX4's own simulator
ACCELERATION = 3.0  # m/s², in the automatic modes
JERK = 4.0  # m/s³


Slope = Callable[[float, float], float]
"""How much higher the ground is than at a vehicle's start, at so many metres east and north of there."""


class Body:
    """A point mass that is steered as PX4 steers a multirotor. It stands on the ground, which is flat by default."""

    def __init__(self, slope: Slope | None = None) -> None:
        self._slope = slope
        self.floor = 0.0  # the z of the ground under it
        self.position = np.zeros(3)
        self.velocity = np.zeros(3)
        self._thrust = np.zeros(3)  # as an acceleration, without what carries the weight
        self._integral = np.zeros(3)

    def steer(self, setpoint: Floats, seconds: float) -> None:
        """`setpoint` has three rows: position, velocity and acceleration."""
        position, velocity, acceleration = setpoint
        wanted = _limited(velocity + POSITION_GAINS * (position - self.position), MAX_SPEED)
        wanted[2] = min(max(wanted[2], -MAX_DESCENT), MAX_CLIMB)
        error = wanted - self.velocity
        self._integral += INTEGRAL_GAINS * error * seconds
        thrust = _limited(acceleration + VELOCITY_GAINS * error + self._integral, MAX_TILT_ACCELERATION)
        self._accelerate(thrust, seconds)

    def sink(self, speed: float, seconds: float) -> None:
        """Stay level and descend, with no hold on the position."""
        self._integral[:] = 0.0
        self._accelerate(np.array([0.0, 0.0, VELOCITY_GAINS[2] * (-speed - self.velocity[2])]), seconds)

    def _accelerate(self, thrust: Floats, seconds: float) -> None:
        self._thrust += (thrust - self._thrust) * seconds / TILT_LAG
        self.velocity += (self._thrust - DRAG * self.velocity) * seconds
        self.position += self.velocity * seconds
        if self._slope:
            self.floor = self._slope(*self.position[:2])
        if self.position[2] <= self.floor:
            self.position[2] = self.floor
            self.velocity[:] = 0.0
            self._integral[:] = 0.0

    def stopping_point(self) -> Floats:
        """Where PX4 expects to come to rest."""
        level = self.velocity * (1, 1, 0)
        return self.position + level * (np.linalg.norm(level) / (2 * ACCELERATION) + 0.6)


class SmoothMotion:
    """The setpoint of an automatic mode. It begins in the state of the `body`, and has limited jerk."""

    def __init__(self, body: Body) -> None:
        self.setpoint = np.array([body.position, body.velocity, np.zeros(3)])

    def approach(self, goal: Floats, speed: float, vertical_speed: float, seconds: float) -> None:
        position, velocity, acceleration = self.setpoint
        offset = goal - position
        distance = math.hypot(*offset[:2])
        can_stop_from = math.sqrt(20.25 + 6 * distance) - 4.5  # This solves v² + 9v = 6d.
        wanted = offset * min(speed, can_stop_from) / max(distance, 1e-9)
        wanted[2] = math.copysign(min(vertical_speed, math.sqrt(20.25 + 6 * abs(offset[2])) - 4.5), offset[2])
        change = wanted - velocity
        size = float(np.linalg.norm(change))
        needed = change * min(ACCELERATION, math.sqrt(2 * JERK * size), size / (2 * seconds)) / max(size, 1e-9)
        acceleration += np.clip(needed - acceleration, -JERK * seconds, JERK * seconds)
        velocity += acceleration * seconds
        position += velocity * seconds


def _limited(vector: Floats, horizontal: float) -> Floats:
    vector[:2] *= horizontal / max(math.hypot(*vector[:2]), horizontal)
    return vector
