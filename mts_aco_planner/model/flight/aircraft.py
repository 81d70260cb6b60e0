"""A multirotor as PX4 flies it with default parameters.

The solvers compile the functions of this file into their kernels. They take numbers or arrays.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...errors import InputError
from ..checks import number, whole
from . import vertical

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
LIMITS = {
    "speed": SPEED_LIMITS,
    "acceptance_radius": ACCEPTANCE_RADIUS_LIMITS,
    "altitude": (1.0, 10_000.0),
    "endurance": (1.0, math.inf),
    "swap_time": (0.0, math.inf),
    "ceiling": (1.0, 20_000.0),
    "climb_rate": (0.1, 50.0),
    "descent_rate": (0.1, 50.0),
}

ALTITUDE = 30.0
"""In metres."""

LEAST_SEARCH = 20.0
"""In seconds. No sortie is flown for a shorter search."""


@dataclass(frozen=True)
class Aircraft:
    """How a UAV flies. A plan in steps takes only the altitude, the ceiling and the two rates.

    Args:
        speed: Its cruise speed, in metres a second.
        acceptance_radius: It turns towards the next waypoint when it is this many metres from the present one. With a
            larger radius it flies corners faster, and cuts them by more.
        altitude: In metres above the take-off, or above the ground if there is terrain. None means `ALTITUDE`.
        endurance: The seconds on one battery, from lift-off to touchdown. With it, the UAV flies sorties.
        batteries: The most sorties that it can fly.
        swap_time: The seconds on the ground between two sorties.
        ceiling: Over terrain, it is never more than this many metres above the ground.
        climb_rate: In metres a second.
        descent_rate: In metres a second.
    """

    speed: float = CRUISE_SPEED
    acceptance_radius: float = 2.0
    altitude: float | None = None
    endurance: float | None = None
    batteries: int = 1
    swap_time: float = 120.0
    ceiling: float = 120.0
    climb_rate: float = vertical.CLIMB_SPEED
    descent_rate: float = vertical.DESCENT_SPEED

    def __post_init__(self) -> None:
        for name, limits in LIMITS.items():
            value = getattr(self, name)
            if value is not None or name not in ("altitude", "endurance"):
                object.__setattr__(self, name, number(value, f"aircraft.{name}", *limits))
        object.__setattr__(self, "batteries", whole(self.batteries, "aircraft.batteries", 1))
        if self.endurance is None and self.batteries > 1:
            raise InputError(
                "means nothing without an endurance; give the seconds on one battery", "aircraft.batteries"
            )
        if self.endurance is not None and self.endurance < self.shortest_sortie:
            raise InputError(self.too_short(self.endurance), "aircraft.endurance")

    @property
    def height(self) -> float:
        """The altitude at which it flies, whether or not that was given."""
        return self.altitude or ALTITUDE

    @property
    def needs_duration(self) -> bool:
        """Whether it says more than how high to fly, which is all that a plan in steps can use."""
        return (self.speed, self.acceptance_radius, self.endurance) != (CRUISE_SPEED, Aircraft.acceptance_radius, None)

    @property
    def takeoff_seconds(self) -> float:
        return vertical.takeoff_seconds(self.height, self.climb_rate)

    @property
    def landing_seconds(self) -> float:
        return vertical.landing_seconds(self.height, self.acceptance_radius, self.descent_rate)

    @property
    def shortest_sortie(self) -> float:
        """In seconds."""
        return self.takeoff_seconds + LEAST_SEARCH + self.landing_seconds

    def too_short(self, seconds: float) -> str:
        """Says why no sortie fits into these `seconds`."""
        return (
            f"{seconds:g} s are too few for a sortie, which needs {self.shortest_sortie:.0f} s to climb to "
            f"{self.height:.4g} m, search and land; a plain number is in seconds"
        )

    def takeoffs_within(self, seconds: float) -> list[float]:
        """When it takes off during a search of these `seconds`, if each sortie uses its whole battery."""
        assert self.endurance, "only an aircraft with an endurance flies sorties"
        period = self.endurance + self.swap_time
        sorties = min(self.batteries, math.floor((seconds - self.shortest_sortie) / period) + 1)
        return [period * earlier for earlier in range(sorties)]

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
