"""The simulator's Bayes filter, for evidence that is real: it may be false, and may come late."""

from __future__ import annotations

import math
from bisect import insort
from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..model import BayesFilter, Cell, Grid, Problem
from ..model.arrays import Floats

BELIEF_FLOOR = 1e-3
"""A share of a uniform belief. A detection first raises its cell to this, so repeated ones can overrule a 0."""
LATENCY = 1.0
"""Seconds that a detector may take, beyond the step in which it saw the target."""
MAX_HISTORY = 8
"""The most earlier beliefs that are kept, one for each step, so that the filter can go back to them."""
LONGEST_DRIFT = 20_000
"""In steps. The target moves no more than this between two updates. A longer gap means that the clock was changed."""
LEAST_ALARM_RATE = 1e-100
"""A lower rate of false alarms would overflow the likelihood ratio."""


def likelihood_ratio(chance: float, cells: float, false_alarm_rate: float) -> float:
    """How much likelier a report is with the target in its cell, for a look that finds with `chance` in `cells` cells.

    False alarms fall evenly over a look's cells, and whether or not the target is there.
    """
    return chance * cells / max(false_alarm_rate, LEAST_ALARM_RATE) + 1 - chance


def clue_blob(grid: Grid, cell: tuple[float, float], radius: float) -> Floats:
    """A Gaussian that sums to 1, around a `cell` that need not be whole. `radius` is in cells."""
    east, north = ((np.arange(count) - at) ** 2 for count, at in zip((grid.width, grid.height), cell, strict=True))
    blob = np.outer(
        np.exp((north.min() - north) / radius / radius / 2), np.exp((east.min() - east) / radius / radius / 2)
    )
    return blob / blob.sum()


@dataclass(eq=False)
class Miss:
    """A look that reported nothing, except in the `reported` cells, which are indices into a flat raster."""

    step: int
    uav: int
    cell: Cell
    reported: set[int] = field(default_factory=set)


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


class _HistoryEntry(NamedTuple):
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
        self.last_detection: tuple[Detection, float] | None = None
        """The last detection taken in, and the belief that it left in its cell."""
        self._waiting: deque[Evidence] = deque()
        self._max_delay = min(2 + math.ceil(LATENCY / problem.step_seconds), MAX_HISTORY - 1)  # in steps
        self._history: deque[_HistoryEntry] = deque(maxlen=self._max_delay + 1)
        self._early: list[Detection] = []  # those that came before their look

    def add_miss(self, miss: Miss) -> None:
        """Queue a look. A detection that came just before it may belong to it."""
        self._early = [early for early in self._early if miss.step - early.step <= 1]
        for early in list(self._early):
            if self._explains(miss, early):
                miss.reported.add(early.index)
                self._early.remove(early)
        insort(self._waiting, miss, key=lambda evidence: evidence.step)

    def add_clue(self, clue: Clue) -> None:
        self._waiting.append(clue)

    def add_detection(self, detection: Detection) -> None:
        """Queue a detection. It belongs to its UAV's last look at that cell, or else to the next."""
        taken = [evidence for entry in self._history for evidence in entry.evidence]
        misses = (miss for miss in reversed([*taken, *self._waiting]) if isinstance(miss, Miss))
        miss = next((miss for miss in misses if self._explains(miss, detection)), None)
        if miss is None or detection.index in miss.reported:
            self._early = [early for early in self._early if detection.step - early.step <= 1] + [detection]
            self._waiting.append(detection)
            return
        while miss not in self._waiting:
            self._go_back()
        miss.reported.add(detection.index)
        detection.step = miss.step
        self._waiting.insert(self._waiting.index(miss) + 1, detection)

    def work(self, step: int) -> bool:
        """Do one piece of what it takes to reach `step`. Returns False if nothing was left to do."""
        goal = self._waiting[0].step if self._waiting else step
        if self.step < goal:
            if self.problem.motion is None:
                self.step = goal - 1
            else:
                self.step = max(self.step, goal - LONGEST_DRIFT)
            self.predict()
        elif self._waiting:
            self._take_next()
        else:
            return False
        return True

    def forget(self) -> None:
        """Free the earlier beliefs, when no detection will need them."""
        self._history.clear()

    def _explains(self, miss: Miss, detection: Detection) -> bool:
        if miss.uav != detection.uav or detection.step - miss.step > self._max_delay:
            return False
        return detection.index in self.problem.footprint(miss.uav, miss.cell)[0]

    def _go_back(self) -> None:
        self.step, self.belief, self.unfound, self.ruled_out, evidence = self._history.pop()
        self._waiting.extendleft(reversed(evidence))

    def _pop(self) -> Evidence:
        if not self._history or self._history[-1].step != self.step:
            self._history.append(_HistoryEntry(self.step, self.belief, self.unfound, self.ruled_out, []))
        self._history[-1].evidence.append(self._waiting[0])
        return self._waiting.popleft()

    def _take_next(self) -> None:
        if misses := self._pop_plain_misses():
            self._take_misses(misses)
            return
        evidence = self._pop()
        match evidence:
            case Miss():
                self._take_partial_miss(evidence)
            case Detection():
                self._take_detection(evidence)
            case Clue():
                self._take_clue(evidence)

    def _pop_plain_misses(self) -> list[tuple[int, Cell]]:
        """All that can be taken in at once, since an update costs a pass over the whole map."""
        misses = []
        while self._waiting:
            miss = self._waiting[0]
            if not isinstance(miss, Miss) or miss.reported or miss.step > self.step:
                break
            misses.append((miss.uav, miss.cell))
            self._pop()
        return misses

    def _take_misses(self, misses: list[tuple[int, Cell]]) -> None:
        sees_any_mass = any(self.belief.ravel()[self.problem.footprint(*miss)[0]].any() for miss in misses)
        if not sees_any_mass:
            return
        is_mass_left = self.update(misses)
        if not is_mass_left:
            self.ruled_out = True

    def _take_partial_miss(self, miss: Miss) -> None:
        seen, chance = self.problem.footprint(miss.uav, miss.cell)
        weights = self.belief.flatten()
        weights[np.setdiff1d(seen, list(miss.reported))] *= 1 - chance
        self.unfound *= float(weights.sum())
        self._set_belief(weights)

    def _take_detection(self, detection: Detection) -> None:
        weights = self.belief.flatten()
        weights[detection.index] = max(weights[detection.index], BELIEF_FLOOR / weights.size) * detection.ratio
        self._set_belief(weights)
        self.last_detection = detection, float(self.belief.flat[detection.index])

    def _take_clue(self, clue: Clue) -> None:
        blob = clue_blob(self.problem.grid, clue.cell, clue.radius)
        weight = 1.0 if self.ruled_out else clue.weight
        self.ruled_out = False
        self._set_belief((1 - weight) * self.belief + weight * blob)

    def _set_belief(self, weights: Floats) -> None:
        total = weights.sum()
        if total > 0:
            self.belief = (weights / total).reshape(self.belief.shape)
        else:
            self.ruled_out = True
