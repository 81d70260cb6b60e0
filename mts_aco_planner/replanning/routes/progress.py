"""How far a UAV has come along the route that it was sent, and whether it is on time."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...model.arrays import Floats
from ...model.flight.aircraft import Aircraft
from ...model.flight.trajectory import Trajectory
from ..base import Timetable

ON_TIME_METRES = 4.0
ON_TIME_SECONDS = 1.0
"""A UAV is on time within either of these. It can make up that much, so its route keeps its due times."""

LOOK_BACK, LOOK_AHEAD, TICK = 30.0, 10.0, 0.1
"""In seconds. A UAV is looked for on this part of its route."""

METRES_PER_SECOND_OFF = 0.3
"""Where a route passes one place twice, this price makes the pass count that is nearer in time."""

LEAST_GAP = 0.01
"""In seconds. Two waypoints of a timetable are due at least this far apart."""


@dataclass
class RouteProgress:
    """A `flight` in the map frame, whose second 0 is at the time `begins` on the fleet's clock."""

    flight: Trajectory
    begins: float
    lateness: float = 0.0
    """In seconds. It is 0 while the UAV is on time, and negative if it is early."""
    has_strayed: bool = False

    def note(self, position: tuple[float, float], time: float, aircraft: Aircraft) -> None:
        """Note that the UAV was at `position` at this `time`."""
        self.lateness = self.lateness_at(np.array(position), time)
        near = self.flight.place_at(self.second_at(time) + np.arange(-ON_TIME_SECONDS, ON_TIME_SECONDS + TICK, TICK))
        self.has_strayed = bool(np.hypot(*(near - position).T).min() > ON_TIME_METRES + aircraft.acceptance_radius)

    def lateness_at(self, position: Floats, time: float) -> float:
        """How late a UAV is that is at `position` at this `time`. It is 0 if that is on time."""
        second = time - self.begins
        if math.dist(position, self.flight.place_at(second)) <= ON_TIME_METRES:
            return 0.0
        latenesses = np.arange(-LOOK_AHEAD, min(LOOK_BACK, max(second, 0.0)) + TICK, TICK)
        distances = np.hypot(*(self.flight.place_at(second - latenesses) - position).T)
        lateness = float(latenesses[(distances + METRES_PER_SECOND_OFF * np.abs(latenesses)).argmin()])
        return lateness if abs(lateness) > ON_TIME_SECONDS else 0.0

    @property
    def is_on_schedule(self) -> bool:
        return not (self.lateness or self.has_strayed)

    def second_at(self, now: float) -> float:
        """The second of its flight that the UAV has really reached at the time `now`."""
        return now - self.begins - self.lateness

    def metres_ahead(self, now: float) -> float:
        return self.flight.metres - float(self.flight.distance_at(self.second_at(now)))

    def waypoints_ahead(self, now: float) -> Floats:
        return self.flight.points[1:][self.flight.arrivals[1:] > self.second_at(now)]

    def timetable(self, now: float) -> Timetable:
        """The rest of the route. It begins where the UAV should be `now`, or where it will start."""
        flight = self.flight
        second = max(now - self.begins, flight.departure)
        is_ahead = flight.arrivals > second + LEAST_GAP
        points = np.vstack([flight.place_at(second), flight.points[is_ahead]])
        return Timetable(points, self.begins + np.append(second, flight.arrivals[is_ahead]))
