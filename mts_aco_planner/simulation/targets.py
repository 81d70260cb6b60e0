"""Simulated targets: drawn from the prior, and moved by the motion model."""

from __future__ import annotations

import numpy as np

from ..model import Cell, Problem
from ..model.arrays import Bools


class Targets:
    """`count` independent targets of `problem`. Their starts and moves are drawn from `random`."""

    def __init__(self, problem: Problem, count: int, random: np.random.Generator) -> None:
        self._problem = problem
        self._random = random
        self.indices = random.choice(problem.grid.cells, count, p=problem.belief.ravel())  # into a flat raster

    @property
    def cell(self) -> Cell:
        """Where the first of them is."""
        return self._problem.grid.cell(int(self.indices[0]))

    def move(self, step: int) -> None:
        """Move every target as the motion of `step` says. Steps count from 1."""
        transition = self._problem.transition(step)
        if transition is None:
            return
        # With all rows' probabilities laid end to end, each target draws a point within the stretch of its own row.
        edges = np.concatenate([[0.0], np.cumsum(transition.data)])
        first = transition.indptr[self.indices]
        end = transition.indptr[self.indices + 1]
        points = edges[first] + self._random.random(len(first)) * (edges[end] - edges[first])
        entries = np.searchsorted(edges, points, side="right") - 1
        self.indices = transition.indices[np.minimum(entries, end - 1)]

    def detected(self, uav: int, cell: Cell, random: np.random.Generator) -> Bools:
        """Which of them a look by UAV number `uav` from `cell` finds. `random` decides when the sensor misses."""
        seen, chance = self._problem.footprint(uav, cell)
        found = np.isin(self.indices, seen)
        found[found] = random.random(np.count_nonzero(found)) < chance
        return found

    def remove(self, found: Bools) -> None:
        self.indices = self.indices[~found]
