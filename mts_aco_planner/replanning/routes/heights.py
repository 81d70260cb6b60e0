"""Over terrain, a new route keeps the heights of the old one for as long as it keeps its track.

Heights that were chosen anew from each new start would change their slope under a UAV that is at speed.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from ...model import Problem, Uav
from ...model.arrays import Floats
from ...model.flight.following import fly_over
from ...model.flight.in_flight import SAME_WAYPOINT, InFlight
from ...model.flight.trajectory import HeightProfile, Trajectory, corners, distances_along, fly_legs, places_after


@dataclass(frozen=True)
class FlightUnderway:
    """A `flight` over terrain in the map frame, of which the UAV has `flown` so many metres."""

    flight: Trajectory
    flown: float

    @property
    def profile(self) -> HeightProfile:
        assert self.flight.profile is not None, "only a flight over terrain has heights"
        return self.flight.profile

    def elevation_after(self, metres: float) -> float:
        """The elevation so many `metres` further on."""
        return float(np.interp(self.flown + metres, self.profile.distances, self.profile.elevations))

    def metres_shared(self, points: Floats, distances: Floats) -> float:
        """How far the way through `points` of the map frame, which are at these `distances`, is the same way."""
        end = min(distances[-1], self.flight.metres - self.flown)
        metres = np.unique(np.append(distances, self.flight.distances - self.flown).clip(0, max(end, 0.0)))
        gaps = np.hypot(*(places_after(metres, distances, points) - self.flight.place_after(self.flown + metres)).T)
        shared = np.logical_and.accumulate(gaps < SAME_WAYPOINT)
        return float(metres[shared].max(initial=0.0))

    def legs_within(self, metres: float) -> tuple[Floats, Floats, Floats]:
        """The distance, the elevation and the speed at the start of each leg of the next `metres`."""
        distances = self.profile.distances - self.flown
        starts = np.append(0, distances[(distances > SAME_WAYPOINT) & (distances < metres - SAME_WAYPOINT)])
        legs = np.searchsorted(distances[1:-1], starts + SAME_WAYPOINT, side="right")
        return starts, np.interp(starts, distances, self.profile.elevations), self.profile.speeds[legs]


@dataclass(frozen=True, eq=False)
class ProblemOverTerrain(Problem):
    """A problem whose UAVs fly on from `flights`, which are given by name."""

    flights: Mapping[str, FlightUnderway] = field(default_factory=dict, repr=False)

    @classmethod
    def of(cls, problem: Problem, **changes: Any) -> ProblemOverTerrain:
        return cls(**{each.name: getattr(problem, each.name) for each in fields(problem)} | changes)

    def fly(self, uav: Uav, points: Floats) -> Trajectory:
        old = self.flights.get(uav.name)
        points = corners(points)
        distances = distances_along(points)
        shared = old.metres_shared(self.grid.to_map_frame(points), distances) if old else 0.0
        if old is None or shared <= SAME_WAYPOINT:
            return super().fly(uav, points)
        is_beyond = distances > shared + SAME_WAYPOINT
        rest = self._profile(uav, np.vstack([places_after(shared, distances, points), points[is_beyond]]), old, shared)
        starts, elevations, speeds = old.legs_within(shared)
        metres = np.append(starts, shared + rest.distances)
        speeds = np.append(speeds, rest.speeds)
        flight = self._fly_legs(uav, places_after(metres, distances, points), speeds)
        profile = HeightProfile(flight.distances, np.append(elevations, rest.elevations), flight.arrivals, speeds)
        at_corners = np.abs(metres - distances[:, None]).argmin(axis=1)
        arrivals = flight.arrivals[at_corners]
        return replace(
            flight, points=points, arrivals=arrivals, distances=flight.distances[at_corners], profile=profile
        )

    def _profile(self, uav: Uav, points: Floats, old: FlightUnderway, shared: float) -> HeightProfile:
        """The heights along `points`, which branch off from the `old` flight after `shared` metres."""
        assert self.terrain is not None
        elevation = old.elevation_after(shared)
        profile = fly_over(self.terrain, self.grid, points, self.aircraft_of(uav), 0.0, 0.0, elevation).profile
        assert profile is not None
        return profile._replace(elevations=np.append(elevation, profile.elevations[1:]))

    def _fly_legs(self, uav: Uav, waypoints: Floats, speeds: Floats) -> Trajectory:
        state = uav.in_flight or InFlight()
        holds = np.append(state.wait, np.zeros(len(speeds)))
        return fly_legs(waypoints, speeds, self.aircraft_of(uav).acceptance_radius, holds, state.speed)
