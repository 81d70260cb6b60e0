"""How finely the timed model keeps a belief."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..model import Grid, Problem
from ..model.arrays import Floats
from ..model.target.drift import MAX_REACH
from ..model.target.sample import jumps_between_cells

CELLS_IN_RADIUS = 3
MAX_FINE_CELLS = 1024 * 1024
"""The prior's cells are split only as far as this. Every belief must be sent, and planned on, within a second."""
MAX_FINE_ENTRIES = 5 * 10**7
"""The planner must be able to lay the target's motion on the fine cells."""

ROWS_IN_RADIUS = 40
"""The points of a cell lie in different rows and columns. These place the edge of a swath to a radius over this."""
MAX_POINTS = 2**23
MOVES_A_SECOND = 3 * 10**7
"""Of points that jump between cells. This takes a few per cent of a core."""
FIBONACCI = (1, 1, 2, 3, 5, 8, 13, 21, 34, 55, 89)


def fine_grid(problem: Problem) -> Grid:
    """The grid of `problem`, with its cells split until they are at most a third of the smallest sensor's radius."""
    grid = problem.grid
    parts = math.ceil(CELLS_IN_RADIUS * grid.resolution / _least_radius(problem) - 1e-6)
    parts = min(parts, math.isqrt(MAX_FINE_CELLS // grid.cells))
    if problem.motion is not None:
        parts = min(parts, MAX_REACH // (2 * problem.motion.speed or 1))
        if jumps_between_cells(problem):
            parts = min(parts, math.isqrt(MAX_FINE_ENTRIES // problem.motion.entries(grid.whole)))
    parts = max(parts, 1)
    return replace(grid, width=grid.width * parts, height=grid.height * parts, resolution=grid.resolution / parts)


def points_in_cell(problem: Problem, fine: Grid) -> np.ndarray:
    """The points x + iy of the unit square that stand for each cell of `fine`. They form a Fibonacci lattice."""
    wanted = ROWS_IN_RADIUS * fine.resolution / _least_radius(problem)
    affordable = MAX_POINTS / fine.cells
    if jumps_between_cells(problem):
        assert problem.motion is not None
        moves = problem.motion.entries(problem.grid.whole) / problem.motion.turns * fine.cells / problem.grid.cells
        affordable = min(affordable, MOVES_A_SECOND * problem.step_seconds / moves)
    return lattice(min(wanted, affordable))


def lattice(most: float) -> np.ndarray:
    """The largest Fibonacci lattice with at most `most` points x + iy in the unit square. It has at least one."""
    last = max(sum(count <= most for count in FIBONACCI) - 1, 1)
    stride, count = FIBONACCI[last - 1 : last + 1]
    columns = np.arange(count)
    return (columns + 0.5 + 1j * (columns * stride % count + 0.5)) / count


def laid_on(belief: Floats, grid: Grid, prior: Grid) -> Floats:
    """`belief` on `grid`. Both lie on the cells of `prior`, which each may have split in its own way."""
    if belief.shape == grid.shape:
        return belief
    parts = belief.shape[0] // prior.height
    coarse = belief.reshape(prior.height, parts, prior.width, parts).sum(axis=(1, 3))
    parts = grid.height // prior.height
    return (coarse / parts**2).repeat(parts, axis=0).repeat(parts, axis=1)


def _least_radius(problem: Problem) -> float:
    return min(problem.sensor_of(uav).radius for uav in problem.uavs)
