"""When a UAV must start home, to land within its endurance."""

from __future__ import annotations

import math
from typing import NamedTuple

from ..model.flight.aircraft import CRUISE_SPEED, Aircraft
from .sortie import Sortie

HAND_OVER = 5.0  # Seconds from the end of a UAV's last route until its autopilot begins the landing.


class WayHome(NamedTuple):
    """The straight way from a UAV to its home. All of it is in metres."""

    on_map: float
    off_map: float = 0.0
    """No route leaves the map, so the autopilot flies this last part."""
    fall: float = 0.0
    """How much lower the ground is at home."""

    def seconds_on_route(self, aircraft: Aircraft) -> float:
        """The least time for the part on the map."""
        return max(self.on_map / aircraft.speed, self.fall / aircraft.descent_rate, -self.fall / aircraft.climb_rate)

    def seconds_by_autopilot(self, aircraft: Aircraft) -> float:
        """For the part on the map. Return mode descends only when it is above its home."""
        return self.on_map / _return_speed(aircraft) + max(self.fall, 0.0) / aircraft.descent_rate


def deadline_of(sortie: Sortie, aircraft: Aircraft, way: WayHome, altitude_offset: float) -> float:
    """On the ROS clock: when the last route of a `sortie` must end."""
    climb = aircraft.takeoff_seconds if sortie.on_ground else 0.0  # The route that it is shown begins in the air.
    landing = aircraft.landing_seconds + max(altitude_offset, 0.0) / aircraft.descent_rate
    last_leg = way.off_map / _return_speed(aircraft)
    return sortie.took_off + (aircraft.endurance or math.inf) - landing - last_leg - HAND_OVER - climb


def _return_speed(aircraft: Aircraft) -> float:
    """PX4 returns at its own cruise speed, whatever the speed of the search."""
    return min(aircraft.speed, CRUISE_SPEED)
