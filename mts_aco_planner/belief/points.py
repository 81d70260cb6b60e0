"""A belief as a few weighted points in each cell, which remember the part of a cell that a swath has seen.

Lowering a whole cell by the share that was seen would leave a quarter of it between two lanes that each see a half.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from ..model import Grid
from ..model.arrays import Floats
from ..model.grid import Window

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix

LEAST_MASS = 1e-30
"""Less becomes 0 when the points move. Arithmetic near the smallest float32 is many times slower."""
MOST_BEYOND = 1e100
"""The mass beyond the map grows with each scaling, and must stay finite."""
SHORT_SPREAD = 0.5
"""In cells squared. A spread up to this variance reaches only the next cells."""


class BeliefPoints:
    """`mass[layer, y, x]` has any scale. A layer holds one point of each cell, all at the same place in their cells.

    Args:
        grid: The cells.
        belief: The mass of each cell.
        offsets: Where each layer's points lie in their cells, as x + iy from 0 to 1 + i.
    """

    def __init__(self, grid: Grid, belief: Floats, offsets: np.ndarray) -> None:
        self.grid = grid
        self.mass = np.repeat((belief / len(offsets)).astype(np.float32)[None], len(offsets), axis=0)
        self.total = _sum(self.mass)
        self.beyond = 0.0
        """The mass that has left the map."""
        self.offsets = offsets
        self._belief = belief
        self._has_changed = False

    @property
    def belief(self) -> Floats:
        """A raster that sums to 1. If no mass is left, it is the last one. One that you hold never changes."""
        if self._has_changed:
            cells = self.mass.sum(axis=0).astype(float)
            if total := cells.sum():
                self._belief = np.divide(cells, total, out=cells)
            self._has_changed = False
        return self._belief

    def window_around(self, start: complex, end: complex, reach: float) -> Window | None:
        """The cells within `reach` metres of the box around two places, if there are any."""
        side = self.grid.resolution
        west = max(math.floor((min(start.real, end.real) - reach) / side), 0)
        south = max(math.floor((min(start.imag, end.imag) - reach) / side), 0)
        east = min(math.floor((max(start.real, end.real) + reach) / side) + 1, self.grid.width)
        north = min(math.floor((max(start.imag, end.imag) + reach) / side) + 1, self.grid.height)
        if west >= east or south >= north:
            return None
        return Window(west, south, east - west, north - south)

    def places(self, window: Window, offsets: np.ndarray | None = None) -> np.ndarray:
        """`[layer, y, x]`: where the points of `window` are, or were with earlier `offsets`, in the grid frame."""
        if offsets is None:
            offsets = self.offsets
        return (_corners(window) + offsets[:, None, None]) * self.grid.resolution

    def in_window(self, window: Window) -> np.ndarray:
        rows, columns = window.slices
        return self.mass[:, rows, columns]

    def set(self, window: Window, mass: np.ndarray) -> Floats:
        """Give the points of `window` this `mass`. Returns what each has lost."""
        before = self.in_window(window)
        after = mass.astype(np.float32)
        lost = np.subtract(before, after, dtype=float)
        before[...] = after
        self.total -= float(lost.sum())
        self._has_changed |= bool(lost.any())
        return lost

    def scale(self, factor: float) -> None:
        np.multiply(self.mass, np.float64(factor), out=self.mass, dtype=float, casting="same_kind")
        self.beyond = min(self.beyond * factor, MOST_BEYOND)
        self.recount()
        self._has_changed = True

    def recount(self) -> None:
        """Add up `total` anew. It loses its last digits when nearly all of it is taken away."""
        self.total = _sum(self.mass)

    def carry(self, metres: complex) -> None:
        """Move all points alike. Each layer changes cells when its points cross an edge, so nothing is smeared."""
        moved = self.offsets + metres / self.grid.resolution
        shifts = np.floor(moved.real) + 1j * np.floor(moved.imag)
        self.offsets = moved - shifts
        for layer in np.flatnonzero(shifts):
            lost = _shift(self.mass[layer], int(shifts[layer].real), int(shifts[layer].imag))
            self.total -= lost
            self.beyond += lost
            self._has_changed = True

    def spread(self, variance: float) -> None:
        """Add a random move with this `variance` along each axis, in square metres."""
        from scipy.ndimage import gaussian_filter

        in_cells = variance / self.grid.resolution**2
        if in_cells <= SHORT_SPREAD:
            for layer in self.mass:
                _spread_rows(layer, in_cells / 2)
                _spread_rows(layer.T, in_cells / 2)
        else:  # So long a move forgets where in its cell a point was.
            sigma = math.sqrt(in_cells)
            reach = min(4.0, max(self.grid.shape) / sigma)
            self.mass[:] = gaussian_filter(self.mass.mean(axis=0), sigma, mode="constant", truncate=reach)
        before = self.total
        self._finish_move()
        self.beyond += max(before - self.total, 0.0)

    def jump(self, transition: csr_matrix, coarse: Grid) -> None:
        """Move by a matrix `[from, to]` for the cells of `coarse`. Each point keeps its place within those cells."""
        parts = self.grid.width // coarse.width
        by_cell = self.mass.reshape(-1, coarse.height, parts, coarse.width, parts).transpose(1, 3, 0, 2, 4)
        moved = transition.T @ np.ascontiguousarray(by_cell, dtype=float).reshape(coarse.cells, -1)
        by_cell[...] = moved.reshape(by_cell.shape)
        self._finish_move()

    def _finish_move(self) -> None:
        for layer in self.mass:
            np.multiply(layer, layer >= LEAST_MASS, out=layer)
        self.recount()
        self._has_changed = True


def _sum(mass: np.ndarray) -> float:
    return float(mass.sum(dtype=float))


def _corners(window: Window) -> np.ndarray:
    rows, columns = window.slices
    return np.arange(columns.start, columns.stop) + 1j * np.arange(rows.start, rows.stop)[:, None]


def _shift(layer: np.ndarray, east: int, north: int) -> float:
    """Move a raster by whole cells, and return the mass that falls off its edges."""
    lost = 0.0
    for rows, cells in ((layer, north), (layer.T, east)):
        if cells == 0:
            continue
        ahead = rows if cells > 0 else rows[::-1]
        kept = max(len(ahead) - abs(cells), 0)
        lost += _sum(ahead[kept:])
        ahead[len(ahead) - kept :] = ahead[:kept].copy(order="K")
        ahead[: len(ahead) - kept] = 0
    return lost


def _spread_rows(rows: np.ndarray, share: float) -> None:
    """Pass `share` of each row to the row before it, and as much to the row after it."""
    passed = rows * np.float32(share)
    rows *= np.float32(1 - 2 * share)
    rows[1:] += passed[:-1]
    rows[:-1] += passed[1:]
