"""A UAV that has only just started cannot get out of the way. So the UAVs that are legalised before it must."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...model import Problem, Uav
from ...model.flight.aircraft import ACCELERATION
from ...model.flight.separation import first_conflict
from ...model.flight.trajectory import Trajectory, fly
from .sidesteps import Encounter

SEPARATIONS_TO_LEAVE = 3
"""A UAV has left its start once it has had the time to fly this many times the separation."""

SORTIE_SHIFT = 20.0
"""In seconds. A sortie may begin this much sooner than was planned, because the one before it had to give way."""


def _committed(problem: Problem, uav: Uav, planned: Trajectory) -> Trajectory:
    """What `uav` flies whatever else is changed."""
    flight = problem.fly(uav, problem.committed_of(uav))
    if not uav.takeoff:
        return flight
    return replace(
        fly(flight.points, problem.aircraft_of(uav), wait=planned.begins),
        begins=max(planned.begins - SORTIE_SHIFT, 0.0),
    )


class Departures:
    """The first seconds of the `flights` that are planned for the fleet of `problem`.

    With `trusts_plan`, a UAV may fly over the start of another whose planned flight has taken it away by then.
    For a UAV in flight, the start is the whole of its committed waypoints.
    """

    def __init__(self, problem: Problem, flights: Sequence[Trajectory], trusts_plan: bool) -> None:
        self._separation = problem.separation
        self._top_speed = problem.top_speed
        self._flights = flights
        self._hovers = problem.underway
        self._trusts_plan = trusts_plan
        self._committed = [_committed(problem, *pair) for pair in zip(problem.uavs, flights, strict=True)]
        self._starts = np.array([flight.points[0] for flight in flights])
        self._lengths = np.array([flight.metres for flight in self._committed])
        self.limits = np.minimum(np.linalg.norm(self._starts[:, None] - self._starts, axis=2), problem.separation)
        """How near each two UAVs may come. Two that are already too near come no nearer."""
        if problem.underway:  # Two that return may come as near as their homes are.
            homes = np.array([problem.home_of(uav) if uav.return_home else (np.nan, np.nan) for uav in problem.uavs])
            self.limits = np.fmin(self.limits, np.linalg.norm(homes[:, None] - homes, axis=2))
        speeds = np.array([problem.aircraft_of(uav).speed for uav in problem.uavs])
        to_leave = SEPARATIONS_TO_LEAVE * problem.separation / speeds + speeds / (2 * ACCELERATION)
        self._seconds = to_leave + [flight.seconds for flight in self._committed]
        if not problem.underway:
            self._seconds = np.minimum(self._seconds, [flight.seconds for flight in flights])

    def encounter_of(self, uav: int, flight: Trajectory, since: float) -> Encounter | None:
        """When `flight` of UAV number `uav` first comes too near to a later UAV that has not left its start.

        The flight is known to have no such encounter before the second `since`.
        """
        if since >= self._seconds.max():
            return None
        times = np.arange(math.ceil(self._seconds.max()) + 1)
        nearest = np.linalg.norm(flight.place_at(times)[:, None] - self._starts, axis=2).min(axis=0)
        (near,) = np.nonzero(nearest < self._separation + self._lengths + self._top_speed / 2)
        encounters = filter(
            None, (self._encounter_with(other, flight, self.limits[uav, other]) for other in near[near > uav])
        )
        return min(encounters, key=lambda encounter: encounter.second, default=None)

    def _encounter_with(self, other: int, flight: Trajectory, limit: float) -> Encounter | None:
        waiting = self._committed[other].hovering_until(self._seconds[other])
        over_start = first_conflict(flight, waiting, limit)
        if over_start is None:
            return None
        planned = self._flights[other]
        if self._hovers:
            planned = planned.hovering_until(waiting.seconds)
        if self._trusts_plan and first_conflict(flight, planned, limit, end=waiting.seconds) is None:
            return None
        return Encounter(over_start, other, waiting.place_at(over_start))
