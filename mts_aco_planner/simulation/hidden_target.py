"""A simulated target and detector for UAVs that really fly. Their looks are counted as the belief counts them."""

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
    """A target that moves by the clock.

    Args:
        problem: Gives the prior, the motion and the sensors.
        seed: Fixes the target's track. A `World` with the same seed has the same track.
        now: The clock's reading in seconds.
        elapsed: The seconds for which the search has already run.
    """

    def __init__(self, problem: Problem, seed: int, now: float, elapsed: float = 0.0) -> None:
        for_target, for_looks = np.random.SeedSequence(seed).spawn(2)
        self.problem = problem
        self.step = 0
        self._target = Targets(problem, 1, np.random.default_rng(for_target))
        self._look_random = np.random.default_rng(for_looks)
        self.watch = Stopwatch(now, elapsed)
        self._look_counters = [LookCounter(problem) for _ in problem.uavs]

    @property
    def position(self) -> tuple[float, float, float]:
        return *self.problem.grid.centre(self._target.cell), 0.0

    def advance(self, now: float, budget: float = math.inf) -> None:
        """Move up to `now`, or as near as `budget` wall seconds allow."""
        jumped_back = self.watch.read(now)
        if jumped_back:
            for counter in self._look_counters:
                counter.cut()
        goal = step_at(self.watch.elapsed, self.problem.step_seconds)
        deadline = time.monotonic() + budget
        if self.problem.motion is None:
            self.step = goal
        else:
            self.step = max(self.step, goal - LONGEST_DRIFT)
        while self.step < goal and time.monotonic() < deadline:
            self.step += 1
            self._target.move(self.step)

    def seen_from(self, name: str, position: tuple[float, float, float], rules: LookRules, stamp: float = 0.0) -> bool:
        """Whether the UAV `name` has detected the target on its way to `position`.

        `rules` and `stamp` are as in `LookCounter.fly_to`.
        """
        uav = self.problem.names.index(name)
        looks = self._look_counters[uav].fly_to(position, self.watch.elapsed, rules, stamp)
        cells = (cell for _, cell in looks if sees_the_map(self.problem, uav, cell))
        return any(self._target.detected(uav, cell, self._look_random)[0] for cell in cells)
