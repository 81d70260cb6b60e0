"""When a vehicle that is at its battery reserve must be sent home by PX4's Return mode.

That mode ignores the no-fly zones, so the planner gets the first chance to bring the vehicle home.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

from ..model.flight.tracking import Position
from .telemetry import Telemetry

PATIENCE = 8.0  # seconds for which the vehicle may be not on its way home
DETOUR = 3.0  # A way home may be this many times as long as the distance that it gains,
NEAR_HOME = 30.0  # and may miss home by this many metres.
LAST_SHARE = 0.5  # of the reserve; at this charge no path is trusted


class ReserveWatch:
    def __init__(self, telemetry: Telemetry, reserve: float) -> None:
        self._telemetry = telemetry
        self._reserve = reserve
        self._on_its_way_at = math.inf
        self.reached = False  # It stays so until the landing, because a voltage recovers when the load falls.

    def tick(self, ahead: Sequence[Position], has_vehicle: bool, now: float) -> None:
        """`ahead` is the waypoints that are being flown. Without `has_vehicle`, someone else is responsible."""
        telemetry = self._telemetry
        self.reached = telemetry.charge <= self._reserve or (self.reached and telemetry.armed)
        if not (self.reached and has_vehicle) or now < self._on_its_way_at or self._is_on_its_way(ahead):
            self._on_its_way_at = now

    def must_return(self, now: float) -> bool:
        return now - self._on_its_way_at > PATIENCE

    def _is_on_its_way(self, ahead: Sequence[Position]) -> bool:
        """A path may end before it gets home, if it gains enough."""
        if not ahead or self._telemetry.charge <= LAST_SHARE * self._reserve:
            return False
        home = self._telemetry.to_position(self._telemetry.home)[:2]
        route = [position[:2] for position in (self._telemetry.position, *ahead)]
        length = sum(math.dist(*leg) for leg in pairwise(route))
        left = math.dist(route[-1], home)
        gained = math.dist(route[0], home) - left + (NEAR_HOME if left <= NEAR_HOME else 0)
        return 0 < length <= DETOUR * gained
