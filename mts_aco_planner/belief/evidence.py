"""The simulator's Bayes filter, for evidence that is real: it may be false, and may come late."""

from __future__ import annotations

import math
from bisect import insort
from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..model import BayesFilter, Cell, Problem
from ..model.arrays import Floats

DOUBT = 1e-3
"""Of an even share. A detection finds at least this in its cell, so repeated ones can overrule a belief of 0."""
LATENCY = 1.0
"""Seconds that a detector may take, beyond the step in which it saw the target."""
MOST_MEMORIES = 8
"""Earlier beliefs that are kept, one a step, to go back to."""
LONGEST_DRIFT = 20_000
"""Steps. The target moves no more than this in one absence: a longer one is a change of clocks."""


@dataclass(eq=False)
class Miss:
    """A look that reported nothing, except in the `spared` cells, which are indices into a flat raster."""

    step: int
    uav: int
    cell: Cell
    spared: set[int] = field(default_factory=set)


@dataclass(eq=False)
class Detection:
    """A report that may be false. `ratio` says how much likelier it is with the target in its cell than without."""

    step: int
    uav: int
    index: int
    ratio: float
    point: tuple[float, float, float]


@dataclass(eq=False)
class Clue:
    """With the chance `weight`, the target is about `radius` cells from `cell`, whatever was believed before."""

    step: int
    cell: Cell
    radius: float
    weight: float


Evidence = Miss | Detection | Clue


class _Memory(NamedTuple):
    """The filter as it was before a step's evidence."""

    step: int
    belief: Floats
    unfound: float
    ruled_out: bool
    evidence: list[Evidence]


class EvidenceFilter(BayesFilter):
    """Evidence waits until `work` takes it in, in the order of its steps and with the target moving in between.

    A look counts as a miss at once. If its detection comes afterwards, the filter goes back and takes both in anew.
    """

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.ruled_out = False
        self.suspect: tuple[Detection, float] | None = None
        """The last detection taken in, and the belief that it left in its cell."""
        self._waiting: deque[Evidence] = deque()
        self._patience = min(2 + math.ceil(LATENCY / problem.step_seconds), MOST_MEMORIES - 1)  # in steps
        self._memories: deque[_Memory] = deque(maxlen=self._patience + 1)
        self._early: list[Detection] = []  # those that came before their look

    def add_miss(self, miss: Miss) -> None:
        self._early = [early for early in self._early if miss.step - early.step <= 1]
        for early in list(self._early):
            if self._explains(miss, early):
                miss.spared.add(early.index)
                self._early.remove(early)
        insort(self._waiting, miss, key=lambda evidence: evidence.step)

    def add_clue(self, clue: Clue) -> None:
        self._waiting.append(clue)

    def add_detection(self, detection: Detection) -> None:
        """It belongs to its UAV's last look at that cell, or else to the next."""
        taken = [evidence for memory in self._memories for evidence in memory.evidence]
        misses = (miss for miss in reversed([*taken, *self._waiting]) if isinstance(miss, Miss))
        miss = next((miss for miss in misses if self._explains(miss, detection)), None)
        if miss is None or detection.index in miss.spared:
            self._early = [early for early in self._early if detection.step - early.step <= 1] + [detection]
            self._waiting.append(detection)
            return
        while miss not in self._waiting:
            self._go_back()
        miss.spared.add(detection.index)
        detection.step = miss.step
        self._waiting.insert(self._waiting.index(miss) + 1, detection)

    def work(self, step: int) -> bool:
        """Do one piece of what it takes to reach `step`. Returns False if nothing was left to do."""
        goal = self._waiting[0].step if self._waiting else step
        if self.step < goal:
            self.step = goal - 1 if self.problem.motion is None else max(self.step, goal - LONGEST_DRIFT)
            self.predict()
        elif self._waiting:
            self._take_next()
        else:
            return False
        return True

    def forget(self) -> None:
        """Free the earlier beliefs, when no detection will need them."""
        self._memories.clear()

    def _explains(self, miss: Miss, detection: Detection) -> bool:
        if miss.uav != detection.uav or detection.step - miss.step > self._patience:
            return False
        return detection.index in self.problem.footprint(miss.uav, miss.cell)[0]

    def _go_back(self) -> None:
        self.step, self.belief, self.unfound, self.ruled_out, evidence = self._memories.pop()
        self._waiting.extendleft(reversed(evidence))

    def _pop(self) -> Evidence:
        if not self._memories or self._memories[-1].step != self.step:
            self._memories.append(_Memory(self.step, self.belief, self.unfound, self.ruled_out, []))
        self._memories[-1].evidence.append(self._waiting[0])
        return self._waiting.popleft()

    def _take_next(self) -> None:
        if misses := self._pop_plain_misses():
            self._take_misses(misses)
            return
        match evidence := self._pop():
            case Miss():
                self._take_partial_miss(evidence)
            case Detection():
                self._take_detection(evidence)
            case Clue():
                self._take_clue(evidence)

    def _pop_plain_misses(self) -> list[tuple[int, Cell]]:
        """All that can be taken in at once, since an update costs a pass over the whole map."""
        misses = []
        while self._waiting and isinstance(miss := self._waiting[0], Miss):
            if miss.spared or miss.step > self.step:
                break
            misses.append((miss.uav, miss.cell))
            self._pop()
        return misses

    def _take_misses(self, misses: list[tuple[int, Cell]]) -> None:
        if any(self.belief.ravel()[self.problem.footprint(*miss)[0]].any() for miss in misses):
            self.ruled_out |= not self.update(misses)

    def _take_partial_miss(self, miss: Miss) -> None:
        seen, chance = self.problem.footprint(miss.uav, miss.cell)
        weights = self.belief.flatten()
        weights[np.setdiff1d(seen, list(miss.spared))] *= 1 - chance
        self.unfound *= float(weights.sum())
        self._believe(weights)

    def _take_detection(self, detection: Detection) -> None:
        weights = self.belief.flatten()
        weights[detection.index] = max(weights[detection.index], DOUBT / weights.size) * detection.ratio
        self._believe(weights)
        self.suspect = detection, float(self.belief.flat[detection.index])

    def _take_clue(self, clue: Clue) -> None:
        grid = self.problem.grid
        east, north = np.arange(grid.width) - clue.cell[0], np.arange(grid.height) - clue.cell[1]
        blob = np.outer(np.exp(-0.5 * (north / clue.radius) ** 2), np.exp(-0.5 * (east / clue.radius) ** 2))
        weight, self.ruled_out = 1.0 if self.ruled_out else clue.weight, False
        self._believe((1 - weight) * self.belief + weight * blob / blob.sum())

    def _believe(self, weights: Floats) -> None:
        if (total := weights.sum()) > 0:
            self.belief = (weights / total).reshape(self.belief.shape)
        else:
            self.ruled_out = True
