"""The Bayes filter of the timed model: sweeps, detections and clues update the belief, and the target moves."""

from __future__ import annotations

import math
from bisect import insort
from collections import deque
from typing import NamedTuple

import numpy as np

from ..model import Problem
from ..model.arrays import Floats
from ..model.flight.swath import exposure_hazard
from ..model.regrid import detectability_on
from ..model.target import sample
from .evidence import LONGEST_DRIFT, clue_blob
from .fine_grid import fine_grid, laid_on, points_in_cell
from .points import BeliefPoints
from .reports import Report, ReportWeigher
from .sweeps import Sweep, SweepCounter

SPREAD_SECONDS = 5.0
"""The random part of a drift is added once in this many seconds."""
JOIN_SECONDS = 0.25
"""Sweeps that wait are joined up to this duration. A multirotor's track is straight to centimetres for so long."""
LEAST_TOTAL = 1e-6
"""The mass is scaled back to 1 when it falls below this."""


class TimedClue(NamedTuple):
    """With the chance `weight`, the target is about `radius` metres from `place`, whatever was believed before."""

    time: float
    place: complex
    radius: float
    weight: float


class SwathFilter:
    """Evidence waits until `work` takes it in, in the order of its times and with the target moving in between.

    `belief` holds `time` seconds into the search. It may lie on the problem's grid, or on a split of it.
    """

    def __init__(self, problem: Problem, belief: Floats, time: float = 0.0) -> None:
        self.problem = problem
        self.grid = fine_grid(problem)
        self.time = time
        self.unfound = 1.0
        """The chance, by the prior, that all sweeps so far would miss."""
        self.last_detection: tuple[Report, float] | None = None
        """The last report taken in, and the belief that it left around its place."""
        self.expects_reports = False
        self.counters = [SweepCounter(problem, uav) for uav in range(len(problem.uavs))]
        offsets = points_in_cell(problem, self.grid)
        self.points = BeliefPoints(self.grid, laid_on(belief, self.grid, problem.grid), offsets)
        self._drift = sample.drift_of(problem)
        self._is_chain = sample.jumps_between_cells(problem)
        self._spread_rate = sample.spread_of(problem, 1) ** 2
        self._detectability = detectability_on(problem, self.grid)
        self._weigher = ReportWeigher(problem, self.points, self.counters)
        self._moves = self._moves_by(time)
        self._waiting: deque[Sweep | Report | TimedClue] = deque()
        self._growing: dict[int, Sweep] = {}  # each UAV's last sweep, which the next may lengthen

    @property
    def belief(self) -> Floats:
        """A raster on `grid` that sums to 1."""
        return self.points.belief

    @property
    def ruled_out(self) -> bool:
        return self.points.total <= 0

    def add_sweep(self, sweep: Sweep) -> None:
        last = self._growing.get(sweep.uav)
        if last and self._continues(last, sweep):
            sweep = last._replace(end=sweep.end, ends=sweep.ends)
        elif last:
            self.add(last)
        self._growing[sweep.uav] = sweep

    def add(self, evidence: Sweep | Report | TimedClue) -> None:
        insort(self._waiting, evidence, key=lambda each: each.time)

    def work(self, time: float) -> bool:
        """Do one piece of what it takes to reach `time`. Returns False if nothing was left to do."""
        while self._growing:
            self.add(self._growing.popitem()[1])
        is_due = bool(self._waiting) and self._moves_by(self._waiting[0].time) <= max(self._moves_by(time), self._moves)
        goal = min(self._waiting[0].time, time) if is_due else time
        if self._moves < self._moves_by(goal):
            self._move_towards(goal)
        elif is_due:
            self._carry_to(goal)
            self._take(self._waiting.popleft())
        elif self.time < time:
            self._carry_to(time)
        else:
            return False
        self._keep_scale()
        return True

    def _continues(self, last: Sweep, sweep: Sweep) -> bool:
        is_joined = abs(sweep.start - last.end) < 1e-6 and abs(sweep.begins - last.ends) < 1e-6
        is_short = abs(sweep.end - last.start) <= self.counters[sweep.uav].radius / 4
        is_brief = sweep.ends - last.begins <= JOIN_SECONDS
        return is_joined and is_short and is_brief and self._moves_by(last.time) == self._moves_by(sweep.time)

    def _moves_by(self, time: float) -> int:
        """How often the target has jumped between cells, or has been spread, by `time`."""
        if self._is_chain:
            return math.floor(time / self.problem.step_seconds + 1e-9)
        return round(time / SPREAD_SECONDS) if self._spread_rate else 0

    def _move_towards(self, time: float) -> None:
        moves = self._moves_by(time)
        if self._is_chain:
            self._moves = max(self._moves, moves - LONGEST_DRIFT) + 1
            self.time = self._moves * self.problem.step_seconds
            self.points.jump(self.problem.transition(self._moves), self.problem.grid)
        else:
            self._carry_to(time)
            self.points.spread(self._spread_rate * SPREAD_SECONDS * (moves - self._moves))
            self._moves = moves

    def _carry_to(self, time: float) -> None:
        if time > self.time:
            if self._drift:
                self.points.carry(self._drift * (time - self.time))
            self.time = time

    def _take(self, evidence: Sweep | Report | TimedClue) -> None:
        match evidence:
            case Sweep():
                self._take_sweep(evidence.drifted(self._drift, self.time))
            case Report():
                probability, regained = self._weigher.weigh(evidence, self.time)
                self.last_detection = evidence, probability
                self.unfound = min(self.unfound * regained, 1.0)
            case TimedClue():
                self._take_clue(evidence)

    def _take_sweep(self, sweep: Sweep) -> None:
        points = self.points
        counter = self.counters[sweep.uav]
        window = points.window_around(sweep.start, sweep.end, counter.radius)
        if window is None or self.ruled_out or not points.in_window(window).any():
            return
        places = points.places(window)
        chance = np.where(self._weigher.unreported(sweep, places, self.time), counter.chance, 0.0)
        if self._detectability is not None:
            chance = chance * self._detectability[window.slices]
        hazard = exposure_hazard(counter.passes(sweep, places), chance)
        before = points.total + points.beyond
        lost = points.set(window, points.in_window(window) * np.exp(-hazard))
        self.unfound *= max(1 - float(lost.sum()) / before, 0.0)
        if self.expects_reports:
            self._weigher.note_miss(sweep, window, lost, self.time)

    def _take_clue(self, clue: TimedClue) -> None:
        points = self.points
        weight = 1.0 if self.ruled_out else clue.weight
        self._scale((1 - weight) / (points.total + points.beyond or 1.0))
        side = self.grid.resolution
        blob = clue_blob(self.grid, (clue.place.real / side - 0.5, clue.place.imag / side - 0.5), clue.radius / side)
        points.set(self.grid.whole, points.mass + (blob * weight / len(points.mass)).astype(np.float32))

    def _keep_scale(self) -> None:
        points = self.points
        if points.total != 0 and points.total < LEAST_TOTAL:
            points.recount()
            if points.total > 0:
                self._scale(1 / points.total)

    def _scale(self, factor: float) -> None:
        self.points.scale(factor)
        self._weigher.scale(factor)
