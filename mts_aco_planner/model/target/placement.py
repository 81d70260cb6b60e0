"""How one grid lies on another."""

from __future__ import annotations

import cmath
from dataclasses import dataclass

import numpy as np

from ..arrays import Ints
from ..grid import Grid

ROUNDING = 1e-5
"""A map message holds its resolution as a float32. Scales that differ by less than this share are equal."""

SAME_CORNER = 1e-3
"""In cells."""


@dataclass(frozen=True)
class Placement:
    """How the cells of `source` lie on `grid`."""

    source: Grid
    grid: Grid

    @property
    def factor(self) -> complex:
        """Multiply a move x + iy in cells of `source` by this, to get the same move in cells of `grid`."""
        exact = cmath.rect(self.source.resolution / self.grid.resolution, self.source.yaw - self.grid.yaw)
        whole = complex(round(exact.real), round(exact.imag))
        return whole if abs(exact - whole) < ROUNDING * abs(exact) else exact

    @property
    def keeps_whole_cells(self) -> bool:
        """Whether each move by whole cells of `source` is a move by whole cells of `grid`."""
        return self.factor.real.is_integer() and self.factor.imag.is_integer()

    @property
    def is_split(self) -> bool:
        """Whether `grid` is `source` with each cell split into n × n cells. n may be 1."""
        parts = self.factor.real
        has_same_corner = abs(complex(*self.grid.in_cells(*self.source.origin))) < SAME_CORNER
        has_same_size = self.grid.shape == (parts * self.source.height, parts * self.source.width)
        return self.keeps_whole_cells and self.factor.imag == 0 and has_same_corner and has_same_size

    @property
    def is_identity(self) -> bool:
        return self.factor == 1 and self.is_split

    def source_cells(self, within: complex = 0.5 + 0.5j) -> Ints:
        """For each cell of `grid`, the flat index of the cell of `source` there, or -1 if there is none.

        `within` is the point of each cell that counts, from 0 to 1 + i.
        """
        places = (np.arange(self.grid.width) + 1j * np.arange(self.grid.height)[:, None] + within).ravel()
        places = places / self.factor + complex(*self.source.in_cells(*self.grid.origin))
        x, y = np.floor(places.real), np.floor(places.imag)
        on_source = (x >= 0) & (x < self.source.width) & (y >= 0) & (y < self.source.height)
        return np.where(on_source, y * self.source.width + x, -1).astype(np.int32)
