"""An island is one thread's search for plans. It explores by rebuilding paths, and polishes by annealing them all."""

from __future__ import annotations

import time
from typing import NamedTuple

import numpy as np

from ...model.arrays import Ints
from ..core.board import empty_plan, steps_flown
from ..core.greedy import make_builder
from ..core.scoring import score
from ..step_run import StepRun
from .anneal import CoolingSchedule, anneal, make_annealing_workspace
from .budget import Budget
from .construction import GoalCandidates, construct_plans, deposit_pheromones

WHOLE_FLEET = 0.3
"""Divided by the number of UAVs, this is the probability that all paths are rebuilt."""

PAIR = 0.3
"""Otherwise, the probability that two paths are rebuilt and not one."""

FROM_START = 0.5
"""The probability that paths are rebuilt from step 0."""

ANTS = 1, 12, 16
"""The least, the usual and the largest number of ants in an iteration."""

SWEEPS = 2, 24, 120
"""The same for sweeps of annealing."""

USUAL_WORK = 3_000_000
"""Without a time limit, an iteration sweeps at most this many steps times cells."""

STATIC_CELLS = 400
"""For a static target, a sweep takes as long as it would for a moving one on a board of this many cells."""

HOT, WARM, COLD = 0.3, 0.2, 0.005
"""Temperatures, as shares of what the plan's average look gains."""

NEAR_MISS = 0.06
"""A rebuilt plan that is worse by less than this share of one UAV's gain has all its paths annealed."""

TOLERANCE = 0.003
"""Exploring accepts a plan that is worse by up to this share. The share falls to 0 as the budget is used."""


class Scored(NamedTuple):
    gain: float
    plan: Ints


class Island:
    def __init__(self, run: StepRun, candidates: GoalCandidates, seed: np.random.SeedSequence) -> None:
        board = run.board
        self._board = board
        self._halt = run.halt
        self._candidates = candidates._replace(cells=candidates.cells.copy())
        self._generator = np.random.default_rng(seed)
        self._builder = make_builder(run.problem, board, run.constraints)
        self._workspace = make_annealing_workspace(board, run.constraints, seed.generate_state(1, np.uint64)[0])
        self._fleet = np.arange(len(board.starts))
        self._ant_seconds = 0.0
        """How long one ant has lately taken."""
        self._sweep_seconds = 0.0
        """How long a sweep over one UAV's path has lately taken."""
        self.best = Scored(-1.0, empty_plan(board))
        """It is replaced and never changed, so another thread may read it."""
        self.iterations = self.evaluations = 0

    def build(self, plan: Ints, kept: Ints, ants: int) -> Scored:
        """The best of `ants` plans that begin with `kept` steps of each path. Its gain is -1 if none is legal."""
        buffer = self._workspace.buffer
        buffer.plan[:] = plan
        started = time.thread_time()
        gain = construct_plans(self._board, self._candidates, self._builder, buffer, kept, ants, self._halt)
        self._ant_seconds = (time.thread_time() - started) / ants
        self.evaluations += ants
        return self._keep_if_best(Scored(gain, buffer.plan.copy()))

    def expected_time(self, plan: Ints) -> float:
        return score(self._board, self._builder.detected, plan)[1]

    def explore(self, budget: Budget, until: float) -> None:
        """Rebuild and anneal paths, until the share `until` of the budget is used."""
        current = self.best
        while (used := budget.used(self.iterations)) < until:
            if self.iterations == 0:
                fresh = self.build(current.plan, np.zeros_like(self._fleet), 2 * self._ants(budget))
                trial = self._anneal(max(fresh, current, key=_gain), self._fleet, WARM, COLD, SWEEPS[0])
            else:
                trial = self._rebuild(current, self._ants(budget), self._sweeps(budget))
            if trial.gain > current.gain * (1 - TOLERANCE * (1 - used)):
                current = trial
                deposit_pheromones(self._candidates, current.plan, self._generator)
            self.iterations += 1

    def polish(self, budget: Budget, until: float) -> None:
        """Anneal the best plan once, slowly. The temperature reaches 0 when the share `until` of the budget is used."""
        self._workspace.buffer.plan[:] = self.best.plan
        start = budget.used(self.iterations)
        last_share = 0.0

        def temperature(share: float) -> float:
            return WARM * max((until - share) / (until - start), 1e-6) ** 2

        while (used := budget.used(self.iterations)) < until:
            used_after = max(budget.used(self.iterations + 1), used + last_share)
            sweeps = max(1, self._sweeps(budget) // len(self._fleet))
            self._continue_annealing(self.best, self._fleet, temperature(used), temperature(used_after), sweeps)
            self.iterations += 1
            last_share = budget.used(self.iterations) - used

    def _rebuild(self, current: Scored, ants: int, sweeps: int) -> Scored:
        """Give some UAVs new paths from a random step on, and anneal those."""
        generator = self._generator
        fleet = len(self._fleet)
        if generator.random() < WHOLE_FLEET / fleet:
            count = fleet
        elif generator.random() < PAIR:
            count = min(fleet, 2)
        else:
            count = 1
        uavs = generator.permutation(fleet)[:count]
        kept = np.full(fleet, self._board.horizon)
        if generator.random() < FROM_START:
            kept[uavs] = 0
        else:
            kept[uavs] = 0.8 * generator.random() * steps_flown(current.plan)[uavs]
        trial = self.build(current.plan, kept, ants)
        if trial.gain < 0:
            return trial
        trial = self._anneal(trial, uavs, HOT * 0.2 ** generator.random(), COLD, sweeps)
        if count < fleet and trial.gain > current.gain * (1 - NEAR_MISS / fleet):
            trial = self._anneal(trial, self._fleet, WARM / 4, COLD, max(1, sweeps // 4))
        return trial

    def _sweeps(self, budget: Budget) -> int:
        least, usual, most = SWEEPS
        cells = len(self._board.legal) if self._board.moving else STATIC_CELLS
        work = self._board.horizon * cells
        return budget.repeats(self._sweep_seconds, least, min(max(USUAL_WORK // work, least), usual), most)

    def _ants(self, budget: Budget) -> int:
        return budget.repeats(self._ant_seconds, *ANTS)

    def _anneal(
        self, start: Scored, uavs: Ints, start_temperature: float, end_temperature: float, sweeps: int
    ) -> Scored:
        self._workspace.buffer.plan[:] = start.plan
        return self._continue_annealing(start, uavs, start_temperature, end_temperature, sweeps)

    def _continue_annealing(
        self, record: Scored, uavs: Ints, start_temperature: float, end_temperature: float, sweeps: int
    ) -> Scored:
        """Anneal the workspace's plan. Returns the best plan on the way, or `record` if that is better."""
        look_gain = max(record.gain, 1e-300) / max(steps_flown(record.plan).sum(), 1)
        started = time.thread_time()
        schedule = CoolingSchedule(look_gain, start_temperature, end_temperature, sweeps, uavs)
        gain, scored = anneal(self._board, self._workspace, schedule, record.gain, self._halt)
        sweep_seconds = (time.thread_time() - started) / (sweeps * len(uavs))
        self._sweep_seconds = 0.8 * (self._sweep_seconds or sweep_seconds) + 0.2 * sweep_seconds
        self.evaluations += scored
        if gain > record.gain:
            return self._keep_if_best(Scored(gain, self._workspace.best.copy()))
        return record

    def _keep_if_best(self, scored: Scored) -> Scored:
        self.best = max(self.best, scored, key=_gain)
        return scored


def best_of(islands: list[Island]) -> Scored:
    return max((island.best for island in islands), key=_gain)


def _gain(scored: Scored) -> float:
    return scored.gain
