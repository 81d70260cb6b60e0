"""A raster that lies anywhere in the map frame, and how it is laid onto the grid.

Each pixel is cut into tiles no larger than a cell, and each tile is shared among the cells under it by area. So no mass
is made or lost, and the result is exact where the pixels are parallel to the cells.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...model import Grid
from ...model.arrays import Bools, Floats, Ints
from .frame import Box, box_around

Locate = Callable[[np.ndarray, np.ndarray], Floats]
"""From columns and rows, counted from the outer corner of pixel [0, 0], to points of the map frame."""

BATCH = 1_000_000
MAX_CUTS = 2000
SLIVER = 1e-7
"""Of a cell. An overlap as thin as this is rounding."""
SLANT_ERROR = 0.06
"""Of a cell. Slanted pixels that cover all of a cell may seem to leave this much of it free."""


class Patch(NamedTuple):
    """A part of a map that has a value of its own, on some `cells` of the grid."""

    cells: tuple[slice, slice]
    cover: Floats
    """The share of each of the cells that it covers."""
    value: Floats | float
    """Its mean value over that share."""


def first_pixel(marked: Bools) -> tuple[int, int] | None:
    """The row and the column of the first pixel that is `marked`, if there is one."""
    if not marked.any():
        return None
    return divmod(int(marked.argmax()), marked.shape[1])


def first_bad_weight(values: Floats) -> tuple[int, int] | None:
    """The row and the column of the first of the `values` that is negative or not finite, if there is one."""
    return first_pixel(~np.isfinite(values) | (values < 0))


def placed_at(origin: tuple[float, float], resolution: float, yaw: float = 0.0) -> Locate:
    """Place square pixels of `resolution` metres, with their corner at `origin`, turned by `yaw` radians."""
    cos, sin = resolution * math.cos(yaw), resolution * math.sin(yaw)
    return lambda column, row: np.stack([cos * column - sin * row, sin * column + cos * row], axis=-1) + origin


@dataclass(frozen=True)
class Raster:
    values: Floats
    locate: Locate
    geographic: bool = False
    is_north_first: bool = False
    """Whether its first row is the northern one. A table has the southern row first, once it is read."""

    @classmethod
    def unread(cls, shape: tuple[int, int], locate: Locate, geographic: bool = False) -> "Raster":
        """A raster of which only the size and the place are known so far. It takes no memory."""
        return cls(np.broadcast_to(0.0, shape), locate, geographic)

    @property
    def box(self) -> Box:
        height, width = self.values.shape
        columns, rows = np.meshgrid(np.linspace(0, width, 9), np.linspace(0, height, 9))
        return box_around([self.locate(columns.ravel(), rows.ravel())])

    @property
    def resolution(self) -> float:
        """The side of a square as large as a pixel, without the digits that rounding or a projection adds."""
        height, width = self.values.shape
        (sides,) = self._sides(np.array([(width - 1) / 2]), np.array([(height - 1) / 2]))
        side = math.sqrt(abs(np.linalg.det(sides)))
        digits = 3 if self.geographic else 9
        return float(f"{side:.{digits}g}")

    def mass(self, grid: Grid) -> Floats:
        """The share of the raster's sum that lies on each cell."""
        values = self.values / (self.values.max() or 1)  # So that the sum cannot overflow.
        return replace(self, values=values)._resampled(grid) / (values.sum() or 1)

    def cover(self, grid: Grid) -> Floats:
        """The share of each cell that is under pixels other than 0."""
        return replace(self, values=self.values != 0)._resampled(grid, by_area=True)

    def touched(self, grid: Grid) -> Bools:
        return replace(self, values=self.values != 0)._resampled(grid, bounding_boxes=True) > 0

    def patches(self, grid: Grid) -> Iterator[Patch]:
        """The raster as one patch, without its pixels that are NaN."""
        has_data = ~np.isnan(self.values)
        values = np.where(has_data, self.values, 0)
        if self._is_aligned_with(grid):
            yield Patch(grid.whole.slices, has_data.astype(float), values)
            return
        cover = replace(self, values=has_data).cover(grid)
        total = replace(self, values=values)._resampled(grid, by_area=True)
        mean = np.divide(total, cover, out=total, where=cover > 0)
        if _is_slanted(self._sides(np.zeros(1), np.zeros(1)) / grid.resolution):
            cover[cover > 1 - SLANT_ERROR] = 1
        yield Patch(grid.whole.slices, cover, mean)

    def _is_aligned_with(self, grid: Grid) -> bool:
        """Whether each pixel is the cell with the same row and column."""
        if self.values.shape != grid.shape:
            return False
        corners = np.array([[0, 0], [grid.width, 0], [0, grid.height]])
        in_cells = (self.locate(*corners.T) - grid.origin) / grid.resolution
        return bool(np.abs(in_cells - corners).max() < SLIVER)

    def _sides(self, columns: np.ndarray, rows: np.ndarray) -> Floats:
        """`[pixel, side, axis]`: the two sides of each pixel, as vectors."""
        ends = np.stack([self.locate(columns + 1, rows), self.locate(columns, rows + 1)], axis=1)
        return ends - self.locate(columns, rows)[:, None]

    def _resampled(self, grid: Grid, by_area: bool = False, bounding_boxes: bool = False) -> Floats:
        """Share the values among the cells, as masses or, with `by_area`, as densities.

        A slanted tile counts as an upright one of about its size or, with `bounding_boxes`, as the box around it.
        """
        total = np.zeros(grid.cells)
        for values, centres, sides in self._tiles(grid):
            sizes = np.abs(sides).sum(axis=1) if bounding_boxes else np.linalg.norm(sides, axis=1)
            if by_area:
                weights = values * np.abs(np.linalg.det(sides))
                divisor = 1
            else:
                weights = values
                divisor = centres.shape[1]  # A pixel's mass is shared among its tiles.
            for x, x_share in _shares(centres[..., 0], sizes[:, :1], grid.width):
                for y, y_share in _shares(centres[..., 1], sizes[:, 1:], grid.height):
                    shares = weights[:, None] * x_share * y_share / divisor
                    total += np.bincount((y * grid.width + x).ravel(), shares.ravel(), grid.cells)
        return total.reshape(grid.shape)

    def _tiles(self, grid: Grid) -> Iterator[tuple[Floats, Floats, Floats]]:
        """Batches of pixels: their values, `[pixel, tile, axis]` of their tiles' centres, and their tiles' sides."""
        for values, corners, sides in self._pixels_on(grid):
            cuts = _cuts(sides)
            places = np.stack(np.meshgrid(*(np.arange(count) + 0.5 for count in cuts)), axis=-1).reshape(-1, 2)
            tile_sides = sides / cuts[:, None]
            step = max(1, BATCH // len(places))
            for first in range(0, len(values), step):
                some = slice(first, first + step)
                yield values[some], corners[some, None] + places @ tile_sides[some], tile_sides[some]

    def _pixels_on(self, grid: Grid) -> Iterator[tuple[Floats, Floats, Floats]]:
        """Batches of the pixels other than 0 that may lie on the grid: values, and corners and sides in cells."""
        step = max(1, BATCH // self.values.shape[1])
        for first in range(0, len(self.values), step):
            rows, columns = np.nonzero(self.values[first : first + step])
            rows += first
            corners = (self.locate(columns, rows) - grid.origin) / grid.resolution
            sides = self._sides(columns, rows) / grid.resolution
            reach = np.abs(sides).sum(axis=1)
            near = ((corners + reach > 0) & (corners - reach < (grid.width, grid.height))).all(axis=1)
            if near.any():
                yield self.values[rows, columns][near], corners[near], sides[near]


CheckRaster = Callable[[Raster], None]
"""It is given a raster that is still `unread`, and may refuse it."""


def _is_slanted(sides: Floats) -> bool:
    return bool(np.abs(sides).min(axis=2).max() > SLIVER)


def _cuts(sides: Floats) -> Ints:
    """Into how many parts each side is cut. Slanted tiles are finer, so that their pattern does not show."""
    cuts_a_cell = 3 if _is_slanted(sides) else 1
    cuts = np.ceil(np.linalg.norm(sides, axis=2).max(axis=0) * cuts_a_cell - SLIVER)
    if cuts.max() > MAX_CUTS:
        raise InputError("is hundreds of times finer than the map's pixels; use larger cells", "grid.resolution")
    return np.maximum(cuts, 1).astype(int)


def _shares(centres: Floats, sizes: Floats, length: int) -> Iterator[tuple[Ints, Floats]]:
    """Along one axis, the two cells under each tile, and the share of the tile on each. None is off the grid."""
    low = centres - sizes / 2
    first = np.floor(low + SLIVER)
    over = low + sizes - (first + 1)
    second_share = np.where(over > SLIVER, over / sizes, 0)
    for cell, share in ((first, 1 - second_share), (first + 1, second_share)):
        yield np.clip(cell, 0, length - 1).astype(np.int64), share * ((cell >= 0) & (cell < length))
