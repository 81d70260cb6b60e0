"""How much of each cell's belief is inside the search area."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ...model import Grid
from ...model.arrays import Bools, Floats
from .features import POLYGON
from .polygons import merged
from .raster import Raster
from .shapes import Shape, Shapes
from .sources import Source

if TYPE_CHECKING:
    from shapely.geometry import Polygon

HALF = 0.5 - 1e-6
LARGEST_TIP = 2
"""Cells. A narrow part of a wide area that is smaller than this is only its corner."""
NEIGHBOURS = np.ones((3, 3), bool)


def shares_inside(areas: Sequence[Raster | Shapes], sources: Sequence[Source], grid: Grid) -> Floats:
    """The share of each cell's belief to keep. A cell is outside the search `areas` where this is 0.

    It is 1 for a cell that is at least half inside, and else 0. That rule would lose an area that is narrower than
    the cells, such as a creek bed, so there the share is exact. `sources` are those of the belief.
    """
    polygons = [shape.geometry for area in areas if isinstance(area, Shapes) for shape in area.shapes]
    rasters = [area.cover(grid) for area in areas if isinstance(area, Raster)]
    cover = np.minimum(sum(rasters, Shapes([*map(Shape, merged(polygons))]).cover(grid)), 1)
    narrow = _narrow(cover)
    narrow |= _lost(polygons, narrow | (cover >= HALF), grid)
    if not narrow.any():
        return (cover >= HALF).astype(float)
    exact = cover / np.maximum(_cover_of_belief(sources, grid), np.maximum(cover, 1e-12))
    return np.where(narrow, exact, cover >= HALF)


def _narrow(cover: Floats) -> Bools:
    """The partly covered cells that are not at the edge of a block of 2 × 2 cells which are inside."""
    from scipy import ndimage

    wide = ndimage.binary_opening(cover >= HALF, np.ones((2, 2), bool))
    near_wide = ndimage.binary_dilation(wide, NEIGHBOURS)
    rest = (cover > 0) & ~near_wide
    pieces, _ = ndimage.label(rest, NEIGHBOURS)
    is_tip = np.bincount(pieces.ravel(), cover.ravel()) < LARGEST_TIP
    joins_wide = ndimage.binary_dilation(near_wide & (cover > 0), NEIGHBOURS)
    is_tip &= np.bincount(pieces.ravel(), joins_wide.ravel()) > 0
    narrow = rest & ~is_tip[pieces]
    joints = ndimage.binary_dilation(narrow, NEIGHBOURS) & (cover < HALF)
    return (narrow | joints) & (cover > 0) & (cover < 1)


def _lost(polygons: Sequence[Polygon], kept: Bools, grid: Grid) -> Bools:
    """The cells of the `polygons` that have no cell among the `kept` ones, as they lie just beside a wide area."""
    lost = np.zeros(grid.shape, bool)
    for polygon in polygons:
        x, y = grid.cell_at(*polygon.representative_point().coords[0])
        if grid.contains((x, y)) and not kept[y, x]:
            for cells, cover, _ in Shapes([Shape(polygon)]).patches(grid):
                lost[cells] |= (cover > 0) & ~kept[cells].any(where=cover > 0)
    return lost


def _cover_of_belief(sources: Sequence[Source], grid: Grid) -> Floats:
    """The share of each cell that holds belief. If that is the creek bed too, all of it is inside the area."""
    shapes = [shape for source in sources if isinstance(source, Shapes) for shape in source.shapes]
    is_sharp = all(shape.kind == POLYGON and not shape.spread for shape in shapes)
    if is_sharp and all(isinstance(source, Shapes) for source in sources):
        return np.minimum(Shapes(shapes).cover(grid), 1)
    return np.ones(grid.shape)
