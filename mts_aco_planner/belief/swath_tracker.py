"""A real search in the timed model."""

from __future__ import annotations

import math

from ..model import Problem
from ..model.target.sample import jumps_between_cells
from .evidence import LATENCY
from .reports import LONGEST_DELAY, Report
from .swath_filter import SwathFilter, TimedClue
from .sweeps import SweepCounter
from .tracker import BeliefTracker, Point, SearchState, Tracker, TrackerRules


def tracker_for(problem: Problem, rules: TrackerRules, progress: SearchState) -> Tracker:
    """The tracker of the problem's model."""
    kind = SwathTracker if problem.is_timed else BeliefTracker
    return kind(problem, rules, progress)


class SwathTracker(Tracker):
    """The tracker of the timed model, in which poses become sweeps."""

    filter: SwathFilter
    _counters: list[SweepCounter]

    def __init__(self, problem: Problem, rules: TrackerRules, progress: SearchState) -> None:
        super().__init__(problem, rules, progress)
        self.filter = SwathFilter(problem, progress.belief, progress.elapsed)
        self.filter.unfound = progress.unfound
        if progress.ruled_out:
            self.filter.points.scale(0.0)
        self.grid = self.filter.grid
        self._counters = self.filter.counters

    @property
    def lag(self) -> float:
        if self.found or self.problem.motion is None:
            return 0.0
        return max(self.watch.elapsed - self.filter.time, 0.0)

    @property
    def step(self) -> int:
        return math.floor(self.filter.time + 1e-6)

    def _add_pose(self, uav: int, position: Point, stamp: float) -> None:
        for sweep in self._counters[uav].fly_to(position, self.watch.elapsed, self.rules, stamp):
            self.filter.add_sweep(sweep)

    def _add_detection(self, uav: int, point: Point, stamp: float) -> None:
        delay = self.watch.now - stamp
        if not (stamp and 0 <= delay <= LONGEST_DELAY):  # Such a stamp may be of another clock.
            delay = 0.0
        place = self._place_of(point)
        self.filter.add(Report(self.watch.elapsed - delay, uav, place, self.rules.false_alarm_rate, point))

    def _add_clue(self, point: Point, radius: float) -> None:
        metres = radius * self.problem.grid.resolution
        self.filter.add(TimedClue(self.watch.elapsed, self._place_of(point), metres, self.rules.clue_weight))

    def _work(self) -> bool:
        self.filter.expects_reports = self.rules.false_alarm_rate > 0
        time = self.watch.elapsed
        if jumps_between_cells(self.problem):  # Evidence can follow a drift, but it must come before a jump.
            latency = LATENCY if self.filter.expects_reports else 0.0
            time = min(self._settled_time, time - latency)
        return self.filter.work(time)

    def _place_of(self, point: Point) -> complex:
        """`point` as x + iy in the grid frame. Raises InputError if it is off the map."""
        self._cell_under(point)
        x, y, _ = point
        return complex(*self.grid.in_cells(x, y)) * self.grid.resolution
