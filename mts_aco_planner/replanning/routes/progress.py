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

TRAIL_SECONDS = np.arange(-LOOK_BACK, TICK / 2, TICK)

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
    trail: Floats | None = None
    """Where the UAV was due at each tick before `begins`, if its earlier routes lead on into this one."""

    def continued_by(self, flight: Trajectory, begins: float) -> RouteProgress:
        """The progress along the UAV's next route. If it is late for that, it is still somewhere on this one."""
        is_joined = math.dist(flight.points[0], self.flight.place_at(begins - self.begins)) < ON_TIME_METRES / 4
        trail = self._due_places(begins - self.begins + TRAIL_SECONDS) if is_joined else None
        return RouteProgress(flight, begins, trail=trail)

    def _due_places(self, seconds: Floats) -> Floats:
        places = self.flight.place_at(seconds)
        if self.trail is not None:
            is_before = seconds < 0
            places[is_before] = self.trail[np.searchsorted(TRAIL_SECONDS[:-1], seconds[is_before])]
        return places

    def note(self, position: tuple[float, float], time: float, aircraft: Aircraft) -> None:
        """Note that the UAV was at `position` at this `time`."""
        self.lateness = self.lateness_at(np.array(position), time)
        near = self._due_places(self.second_at(time) + np.arange(-ON_TIME_SECONDS, ON_TIME_SECONDS + TICK, TICK))
        self.has_strayed = bool(np.hypot(*(near - position).T).min() > ON_TIME_METRES + aircraft.acceptance_radius)

    def lateness_at(self, position: Floats, time: float) -> float:
        """How late a UAV is that is at `position` at this `time`. It is 0 if that is on time."""
        second = time - self.begins
        if math.dist(position, self._due_places(np.array([second]))[0]) <= ON_TIME_METRES:
            return 0.0
        latenesses = np.arange(-LOOK_AHEAD, LOOK_BACK, TICK)
        distances = np.hypot(*(self._due_places(second - latenesses) - position).T)
        lateness = float(latenesses[(distances + METRES_PER_SECOND_OFF * np.abs(latenesses)).argmin()])
        return lateness if abs(lateness) > ON_TIME_SECONDS else 0.0

    @property
    def is_on_schedule(self) -> bool:
        return not (self.lateness or self.has_strayed)

    def can_be_retimed(self, now: float) -> bool:
        """Whether the UAV is on this flight, however late or early."""
        return not self.has_strayed and self.second_at(now) >= 0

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
        waypoints = flight.profile or flight
        is_ahead = waypoints.arrivals > second + LEAST_GAP
        metres = np.append(flight.distance_at(second), waypoints.distances[is_ahead])
        dues = self.begins + np.append(second, waypoints.arrivals[is_ahead])
        if flight.profile is None:
            return Timetable(flight.place_after(metres), dues)
        elevations = np.interp(metres, flight.profile.distances, flight.profile.elevations)
        return Timetable(flight.place_after(metres), dues, elevations)
