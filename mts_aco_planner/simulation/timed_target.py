"""A simulated target and detector in the timed model. The sweeps are counted as the belief counts them."""

from __future__ import annotations

import math
import time
from collections import deque

import numpy as np

from ..belief.evidence import LONGEST_DRIFT
from ..belief.looks import LookRules
from ..belief.stopwatch import Stopwatch
from ..belief.sweeps import Sweep, SweepCounter
from ..model import Problem
from ..model.flight.swath import exposure_hazard
from ..model.frames import Position
from ..model.target import sample
from .targets import Targets

WALK_SECONDS = 1.0
"""The random part of a drift moves the target once in this many seconds."""
KEPT_MOVES = 64
"""A sweep between two slow poses meets the target where it was, up to this many moves ago."""


class TimedTarget:
    """A target anywhere within its cell, which moves by the clock. The arguments are those of `HiddenTarget`."""

    def __init__(self, problem: Problem, seed: int, now: float, elapsed: float = 0.0) -> None:
        for_target, for_looks = np.random.SeedSequence(seed).spawn(2)
        self.problem = problem
        self.watch = Stopwatch(now, elapsed)
        self._track_random = np.random.default_rng(for_target)
        self._look_random = np.random.default_rng(for_looks)
        self._drift = sample.drift_of(problem)
        self._is_chain = sample.jumps_between_cells(problem)
        self._move_seconds = problem.step_seconds if self._is_chain else WALK_SECONDS
        self._cells = Targets(problem, 1, self._track_random)
        self._within = complex(*self._track_random.random(2))
        self._places = deque([self._place_in_cell()], maxlen=KEPT_MOVES)  # in the drifting frame, after each move
        self._moves = 0
        self._counters = [SweepCounter(problem, uav) for uav in range(len(problem.uavs))]
        self._hazard_left = self._look_random.exponential()
        self._quiet_until = [-math.inf] * len(problem.uavs)

    @property
    def step(self) -> int:
        return math.floor(self.watch.elapsed)

    @property
    def position(self) -> Position:
        place = self._places[-1] + self._drift * self.watch.elapsed
        x, y = self.problem.grid.to_map_frame(np.array([place.real, place.imag])).tolist()
        return x, y, 0.0

    def advance(self, now: float, budget: float = math.inf) -> None:
        """Move up to `now`, or as near as `budget` wall seconds allow."""
        jumped_back = self.watch.read(now)
        if jumped_back:
            for counter in self._counters:
                counter.cut()
        if not (self._is_chain or sample.spread_of(self.problem, 1)):
            return
        goal = self._moves_by(self.watch.elapsed)
        deadline = time.monotonic() + budget
        self._moves = max(self._moves, goal - LONGEST_DRIFT)
        while self._moves < goal and time.monotonic() < deadline:
            self._move()

    def seen_from(self, name: str, position: Position, rules: LookRules, stamp: float = 0.0) -> bool:
        """Whether the UAV `name` has detected the target on its way to `position`. It does so once in a pass at most.

        `rules` and `stamp` are as in `LookCounter.fly_to`.
        """
        counter = self._counters[self.problem.names.index(name)]
        return any(map(self._is_seen, counter.fly_to(position, self.watch.elapsed, rules, stamp)))

    def _moves_by(self, seconds: float) -> int:
        return math.floor(seconds / self._move_seconds + 1e-9)

    def _move(self) -> None:
        self._moves += 1
        if self._is_chain:
            self._cells.move(self._moves)
            self._places.append(self._place_in_cell())
        else:
            walk = complex(*self._track_random.standard_normal(2)) * sample.spread_of(self.problem, WALK_SECONDS)
            self._places.append(self._places[-1] + walk)

    def _place_in_cell(self) -> complex:
        return (complex(*self._cells.cell) + self._within) * self.problem.grid.resolution

    def _is_seen(self, sweep: Sweep) -> bool:
        counter = self._counters[sweep.uav]
        moves_ago = min(max(self._moves - self._moves_by(sweep.time), 0), len(self._places) - 1)
        place = self._places[-1 - moves_ago] + self._drift * sweep.time
        sweep = sweep.drifted(self._drift, sweep.time)
        is_near = abs(place - sweep.start) <= counter.radius + abs(sweep.end - sweep.start)
        if not is_near or sweep.time < self._quiet_until[sweep.uav]:
            return False
        places = np.array([place])
        chance = counter.chance * self.problem.detectability_at(places)
        self._hazard_left -= exposure_hazard(counter.passes(sweep, places), chance).item()
        if self._hazard_left > 0:
            return False
        self._hazard_left = self._look_random.exponential()
        self._quiet_until[sweep.uav] = sweep.ends + counter.pass_seconds
        return True
