"""Recursive Bayesian estimation of where the target is: Eqs. 1 and 2."""

from __future__ import annotations

from collections.abc import Iterable

from .arrays import Floats
from .grid import Cell
from .problem import Problem


class BayesFilter:
    """The belief during a search. It starts as the problem's own."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.belief: Floats = problem.belief
        """A raster that sums to 1. Each call replaces it, so one that you hold never changes."""
        self.step = 0
        """How many times the target has moved."""
        self.unfound = 1.0
        """The chance, by the prior, that all looks so far would miss (Eq. 4)."""

    def predict(self) -> None:
        """Move the belief one step with the target (Eq. 1)."""
        self.step += 1
        transition = self.problem.transition(self.step)
        if transition is not None:
            self.belief = (self.belief.ravel() @ transition).reshape(self.belief.shape)

    def update(self, misses: Iterable[tuple[int, Cell]]) -> bool:
        """Take in looks that found nothing, each a UAV's number and its cell (Eq. 2).

        If they rule out the whole map, keep the belief as it was and return False.
        """
        belief = self.belief.flatten()
        for uav, cell in misses:
            seen, chance = self.problem.footprint(uav, cell)
            belief[seen] *= 1 - chance
        left = float(belief.sum())
        self.unfound *= left
        if left <= 0:
            return False
        self.belief = (belief / left).reshape(self.belief.shape)
        return True
