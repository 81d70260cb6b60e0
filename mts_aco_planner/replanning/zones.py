"""Closed cells of one grid, carried over to another."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from ..errors import InputError
from ..model import Grid
from ..model.arrays import Bools, Floats, Ints
from ..model.frames import Transform

TOUCH = 1e-3
"""A share of the finer cell. A thinner overlap is only the rounding error of two grids that share an edge."""

BLOCK = 8
"""Cells are first judged in blocks of this side. Only the blocks on the edge of a zone are judged cell by cell."""

PARTS = 8
"""Where the grids are turned against each other, each side of a cell is split into this many parts."""

MAX_TILT = 0.02
"""The radians by which the frame of a mask may be rolled or pitched."""


@dataclass(frozen=True, eq=False)
class Zones:
    """The raster `closed` says which cells of `grid` are closed. `closes_outside` closes everything off `grid` too."""

    grid: Grid
    closed: Bools
    closes_outside: bool = False

    @property
    def closes_nothing(self) -> bool:
        return not self.closes_outside and not self.closed.any()

    def same_as(self, other: Zones) -> bool:
        same_place = (self.grid, self.closes_outside) == (other.grid, other.closes_outside)
        return same_place and np.array_equal(self.closed, other.closed)

    def moved(self, transform: Transform) -> Zones:
        """These zones in another frame. That frame may be upside down, as north-east-down is, but not tilted."""
        upward = transform.rotation[2, 2]
        if abs(upward) < math.cos(MAX_TILT):
            raise InputError("its frame is rolled or pitched against the map's; publish it in a level frame")
        grid = self.grid
        corner, closed = grid.origin, self.closed
        if upward < 0:  # Seen from above, the last row is now the first.
            corner = tuple(grid.to_map_frame(grid.size * (0, 1)))
            closed = closed[::-1]
        x, y, _ = transform.point((*corner, 0.0))
        return replace(self, grid=replace(grid, origin=(x, y), yaw=transform.heading(grid.yaw)), closed=closed)

    def on(self, grid: Grid) -> Bools:
        """The cells of `grid` that overlap a closed cell. On a turned grid, a few that nearly do are closed too."""
        overlap = _Overlap(self, grid)
        y, x = np.indices((math.ceil(grid.height / BLOCK), math.ceil(grid.width / BLOCK))) * BLOCK
        partly, wholly = overlap.of_squares(x, y, BLOCK)
        closed = _cells_of(wholly, grid)
        y, x = np.nonzero(_cells_of(partly & ~wholly, grid))
        partly, wholly = overlap.of_squares(x, y, 1)
        if abs(math.sin(2 * (grid.yaw - self.grid.yaw))) > 1e-6:
            doubtful = partly & ~wholly
            partly[doubtful] = overlap.of_parts(x[doubtful], y[doubtful])
        closed[y, x] = partly
        return closed


class _Overlap:
    """Compares squares of `grid` with `zones`. A square is given by its south-west corner and its side, in cells."""

    def __init__(self, zones: Zones, grid: Grid) -> None:
        own = zones.grid
        self._zones = zones
        self._totals = np.pad(zones.closed.cumsum(axis=1, dtype=np.int32).cumsum(axis=0, dtype=np.int32), (1, 0))
        self._corner = complex(*np.subtract(grid.origin, own.origin)) / own.resolution * np.exp(-1j * own.yaw)
        self._axis = grid.resolution / own.resolution * np.exp(1j * (grid.yaw - own.yaw))

    def of_squares(self, x: Floats | Ints, y: Floats | Ints, side: float) -> tuple[Bools, Bools]:
        """Whether the box around each square is closed at least in part, and whether it is wholly closed."""
        own, axis, totals = self._zones.grid, self._axis, self._totals
        centre = self._corner + (x + side / 2 + 1j * (y + side / 2)) * axis
        half = side * (abs(axis.real) + abs(axis.imag)) / 2 - TOUCH * min(abs(axis), 1.0)
        west, east, inside_x = _span(centre.real, half, own.width)
        south, north, inside_y = _span(centre.imag, half, own.height)
        closed = totals[north, east] - totals[north, west] - totals[south, east] + totals[south, west]
        has_no_open_cell = closed == (east - west) * (north - south)
        inside = inside_x & inside_y
        if self._zones.closes_outside:
            return (closed > 0) | ~inside, has_no_open_cell
        return closed > 0, has_no_open_cell & inside & (closed > 0)

    def of_parts(self, x: Ints, y: Ints) -> Bools:
        """Whether a part of each cell is closed. The boxes around its parts fit a turned cell closely."""
        is_open = np.arange(len(x))
        for dx, dy in product(np.arange(PARTS) / PARTS, repeat=2):
            partly, _ = self.of_squares(x[is_open] + dx, y[is_open] + dy, 1 / PARTS)
            is_open = is_open[~partly]
        closed = np.ones(len(x), dtype=bool)
        closed[is_open] = False
        return closed


def _span(centre: Floats, half: float, cells: int) -> tuple[Ints, Ints, Bools]:
    """The first cell and the end of each interval, cut to `cells`, and whether nothing was cut off."""
    first = np.floor(centre - half)
    end = np.ceil(centre + half)
    return first.clip(0, cells).astype(int), end.clip(0, cells).astype(int), (first >= 0) & (end <= cells)


def _cells_of(blocks: Bools, grid: Grid) -> Bools:
    return np.ascontiguousarray(blocks.repeat(BLOCK, axis=1).repeat(BLOCK, axis=0)[: grid.height, : grid.width])
