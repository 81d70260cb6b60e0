"""A quick estimate of what a team gains by many layouts of a pattern: the belief, summed along each flight."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....model import Problem
from ....model.arrays import Bools, Floats
from ....model.target.sample import evenly_scattered
from .route import Passage, PatternRoute
from .shapes import Team
from .unswept import Unswept, pass_chance

MOMENTS = 200
"""The sum has this many terms."""

TRANSIT_WORTH = 0.5
"""The way to a pattern counts less, because it often crosses ground that the pattern covers."""

TIMING_ERROR = 0.02
"""The share by which an estimated flight time may be wrong. UAVs keep that much farther apart, up to half a swath."""

LATENESS_COST = 0.05
"""Where Pd is the objective, a find at the end is still worth this much less than one at the start."""


class LayoutScorer:
    """Scores the flights of `team` up to the second `end`. They must keep their separation from the `others`."""

    def __init__(
        self, problem: Problem, unswept: Unswept, team: Team, others: Sequence[PatternRoute], end: float
    ) -> None:
        self._problem = problem
        self._unswept = unswept
        self._team = team
        begin = min(route.flown.seconds[-1] for route in team)
        # Uneven times cannot fall into step with the lanes.
        shares = np.append(0, np.arange(MOMENTS) + 0.75 + evenly_scattered(MOMENTS).real / 2) / (MOMENTS + 0.25)
        self.times = begin + shares * (end - begin)
        self._traffic = []
        if problem.separation:
            self._traffic = [self._while_flying(route.flown.at(self.times)) for route in others]

    def gains(self, patterns: Sequence[np.ndarray]) -> Floats:
        """`[uav, layout, moment]`: what each UAV gains on its `patterns` between one of `times` and the next."""
        traffic = list(self._traffic)
        gains = []
        for route, pattern in zip(self._team, patterns, strict=True):
            passage = route.through(pattern)
            sampled = passage.at(self.times)
            gain = self._gains_along(route, sampled)
            gain[self.times[1:] <= passage.seconds[:, 1:2]] *= TRANSIT_WORTH
            if self._problem.separation:
                places = self._while_flying(sampled)
                gain[self._has_met(route, places, traffic)] = 0
                traffic.append(places)
            gains.append(gain)
        return np.array(gains)

    def _gains_along(self, route: PatternRoute, sampled: Passage) -> Floats:
        problem = self._problem
        areas = np.diff(sampled.metres) * route.swath
        places, seconds, metres = (column[:, 1:] for column in sampled)
        found = areas * self._unswept.density_at(places - self._unswept.drift * seconds)
        found *= pass_chance(problem, route, places)
        if self._unswept.zones is not None:
            is_closed, detours = self._unswept.zones.along(places)
            seconds = seconds + detours / route.speed
            metres = metres + detours
            found[is_closed] = 0
        lateness_cost = 1.0 if problem.objective == "expected_time" else LATENESS_COST
        worth = 1 - lateness_cost * seconds / problem.seconds
        return found * worth * route.is_within_limits(Passage(places, seconds, metres))

    def _while_flying(self, sampled: Passage) -> np.ndarray:
        """The places, but NaN at the times that are outside the flight."""
        return np.where(sampled.seconds == self.times, sampled.places, np.nan)

    def _has_met(self, route: PatternRoute, places: np.ndarray, traffic: Sequence[np.ndarray]) -> Bools:
        """`[layout, moment]`: whether the UAV has come too near to another by then, which would end its route."""
        margin = np.minimum(TIMING_ERROR * route.speed * self.times[:-1], route.swath / 2)
        meets = np.zeros((len(places), MOMENTS), dtype=bool)
        for other in traffic:
            offsets = places - other
            before, change = offsets[:, :-1], np.diff(offsets)
            nearest = -(before * change.conj()).real / (change.real**2 + change.imag**2 + 1e-12)
            meets |= np.abs(before + np.clip(nearest, 0, 1) * change) < self._problem.separation + margin - 1e-6
        return np.logical_or.accumulate(meets, axis=1)
