"""One thread's line of plans. It explores by rebuilding paths, and polishes by annealing all of them."""

from __future__ import annotations

import time
from typing import NamedTuple

import numpy as np

from ...model.arrays import Ints
from ..core.board import empty_plan, steps_flown
from ..core.greedy import make_builder
from ..core.scoring import score
from ..run import SolverRun
from .anneal import CoolingSchedule, anneal, make_annealing_workspace
from .budget import Budget
from .construction import GoalCandidates, construct_plans, deposit_pheromones

WHOLE_FLEET, PAIR, FROM_START = 0.3, 0.3, 0.5
"""How often a rebuilding takes every UAV (divided by their number), two of them, and whole paths."""

ANTS, SWEEPS = (1, 12, 16), (2, 24, 120)
"""The least, usual and most of each in an iteration."""

USUAL_WORK, STATIC_CELLS = 3_000_000, 400
"""Without a clock, an iteration sweeps at most this many steps times cells. A static target costs as if it had few."""

HOT, WARM, COLD = 0.3, 0.2, 0.005
"""Temperatures, as shares of what the plan's average look gains."""

NEAR_MISS = 0.06
"""A rebuilt plan that is behind by less than this share of one UAV's gain gets a pass over all paths."""

TOLERANCE = 0.003
"""At the start, exploring goes on from a plan that is worse by this share."""


class Scored(NamedTuple):
    gain: float
    plan: Ints


class Island:
    def __init__(self, run: SolverRun, candidates: GoalCandidates, seed: np.random.SeedSequence) -> None:
        self._board = board = run.board
        self._halt = run.halt
        self._candidates = candidates._replace(cells=candidates.cells.copy())
        self._random = np.random.default_rng(seed)
        self._builder = make_builder(run.problem, board, run.constraints)
        self._workspace = make_annealing_workspace(board, run.constraints, seed.generate_state(1, np.uint64)[0])
        self._fleet = np.arange(len(board.starts))
        self._ant_seconds = self._sweep_seconds = 0.0  # lately; a sweep is of one UAV
        self.best = Scored(-1.0, empty_plan(board))
        """It is replaced and never changed, so another thread may read it."""
        self.iterations = self.evaluations = 0

    def build(self, plan: Ints, kept: Ints, ants: int) -> Scored:
        """The best of `ants` plans that begin with `kept` steps of each path. Its gain is -1 if none is legal."""
        buffer = self._workspace.buffer
        buffer.plan[:], started = plan, time.thread_time()
        gain = construct_plans(self._board, self._candidates, self._builder, buffer, kept, ants, self._halt)
        self._ant_seconds = (time.thread_time() - started) / ants
        self.evaluations += ants
        return self._note(Scored(gain, buffer.plan.copy()))

    def expected_time(self, plan: Ints) -> float:
        return score(self._board, self._builder.detected, plan)[1]

    def explore(self, budget: Budget, until: float) -> None:
        current = self.best
        while (used := budget.used(self.iterations)) < until:
            if self.iterations == 0:
                fresh = self.build(current.plan, 0 * self._fleet, 2 * self._ants(budget))
                trial = self._anneal(max(fresh, current, key=_gain), self._fleet, WARM, COLD, SWEEPS[0])
            else:
                trial = self._rebuild(current, self._ants(budget), self._sweeps(budget))
            if trial.gain > current.gain * (1 - TOLERANCE * (1 - used)):
                current = trial
                deposit_pheromones(self._candidates, current.plan, self._random)
            self.iterations += 1

    def polish(self, budget: Budget, until: float) -> None:
        """One long annealing of the best plan, in slices, down to no heat at all."""
        self._workspace.buffer.plan[:] = self.best.plan
        start, stride = budget.used(self.iterations), 0.0
        while (used := budget.used(self.iterations)) < until:
            ends = used, max(budget.used(self.iterations + 1), used + stride)
            hot, cold = (WARM * max((until - at) / (until - start), 1e-6) ** 2 for at in ends)
            self._go_on(self.best, self._fleet, hot, cold, max(1, self._sweeps(budget) // len(self._fleet)))
            self.iterations += 1
            stride = budget.used(self.iterations) - used

    def _rebuild(self, current: Scored, ants: int, sweeps: int) -> Scored:
        """Give some UAVs new paths from a random step on, and anneal those."""
        random, fleet, horizon = self._random, len(self._fleet), self._board.horizon
        count = fleet if random.random() < WHOLE_FLEET / fleet else min(fleet, 1 + (random.random() < PAIR))
        uavs, kept = random.permutation(fleet)[:count], np.full(fleet, horizon)
        kept[uavs] = 0 if random.random() < FROM_START else 0.8 * random.random() * steps_flown(current.plan)[uavs]
        trial = self.build(current.plan, kept, ants)
        if trial.gain < 0:
            return trial
        trial = self._anneal(trial, uavs, HOT * 0.2 ** random.random(), COLD, sweeps)
        if count < fleet and trial.gain > current.gain * (1 - NEAR_MISS / fleet):
            trial = self._anneal(trial, self._fleet, WARM / 4, COLD, max(1, sweeps // 4))
        return trial

    def _sweeps(self, budget: Budget) -> int:
        least, usual, most = SWEEPS
        work = self._board.horizon * (len(self._board.legal) if self._board.moving else STATIC_CELLS)
        return budget.portion(self._sweep_seconds, least, min(max(USUAL_WORK // work, least), usual), most)

    def _ants(self, budget: Budget) -> int:
        return budget.portion(self._ant_seconds, *ANTS)

    def _anneal(self, start: Scored, uavs: Ints, hot: float, cold: float, sweeps: int) -> Scored:
        self._workspace.buffer.plan[:] = start.plan
        return self._go_on(start, uavs, hot, cold, sweeps)

    def _go_on(self, record: Scored, uavs: Ints, hot: float, cold: float, sweeps: int) -> Scored:
        """Anneal the plan on the desk. Returns the best that it passed, or `record` if that is better."""
        look = max(record.gain, 1e-300) / max(steps_flown(record.plan).sum(), 1)
        started = time.thread_time()
        schedule = CoolingSchedule(look, hot, cold, sweeps, uavs)
        gain, scored = anneal(self._board, self._workspace, schedule, record.gain, self._halt)
        pace = (time.thread_time() - started) / (sweeps * len(uavs))
        self._sweep_seconds = 0.8 * (self._sweep_seconds or pace) + 0.2 * pace
        self.evaluations += scored
        return self._note(Scored(gain, self._workspace.best.copy())) if gain > record.gain else record

    def _note(self, scored: Scored) -> Scored:
        self.best = max(self.best, scored, key=_gain)
        return scored


def best_of(islands: list[Island]) -> Scored:
    return max((island.best for island in islands), key=_gain)


def _gain(scored: Scored) -> float:
    return scored.gain
