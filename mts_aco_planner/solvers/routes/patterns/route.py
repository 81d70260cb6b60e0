"""One UAV's route while patterns are added to it.

Patterns are laid in a frame that moves with the target, so that their legs stay one swath apart on drifting water.
Places are x + iy in metres.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ....model import Problem, Uav
from ....model.arrays import Bools, Floats
from ....model.flight.aircraft import ACCELERATION, corner_speed, peak_speed
from ..detours import flying_box

FOLLOWED_SHARE = 0.8
"""A UAV follows a drift of at most this share of its own speed."""

PROBES = 200_000
"""The most places at which the fleet's legs are checked for zones, in one round of patterns."""


class Passage(NamedTuple):
    """Flights over the ground: the place of each waypoint, and the seconds and metres up to it, along the last axis."""

    places: np.ndarray
    seconds: Floats
    metres: Floats

    def at(self, times: Floats) -> Passage:
        """Each of the flights at these times. Before its first waypoint and after its last, a flight rests there."""
        seconds = np.clip(times, self.seconds[..., :1], self.seconds[..., -1:])
        # One call interpolates all flights, because each is put later than the one before it.
        later = (self.seconds.max() + 1) * np.arange(seconds[..., 0].size).reshape(*seconds.shape[:-1], 1)
        known = (self.seconds + later).ravel()
        places = np.interp(seconds + later, known, self.places.ravel())
        return Passage(places, seconds, np.interp(seconds + later, known, self.metres.ravel()))


class PatternRoute:
    """The waypoints that `uav` has so far, in a frame that moves at `drift` metres a second."""

    def __init__(self, problem: Problem, uav: Uav, drift: complex) -> None:
        self._problem = problem
        self._aircraft = problem.aircraft_of(uav)
        self._corner_speed = min(self._aircraft.speed, corner_speed(0.0, math.inf, self._aircraft.acceptance_radius))
        self._deadline = problem.deadline_of(uav)
        self.uav = uav
        self.speed = self._aircraft.speed
        self.sensor = problem.sensor_of(uav)
        self.swath = 2 * self.sensor.radius
        self.range = math.inf if uav.range is None else uav.range
        self.home = complex(*problem.home_of(uav))
        self.drift = drift / max(abs(drift) / (FOLLOWED_SHARE * self.speed), 1)
        committed = problem.fly(uav, problem.committed_of(uav))
        self.flown = Passage(committed.points[-1:] @ [1, 1j], np.array([committed.seconds]), committed.distances[-1:])
        self.waypoints = self.flown.places - self.drift * committed.seconds

    @property
    def seconds_left(self) -> float:
        return max(self._deadline - self.flown.seconds[-1], 0.0)

    @property
    def metres_left(self) -> float:
        """How far it can still fly at cruise speed, less the straight way home if it must return."""
        metres = min(self.seconds_left * self.speed, self.range - self.flown.metres[-1])
        if self.uav.return_home:
            metres -= abs(self.flown.places[-1] - self.home)
        return max(metres, 0.0)

    def leg_seconds(self, lengths: Floats) -> Floats:
        """How long legs take that have a right angle at each end."""
        corner = self._corner_speed
        peak = peak_speed(lengths, corner, corner, self.speed)
        return lengths / peak + (peak - corner) ** 2 / (ACCELERATION * peak)

    def through(self, patterns: np.ndarray) -> Passage:
        """The flights from the end of the route through each of `patterns`, whose last axis is their waypoints."""
        last = np.broadcast_to(self.waypoints[-1], (*patterns.shape[:-1], 1))
        points = np.concatenate([last, patterns], axis=-1)
        lengths = self._ground_lengths(np.diff(points, prepend=last))
        seconds = self.flown.seconds[-1] + np.cumsum(self.leg_seconds(lengths), axis=-1)
        return Passage(points + self.drift * seconds, seconds, self.flown.metres[-1] + np.cumsum(lengths, axis=-1))

    def is_within_limits(self, passage: Passage) -> Bools:
        """Whether the range and the duration allow the UAV to be at each point, and to get home from it if it must."""
        way_home = np.abs(passage.places - self.home) if self.uav.return_home else 0.0
        is_in_time = passage.seconds + way_home / self.speed <= self._deadline
        return is_in_time & (passage.metres + way_home <= self.range)

    def extend(self, pattern: np.ndarray) -> Passage:
        """Add the waypoints of `pattern`, up to the first that is past the UAV's limits. Returns the added flight."""
        pattern = pattern[: np.count_nonzero(self.is_within_limits(self.through(pattern)))]
        added = self.through(pattern)
        self.waypoints = np.append(self.waypoints, pattern)
        self.flown = Passage(*(np.append(old, new[1:]) for old, new in zip(self.flown, added, strict=True)))
        return added

    def over_open_ground(self, pattern: np.ndarray) -> np.ndarray:
        """`pattern` with each leg cut down to the stretch from its first open place to its last."""
        problem = self._problem
        places = self.through(pattern).places[1:]
        if len(places) < 2:
            return pattern
        wanted = 4 * np.abs(np.diff(places)).max() / min(problem.grid.resolution, self.swath)
        shares = np.linspace(0, 1, 2 + int(min(wanted, PROBES / len(problem.uavs) / len(places))))
        is_open = self._is_open(places[:-1, None] + shares * np.diff(places)[:, None])
        ends = np.column_stack([shares[is_open.argmax(axis=1)], 1 - shares[is_open[:, ::-1].argmax(axis=1)]])
        cut = (pattern[:-1, None] + ends * np.diff(pattern)[:, None])[is_open.any(axis=1)].ravel()
        return cut[np.abs(np.diff(cut, prepend=np.inf)) > 1e-3]

    def _is_open(self, places: np.ndarray) -> Bools:
        """Whether each place is in the flying box, and a small square around it has no closed corner."""
        problem = self._problem
        (west, south), (east, north) = flying_box(problem)
        is_open = (places.real >= west) & (places.real <= east) & (places.imag >= south) & (places.imag <= north)
        if problem.no_fly is not None:
            # With some room to spare, the leg to the next lane clears the steps of a slanting edge.
            room = max(1.1 * self._aircraft.acceptance_radius, 0.45 * min(problem.grid.resolution, self.sensor.radius))
            for corner in room * np.array([0, 1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j]):
                is_open &= ~problem.no_fly.take(problem.grid.indices_at(places + corner))
        return is_open

    def _ground_lengths(self, legs: np.ndarray) -> Floats:
        """The length over the ground of legs whose ends drift on while they are flown."""
        if not self.drift:
            return np.abs(legs)
        spare = self.speed**2 - abs(self.drift) ** 2
        along = (legs * self.drift.conjugate()).real
        return self.speed * (along + np.sqrt(along**2 + spare * np.abs(legs) ** 2)) / spare
