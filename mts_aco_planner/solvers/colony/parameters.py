"""What both colonies share: their parameters, their table of pheromones and its limits."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats
from ...model.size_limits import check_memory
from ..core.board import Board

WEDGE_SLOPE = math.tan(math.radians(22.5))
"""An action's triangle reaches 22.5° to either side of it."""

NO_MASS = 1e-12
"""A heuristic below this is rounding left over from looks, and counts as zero."""

LEAST_COST = 1e-9
"""Stands in for an ET of 0, by which the pheromone rules would divide."""


class ColonyParameters(NamedTuple):
    alpha: float
    beta: float
    rho: float
    ants: int
    by_time: bool


def make_pheromones(board: Board, parameters: ColonyParameters) -> Floats:
    """τ as `[uav, step or cell, action]`, with the same value everywhere."""
    places = board.horizon + 1 if parameters.by_time else len(board.legal)
    shape = len(board.starts), places, len(board.shift)
    check_memory(8 * math.prod(shape), "a pheromone for every cell and UAV", "solver")
    return np.ones(shape)


def pheromone_limits(best_cost: float, rho: float, decisions: int, choices: int = 4) -> tuple[float, float]:
    """τmin and τmax after Stützle and Hoos: a converged colony repeats its best plan one time in twenty.

    A plan takes `decisions` decisions, and an ant has about `choices` choices at each.
    """
    high = 1 / (rho * max(best_cost, LEAST_COST))
    repeat = 0.05 ** (1 / decisions)
    return min(high * (1 - repeat) / ((choices - 1) * repeat), high), high
