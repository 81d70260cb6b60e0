"""Simulated targets: drawn from the prior, and moved by the motion model."""

from __future__ import annotations

import numpy as np

from ..model import Cell, Problem
from ..model.arrays import Bools, Ints


class Targets:
    """`count` independent targets of `problem`. Their starts and moves are drawn from `random`."""

    def __init__(self, problem: Problem, count: int, random: np.random.Generator) -> None:
        self._problem = problem
        self._random = random
        self.indices: Ints = random.choice(problem.grid.cells, count, p=problem.belief.ravel())  # into a flat raster

    @property
    def cell(self) -> Cell:
        """Where the first of them is."""
        return self._problem.grid.cell(int(self.indices[0]))

    def move(self, step: int) -> None:
        """Move every target as the motion of `step` says. Steps count from 1."""
        problem = self._problem
        if problem.motion is not None:
            self.indices = problem.motion.draw_moves(problem.elapsed + step, self.indices, problem.grid, self._random)

    def detected(self, uav: int, cell: Cell, random: np.random.Generator) -> Bools:
        """Which of them a look by UAV number `uav` from `cell` finds. `random` decides when the sensor misses."""
        seen, chance = self._problem.footprint(uav, cell)
        found = np.isin(self.indices, seen)
        found[found] = random.random(np.count_nonzero(found)) < chance
        return found

    def remove(self, found: Bools) -> None:
        self.indices = self.indices[~found]
