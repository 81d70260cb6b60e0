"""Turns any waypoints into a legal plan: around the zones, within the time and the range, and apart from each other."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...model import Problem, Uav
from ...model.arrays import Floats
from ...model.flight.separation import first_conflict
from ...model.flight.trajectory import Trajectory, fly
from .detours import Detours, flying_box

LEAST_CUT = 0.25
"""In metres. A route that is too long is shortened by at least this much, and by twice as much at each further try."""


class Legaliser:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._box = flying_box(problem)
        clearances = {problem.aircraft_of(uav).acceptance_radius for uav in problem.uavs}
        self._detours = {clearance: Detours(problem, clearance) for clearance in clearances}

    def legal_flights(self, plan: Sequence[Floats]) -> list[Trajectory]:
        """The legal trajectories that are nearest to `plan`. Waypoints that are already legal stay as they are."""
        flights: list[Trajectory] = []
        for uav, points in zip(self._problem.uavs, plan, strict=True):
            flights.append(self._kept_apart(uav, self.legal_flight(uav, points), flights))
        return flights

    def legal_flight(self, uav: Uav, points: Floats) -> Trajectory:
        """The flight from the UAV's start through `points`, with all its limits but the separation."""
        points = np.vstack([self._problem.start_of(uav), np.clip(points, *self._box)])
        flight = fly(self.detours_of(uav).cleared(points), self._problem.aircraft_of(uav))
        return self._shortened(uav, flight, flight.metres)

    def detours_of(self, uav: Uav) -> Detours:
        return self._detours[self._problem.aircraft_of(uav).acceptance_radius]

    def _shortened(self, uav: Uav, flight: Trajectory, metres: float) -> Trajectory:
        """At most the first `metres` of `flight`, and then the way home if the UAV must return."""
        problem = self._problem
        aircraft = problem.aircraft_of(uav)
        most_metres = math.inf if uav.range is None else uav.range
        metres = min(metres, most_metres, float(flight.distance_at(problem.seconds)))
        least_cut = LEAST_CUT
        while metres > 0:
            points = flight.points_up_to(metres)
            if uav.return_home:
                points = self._with_way_home(uav, points)
            shorter = fly(points, aircraft)
            excess = max((shorter.seconds - problem.seconds) * aircraft.speed, shorter.metres - most_metres)
            if excess <= 0:
                return shorter
            metres -= max(excess / 2, least_cut)  # A metre less on the way out can save another on the way home.
            least_cut = min(2 * least_cut, aircraft.speed + metres / 100)
        return fly(flight.points[:1], aircraft)

    def _with_way_home(self, uav: Uav, points: Floats) -> Floats:
        """If no way home is found, the UAV flies back the way it came."""
        return np.vstack([points, *(self.detours_of(uav).way(points[-1], points[0]) or points[::-1])])

    def _kept_apart(self, uav: Uav, flight: Trajectory, others: Sequence[Trajectory]) -> Trajectory:
        """`flight`, ended before it comes too near to any of the `others`."""
        separation = self._problem.separation
        if not separation:
            return flight
        kept = flight
        end = flight.seconds
        while conflicts := [
            second for other in others if (second := first_conflict(kept, other, separation)) is not None
        ]:
            end = min(end, *conflicts) - separation / self._problem.aircraft_of(uav).speed - 1
            kept = self._shortened(uav, flight, float(flight.distance_at(end)))
        return kept
