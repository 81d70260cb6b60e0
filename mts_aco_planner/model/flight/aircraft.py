"""A multirotor as PX4 flies it with default parameters.

The solvers compile the functions of this file into their kernels. They take numbers or arrays.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..checks import number

CRUISE_SPEED = 5.0
"""In metres a second: PX4's default. It also sets the duration of a step if `step_time` is not given."""

TOP_SPEED = 12.0
"""In metres a second: PX4's default limit, MPC_XY_VEL_MAX."""

CATCH_UP = 1.2
"""A UAV that is late flies up to this many times its cruise speed."""

ACCELERATION = 1.3
"""In m/s², for speeding up and for slowing down. It is fitted to flights of PX4, and takes in the limit on jerk."""

SPEED_LIMITS = 0.5, 50.0
ACCEPTANCE_RADIUS_LIMITS = 0.05, 200.0  # These are the limits of PX4's parameter NAV_ACC_RAD.


@dataclass(frozen=True)
class Aircraft:
    """How a UAV flies in the timed model.

    Args:
        speed: Its cruise speed, in metres a second.
        acceptance_radius: It turns towards the next waypoint when it is this many metres from the present one. With a
            larger radius it flies corners faster, and cuts them by more.
    """

    speed: float = CRUISE_SPEED
    acceptance_radius: float = 2.0

    def __post_init__(self) -> None:
        radius = number(self.acceptance_radius, "aircraft.acceptance_radius", *ACCEPTANCE_RADIUS_LIMITS)
        object.__setattr__(self, "speed", number(self.speed, "aircraft.speed", *SPEED_LIMITS))
        object.__setattr__(self, "acceptance_radius", radius)

    @property
    def catch_up_speed(self) -> float:
        """In metres a second: how fast it flies when it is late."""
        return max(min(CATCH_UP * self.speed, TOP_SPEED), self.speed)

    @property
    def free_turn(self) -> float:
        """In radians: the largest change of heading for which `corner_speed` allows the cruise speed."""
        return 2 * math.atan(1.5 * self.acceptance_radius / self.speed**2)

    @property
    def stopping_distance(self) -> float:
        """In metres: the shortest next leg for which `corner_speed` allows the cruise speed."""
        return (self.speed**2 + 9 * self.speed) / 6


def corner_speed(turn_cosine: Any, next_length: Any, acceptance_radius: Any) -> Any:
    """The highest speed at which PX4 passes a waypoint, whatever its cruise speed.

    Args:
        turn_cosine: The cosine of the change of heading: 1 for straight on, and -1 for straight back.
        next_length: The length of the next leg, within which the aircraft must be able to stop.
        acceptance_radius: The waypoint's acceptance radius.
    """
    half_angle_tangent = np.sqrt(np.maximum(1 + turn_cosine, 0.0) / np.maximum(1 - turn_cosine, 1e-12))
    turning = np.sqrt(1.5 * acceptance_radius * half_angle_tangent)
    stopping = np.sqrt(20.25 + 6 * next_length) - 4.5  # This solves v² + 9v = 6L.
    return np.minimum(turning, stopping)


def peak_speed(length: Any, entry_speed: Any, exit_speed: Any, cruise_speed: Any) -> Any:
    """The highest speed on a leg, where the aircraft speeds up from `entry_speed` and slows down to `exit_speed`."""
    return np.minimum(cruise_speed, np.sqrt(ACCELERATION * length + (entry_speed**2 + exit_speed**2) / 2))
