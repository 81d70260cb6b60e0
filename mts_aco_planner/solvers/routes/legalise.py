"""Turns any waypoints into a legal plan: around the zones, within the time and the range, and apart from each other."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...model import Problem, Uav
from ...model.arrays import Floats
from ...model.flight.in_flight import beyond
from ...model.flight.separation import Conflict, Traffic
from ...model.flight.sorties import is_one_sortie, next_takeoff
from ...model.flight.trajectory import Trajectory
from .departures import Departures
from .detours import Detours
from .sidesteps import Encounter, Sidesteps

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
        flights = self._in_turn(lambda index, uav: self.legal_flight(uav, plan[index]))
        if not problem.separation or len(flights) == 1:
            return flights
        kept = self._one_after_another(flights, Departures(problem, flights, trusts_plan=True))
        trapped = (
            _seconds_flown(flight) < TRAPPED_SHARE * _seconds_flown(plan)
            for flight, plan in zip(kept, flights, strict=True)
        )
        if len(flights) > MAX_UAVS_TO_RETRY or not any(trapped):
            return kept
        second_try = self._one_after_another(flights, Departures(problem, flights, trusts_plan=False))
        return max(kept, second_try, key=lambda fleet: sum(map(_seconds_flown, fleet)))

    def _in_turn(self, flight_of: Callable[[int, Uav], Trajectory]) -> list[Trajectory]:
        """The flight of each UAV. A sortie takes off as soon as the one before it allows."""
        flights = []
        takeoffs: dict[str, float] = {}
        for index, scheduled in enumerate(self._problem.uavs):
            takeoff = scheduled.takeoff
            if takeoff is None:
                flights.append(flight_of(index, scheduled))
                continue
            sortie = replace(scheduled, takeoff=takeoff._replace(second=takeoffs.get(takeoff.uav, takeoff.second)))
            flights.append(flight_of(index, sortie))
            takeoffs[takeoff.uav] = next_takeoff(self._problem, sortie, flights[-1])
        return flights

    def legal_flight(self, uav: Uav, points: Floats) -> Trajectory:
        """The flight from the UAV's start through `points`, with all its limits but the separation."""
        detours = self.detours_of(uav)
        points = np.reshape(points, (-1, 2))
        committed = self._problem.committed_of(uav)
        points = np.clip(beyond(committed, points[~np.isnan(points).any(axis=1)]), *detours.box)
        points = np.vstack([committed[:-1], detours.cleared(np.vstack([committed[-1], points]))])
        return self._shortened(uav, self._problem.fly(uav, points))

    def detours_of(self, uav: Uav) -> Detours:
        return self._detours[self._problem.aircraft_of(uav).acceptance_radius]

    def _shortened(self, uav: Uav, flight: Trajectory, seconds: float = math.inf) -> Trajectory:
        """At most the first `seconds` of `flight`, and then the way home if the UAV must return."""
        problem = self._problem
        aircraft = problem.aircraft_of(uav)
        deadline = problem.deadline_of(uav)
        most_metres = math.inf if uav.range is None else uav.range
        seconds = min(seconds, flight.seconds, deadline + SLACK)
        if seconds == flight.seconds and flight.metres <= most_metres and not uav.return_home:
            return flight
        least_cut = LEAST_CUT
        committed = problem.committed_of(uav)
        least_metres = np.hypot(*np.diff(committed, axis=0).T).sum()
        while (metres := float(flight.distance_at(seconds))) > least_metres:
            shorter = self._to_its_end(uav, flight.points_up_to(metres if seconds < flight.seconds else math.inf))
            excess = max(shorter.seconds - deadline, (shorter.metres - most_metres) / aircraft.speed)
            if excess <= SLACK and (not uav.takeoff or is_one_sortie(shorter.points, problem.start_of(uav))):
                return shorter
            if uav.return_home:
                excess /= 2  # A second less on the way out can save another on the way home.
            seconds -= max(excess, least_cut)
            least_cut = min(2 * least_cut, 1 + (seconds - flight.begins) / 100)
        return self._to_its_end(uav, committed)

    def _to_its_end(self, uav: Uav, points: Floats) -> Trajectory:
        """The flight through `points`, and then home if the UAV must return."""
        if uav.return_home:
            points = np.vstack([points, *self._way_home(uav, points)])
        return self._problem.fly(uav, points)

    def _way_home(self, uav: Uav, points: Floats) -> Sequence[Floats]:
        """If none is found, a UAV flies back the way it came. One that began in flight gets as near as it can."""
        detours = self.detours_of(uav)
        home = self._problem.home_of(uav)
        if uav.in_flight:
            return list(detours.cleared(np.array([points[-1], home])))
        return detours.way(points[-1], home) or list(points[::-1])

    def _one_after_another(self, flights: Sequence[Trajectory], departures: Departures) -> list[Trajectory]:
        """The fleet's `flights`, each kept apart from those before it."""
        problem = self._problem
        traffic = Traffic(problem.separation, problem.seconds + SLACK, problem.top_speed)

        def join_traffic(index: int, uav: Uav) -> Trajectory:
            flight = self.legal_flight(uav, flights[index].points) if uav.is_later_sortie else flights[index]
            kept = self._kept_apart(index, uav, flight, traffic, departures)
            traffic.add(self._as_traffic(kept))
            return kept

        return self._in_turn(join_traffic)

    def _as_traffic(self, flight: Trajectory) -> Trajectory:
        """A UAV that is underway stays in the others' way after its route."""
        return flight.hovering_until(self._problem.seconds) if self._problem.underway else flight

    def _kept_apart(
        self, index: int, uav: Uav, flight: Trajectory, traffic: Traffic, departures: Departures
    ) -> Trajectory:
        """`flight` with sidesteps around the `traffic` and, where that is possible, around the `departures`."""
        departing = partial(departures.encounter_of, index)
        conflict_of = partial(traffic.conflict_of, limits=departures.limits[index])

        def in_traffic(flight: Trajectory, since: float) -> Encounter | None:
            if (conflict := conflict_of(flight, since)) is None:
                return None
            return Encounter(*conflict, traffic.flights[conflict.other].place_at(conflict.second))

        def with_anyone(flight: Trajectory, since: float) -> Encounter | None:
            encounters = filter(None, (in_traffic(flight, since), departing(flight, since)))
            return min(encounters, key=lambda encounter: encounter.second, default=None)

        if with_anyone(self._as_traffic(flight), 0.0) is None:
            return flight
        sidesteps = Sidesteps(self._problem, uav, self.detours_of(uav))
        flight = sidesteps.around(flight, with_anyone)
        if departing(flight, 0.0) is not None:
            flight = sidesteps.around(flight, in_traffic)
        return self._ended_before_conflicts(uav, flight, conflict_of)

    def _ended_before_conflicts(
        self, uav: Uav, flight: Trajectory, conflict_of: Callable[[Trajectory], Conflict | None]
    ) -> Trajectory:
        """The last resort. A way home can have conflicts of its own, so each try ends sooner by twice as much.

        A UAV that is underway may have no way out. It then puts the conflict off for as long as it can.
        """
        kept = self._shortened(uav, flight)
        end = kept.seconds
        lead = 1.0
        tries = []
        while conflict := conflict_of(self._as_traffic(kept)):
            tries.append((conflict.second, kept.metres, kept))
            if end <= flight.begins:
                return max(tries, key=lambda each: each[:2])[2]
            end = min(end, conflict.second) - lead
            lead *= 2
            kept = self._shortened(uav, flight, end)
        return kept


def _seconds_flown(flight: Trajectory) -> float:
    return flight.seconds - flight.begins
