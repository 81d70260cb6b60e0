"""When a simulated UAV climbs, searches, lands and has its battery swapped."""

from __future__ import annotations

import math

from ..model import Aircraft
from ..model.uav_status import UavStatus

OVERDUE = 5.0
"""In seconds. A UAV that is this late for its landing goes home by itself."""


class SimulatedSorties:
    """Times are seconds of the search. Without an endurance, the `aircraft` searches from second 0 for ever."""

    def __init__(self, aircraft: Aircraft) -> None:
        self.status = UavStatus.CLIMBING if aircraft.endurance else UavStatus.SEARCHING
        self._aircraft = aircraft
        self._batteries_left = aircraft.batteries - 1
        self._seconds = 0.0
        self._took_off = 0.0
        self._lands = math.inf

    @property
    def is_over(self) -> bool:
        """Whether it has landed with its last battery."""
        return self.status is UavStatus.LANDED and not self._batteries_left

    @property
    def is_overdue(self) -> bool:
        aircraft = self._aircraft
        lands_after = self._seconds - self._took_off + aircraft.landing_seconds
        return self.status is UavStatus.SEARCHING and lands_after > (aircraft.endurance or math.inf) + OVERDUE

    @property
    def share_of_altitude(self) -> float:
        """It is 0 on the ground, and 1 in the search."""
        if self.status is UavStatus.CLIMBING:
            return (self._seconds - self._took_off) / self._aircraft.takeoff_seconds
        return min(max((self._lands - self._seconds) / self._aircraft.landing_seconds, 0.0), 1.0)

    def land(self, way_home: float) -> None:
        """End the search. The UAV is above its home after `way_home` seconds."""
        self.status = UavStatus.RETURNING
        self._lands = self._seconds + way_home + self._aircraft.landing_seconds

    def advance_to(self, seconds: float) -> None:
        """Each status lasts for one call at least, so that a landing shows however short the swap is."""
        self._seconds = seconds
        swapped = self._lands + self._aircraft.swap_time
        if self.status is UavStatus.CLIMBING and seconds >= self._took_off + self._aircraft.takeoff_seconds:
            self.status = UavStatus.SEARCHING
        elif self.status is UavStatus.RETURNING and seconds >= self._lands:
            self.status = UavStatus.LANDED
        elif self.status is UavStatus.LANDED and self._batteries_left and seconds >= swapped:
            self.status = UavStatus.CLIMBING
            self._batteries_left -= 1
            self._took_off = swapped
            self._lands = math.inf
