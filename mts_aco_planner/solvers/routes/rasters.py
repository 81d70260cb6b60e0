"""The belief on other cells than its own."""

from __future__ import annotations

import numpy as np

from ...model import Grid, Problem
from ...model.arrays import Floats
from ...model.grid import Window
from ...model.target.sample import drift_of, spread_of


def most_metres(problem: Problem) -> Floats:
    """How far each UAV can fly within the duration and its range."""
    speeds = np.array([problem.aircraft_of(uav).speed for uav in problem.uavs])
    ranges = np.array([np.inf if uav.range is None else uav.range for uav in problem.uavs])
    return np.minimum(speeds * [problem.flying_seconds(uav) for uav in problem.uavs], ranges)


def box_in_reach(problem: Problem) -> Floats:
    """The lowest and the highest corner of the ground that the fleet can see, or from which a target drifts into it."""
    starts = np.array([problem.start_of(uav) for uav in problem.uavs])
    radii = np.array([problem.sensor_of(uav).radius for uav in problem.uavs])
    carried = abs(drift_of(problem)) * problem.seconds + 2 * spread_of(problem, problem.seconds)
    reach = (most_metres(problem) + radii + carried)[:, None]
    return np.array([(starts - reach).min(axis=0), (starts + reach).max(axis=0)])


def sums_on(cells: Grid, raster: np.ndarray, resolution: float) -> Floats:
    """How much of `raster` lies in each of `cells`. The raster's own cells are `resolution` metres wide, and even.

    The origin of `cells` is in the raster's grid frame.
    """
    x_edges = (cells.origin[0] + cells.resolution * np.arange(cells.width + 1)) / resolution
    y_edges = (cells.origin[1] + cells.resolution * np.arange(cells.height + 1)) / resolution
    return np.maximum(_sums_between(_sums_between(raster, x_edges).T, y_edges).T, 0)


def _sums_between(rows: np.ndarray, edges: Floats) -> Floats:
    """The sum of each row from one edge to the next. An edge may lie within a column."""
    edges = np.clip(edges, 0, rows.shape[1])
    columns = np.minimum(edges.astype(int), rows.shape[1] - 1)
    whole = np.add.reduceat(rows[:, : columns[-1] + 1], columns, axis=1, dtype=float)[:, :-1]
    whole[:, np.diff(columns) == 0] = 0
    return whole + np.diff((edges - columns) * rows[:, columns], axis=1)


def pooled(raster: np.ndarray, side: int, combine: np.ufunc) -> np.ndarray:
    """One value for each block of `side` × `side` cells, which `combine` makes of theirs. The last may be smaller."""
    for _ in range(2):
        blocks = raster[::side].copy()
        for first in range(1, side):
            rows = raster[first::side]
            combine(blocks[: len(rows)], rows, out=blocks[: len(rows)])
        raster = blocks.T
    return raster


def cells_in(grid: Grid, box: Floats) -> Window:
    """The cells of `grid` that touch `box`, which must overlap it."""
    corners = np.clip(box // grid.resolution + [[0], [1]], 0, grid.shape[::-1])
    (west, south), (east, north) = corners.astype(int).tolist()
    return Window(west, south, east - west, north - south)
