"""Closed cells of one grid, carried over to another."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import product

import numpy as np

from ..model import Grid
from ..model.arrays import Bools, Floats, Ints

TOUCH = 1e-3
"""A share of the finer cell. A thinner overlap is only the rounding error of two grids that share an edge."""

PARTS = 8
"""Where the grids are turned against each other, each side of a cell is split into this many parts."""


@dataclass(frozen=True, eq=False)
class Zones:
    """The raster `closed` says which cells of `grid` are closed."""

    grid: Grid
    closed: Bools

    def on(self, grid: Grid) -> Bools:
        """The cells of `grid` that overlap a closed cell. On a turned grid, a few that nearly do are closed too."""
        totals = np.pad(self.closed.cumsum(axis=0, dtype=np.int32).cumsum(axis=1, dtype=np.int32), (1, 0))
        y, x = np.indices(grid.shape, dtype=np.int32)
        closed = self._overlap(totals, grid, np.add(x, 0.5), np.add(y, 0.5), 1.0)
        if abs(math.sin(2 * (grid.yaw - self.grid.yaw))) > 1e-6:
            x, y = x[closed], y[closed]
            centres = (np.arange(PARTS) + 0.5) / PARTS
            confirmed = np.zeros(len(x), dtype=bool)
            for dx, dy in product(centres, centres):
                confirmed[~confirmed] = self._overlap(totals, grid, x[~confirmed] + dx, y[~confirmed] + dy, 1 / PARTS)
            closed[y, x] = confirmed
        return closed

    def _overlap(self, totals: Ints, grid: Grid, x: Floats, y: Floats, side: float) -> Bools:
        """Whether the box around each square of `grid`, given by its centre and side in cells, holds a closed cell."""
        own = self.grid
        scale = grid.resolution / own.resolution
        corner = complex(*np.subtract(grid.origin, own.origin)) / own.resolution * np.exp(-1j * own.yaw)
        axis = scale * np.exp(1j * (grid.yaw - own.yaw))
        centre = corner + (x + 1j * y) * axis
        half = side * (abs(axis.real) + abs(axis.imag)) / 2 - TOUCH * min(scale, 1.0)
        west, east = _span(centre.real, half, own.width)
        south, north = _span(centre.imag, half, own.height)
        return totals[north, east] - totals[north, west] - totals[south, east] + totals[south, west] > 0


def _span(centre: Floats, half: float, cells: int) -> tuple[Ints, Ints]:
    first = np.floor(centre - half).clip(0, cells).astype(int)
    end = np.ceil(centre + half).clip(0, cells).astype(int)
    return first, end


def closed_cells(grid: Grid, *zones: Zones | None) -> Bools | None:
    """A raster of the cells of `grid` that any of `zones` closes. None if no cell is closed."""
    rasters = [each.on(grid) for each in zones if each]
    if not any(raster.any() for raster in rasters):
        return None
    return np.logical_or.reduce(rasters)
