"""Turns any waypoints into a legal plan: around the zones, within the time and the range, and apart from each other."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from ...model import Problem, Uav
from ...model.arrays import Floats
from ...model.flight.separation import Traffic
from ...model.flight.trajectory import Trajectory, fly
from .departures import Departures
from .detours import Detours
from .sidesteps import Encounter, FindEncounter, Sidesteps

LEAST_CUT = 0.02
"""In seconds. A route that is too long is shortened by at least this much, and by twice as much at each further try."""

SLACK = 1e-6
"""In seconds. A route may be too long by this much, so that rounding does not shorten a legal one."""

TRAPPED_SHARE = 0.2
"""A UAV that keeps less than this share of its flight was trapped at its start. A second try leaves it more room."""

MAX_UAVS_TO_RETRY = 16
"""For a larger fleet, that second try takes seconds and gains little."""


class Legaliser:
    """Makes plans for `problem` legal. All points are in the grid frame."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        clearances = {problem.aircraft_of(uav).acceptance_radius for uav in problem.uavs}
        self._detours = {clearance: Detours(problem, clearance) for clearance in clearances}

    def legal_flights(self, plan: Sequence[Floats]) -> list[Trajectory]:
        """The legal trajectories that are nearest to `plan`, which has the waypoints of each UAV.

        A legal plan stays as it is, if it ends in time and keeps to the `flying_box`. Where two routes conflict, the
        UAV that is later in the fleet gives way, unless it is still leaving its start.
        """
        problem = self._problem
        flights = [self.legal_flight(uav, points) for uav, points in zip(problem.uavs, plan, strict=True)]
        if not problem.separation or len(flights) == 1:
            return flights
        kept = self._one_after_another(flights, Departures(problem, flights, trusts_plan=True))
        trapped = (flight.seconds < TRAPPED_SHARE * plan.seconds for flight, plan in zip(kept, flights, strict=True))
        if len(flights) > MAX_UAVS_TO_RETRY or not any(trapped):
            return kept
        second_try = self._one_after_another(flights, Departures(problem, flights, trusts_plan=False))
        return max(kept, second_try, key=lambda fleet: sum(flight.seconds for flight in fleet))

    def legal_flight(self, uav: Uav, points: Floats) -> Trajectory:
        """The flight from the UAV's start through `points`, with all its limits but the separation."""
        detours = self.detours_of(uav)
        points = np.reshape(points, (-1, 2))
        points = np.clip(points[~np.isnan(points).any(axis=1)], *detours.box)
        points = detours.cleared(np.vstack([self._problem.start_of(uav), points]))
        return self._shortened(uav, fly(points, self._problem.aircraft_of(uav)))

    def detours_of(self, uav: Uav) -> Detours:
        return self._detours[self._problem.aircraft_of(uav).acceptance_radius]

    def _shortened(self, uav: Uav, flight: Trajectory, seconds: float = math.inf) -> Trajectory:
        """At most the first `seconds` of `flight`, and then the way home if the UAV must return."""
        problem = self._problem
        aircraft = problem.aircraft_of(uav)
        most_metres = math.inf if uav.range is None else uav.range
        seconds = min(seconds, flight.seconds, problem.seconds + SLACK)
        least_cut = LEAST_CUT
        while seconds > 0:
            points = flight.points_up_to(float(flight.distance_at(seconds)) if seconds < flight.seconds else math.inf)
            if uav.return_home:
                points = self._with_way_home(uav, points)
            shorter = fly(points, aircraft)
            excess = max(shorter.seconds - problem.seconds, (shorter.metres - most_metres) / aircraft.speed)
            if excess <= SLACK:
                return shorter
            if uav.return_home:
                excess /= 2  # A second less on the way out can save another on the way home.
            seconds -= max(excess, least_cut)
            least_cut = min(2 * least_cut, 1 + seconds / 100)
        return fly(flight.points[:1], aircraft)

    def _with_way_home(self, uav: Uav, points: Floats) -> Floats:
        """If no way home is found, the UAV flies back the way it came."""
        return np.vstack([points, *(self.detours_of(uav).way(points[-1], points[0]) or points[::-1])])

    def _one_after_another(self, flights: Sequence[Trajectory], departures: Departures) -> list[Trajectory]:
        """The fleet's `flights`, each kept apart from those before it."""
        problem = self._problem
        traffic = Traffic(problem.separation, problem.seconds + SLACK, problem.top_speed)
        for index, (uav, flight) in enumerate(zip(problem.uavs, flights, strict=True)):
            traffic.add(self._kept_apart(uav, flight, traffic, partial(departures.encounter_of, index)))
        return traffic.flights

    def _kept_apart(self, uav: Uav, flight: Trajectory, traffic: Traffic, departing: FindEncounter) -> Trajectory:
        """`flight` with sidesteps around the `traffic` and, where that is possible, around the `departing` UAVs."""

        def in_traffic(flight: Trajectory, since: float) -> Encounter | None:
            if (conflict := traffic.conflict_of(flight, since)) is None:
                return None
            return Encounter(*conflict, traffic.flights[conflict.other].place_at(conflict.second))

        def with_anyone(flight: Trajectory, since: float) -> Encounter | None:
            encounters = filter(None, (in_traffic(flight, since), departing(flight, since)))
            return min(encounters, key=lambda encounter: encounter.second, default=None)

        if with_anyone(flight, 0.0) is None:
            return flight
        sidesteps = Sidesteps(self._problem, uav, self.detours_of(uav))
        flight = sidesteps.around(flight, with_anyone)
        if departing(flight, 0.0) is not None:
            flight = sidesteps.around(flight, in_traffic)
        return self._ended_before_conflicts(uav, flight, traffic)

    def _ended_before_conflicts(self, uav: Uav, flight: Trajectory, traffic: Traffic) -> Trajectory:
        """The last resort. A way home can have conflicts of its own, so each try ends sooner by twice as much."""
        kept = self._shortened(uav, flight)
        end = kept.seconds
        lead = 1.0
        while conflict := traffic.conflict_of(kept):
            end = min(end, conflict.second) - lead
            lead *= 2
            kept = self._shortened(uav, flight, end)
        return kept
