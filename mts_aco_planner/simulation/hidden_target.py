"""A simulated target and detector for UAVs that really fly. They look just when the belief takes them to."""

from __future__ import annotations

import math
import time

import numpy as np

from ..belief.evidence import LONGEST_DRIFT
from ..belief.looks import LookCounter, LookRules, sees_the_map
from ..belief.stopwatch import Stopwatch, step_at
from ..model import Problem
from .targets import Targets


class HiddenTarget:
    """A seed gives it the same track as the simulator's target."""

    def __init__(self, problem: Problem, seed: int, now: float, elapsed: float = 0.0) -> None:
        for_target, for_looks = np.random.SeedSequence(seed).spawn(2)
        self.problem, self.step = problem, 0
        self._target = Targets(problem, 1, np.random.default_rng(for_target))
        self._luck = np.random.default_rng(for_looks)
        self._watch = Stopwatch(now, elapsed)
        self._tracks = [LookCounter(problem) for _ in problem.uavs]

    @property
    def position(self) -> tuple[float, float, float]:
        return *self.problem.grid.centre(self._target.cell), 0.0

    def advance(self, now: float, budget: float = math.inf) -> None:
        """Move up to `now`, or as near as `budget` wall seconds allow."""
        if self._watch.read(now):
            for track in self._tracks:
                track.cut()
        goal, deadline = step_at(self._watch.elapsed, self.problem.step_seconds), time.monotonic() + budget
        self.step = goal if self.problem.motion is None else max(self.step, goal - LONGEST_DRIFT)
        while self.step < goal and time.monotonic() < deadline:
            self.step += 1
            self._target.move(self.step)

    def seen_from(self, name: str, position: tuple[float, float, float], rules: LookRules, stamp: float = 0.0) -> bool:
        """Whether a UAV has detected it on the way to where it is now."""
        uav = self.problem.names.index(name)
        looks = self._tracks[uav].fly_to(position, self._watch.elapsed, rules, stamp)
        cells = (cell for _, cell in looks if sees_the_map(self.problem, uav, cell))
        return any(self._target.detected(uav, cell, self._luck)[0] for cell in cells)
