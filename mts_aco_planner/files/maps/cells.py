"""How much of a polygon or a line lies in each cell. Coordinates are in cells, from the corner of a window."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from ...model.arrays import Bools, Floats
from ...model.grid import Window
from .polygons import polygons_in
from .raster import SLIVER

if TYPE_CHECKING:
    from shapely.geometry import MultiPolygon, Polygon

END_CUTS = 4
SAMPLES_A_CELL = 200
MAX_SAMPLES = 4_000_000


def touched_cells(polygon: Polygon, window: Window) -> Bools:
    """The cells that `polygon` reaches into. Sharing an edge is not enough."""
    touched = np.zeros((window.height, window.width), bool)
    for _, row, west, east in _row_pieces(polygon, window):
        touched[row, west:east] = True
    return touched


def area_by_cell(polygon: Polygon, window: Window) -> Floats:
    areas = np.zeros((window.height, window.width))
    for piece, row, west, east in _row_pieces(polygon, window):
        _share_out(piece, areas[row], row, west, east)
    return np.where(areas > SLIVER, np.minimum(areas, 1), 0)


def share_of_length_by_cell(line: Floats, window: Window) -> Floats:
    """From points at equal steps along `line`. Shapely would count a stretch that is walked twice only once."""
    along = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(line, axis=0).T))])
    count = min(math.ceil(along[-1] * SAMPLES_A_CELL), MAX_SAMPLES)
    steps = (np.arange(count) + 0.5) * along[-1] / count
    x, y = (np.floor(np.interp(steps, along, axis)) for axis in line.T)
    inside = (x >= 0) & (x < window.width) & (y >= 0) & (y < window.height)
    samples = np.bincount((y * window.width + x)[inside].astype(int), minlength=window.cells)
    return samples.reshape(window.height, window.width) / count


def _row_pieces(polygon: Polygon, window: Window) -> Iterator[tuple[Polygon, int, int, int]]:
    """The pieces into which the rows cut `polygon`, each with its row and its range of columns.

    A piece is connected, so it reaches into every cell of that range.
    """
    for rows in _alternate_rows(window.width, window.height):
        for piece in polygons_in(polygon.intersection(rows)):
            west, south, east, north = piece.bounds
            first, end = math.floor(west + SLIVER), math.ceil(east - SLIVER)
            if north - south > SLIVER and first < end:
                yield piece, math.floor((south + north) / 2), first, end


@lru_cache(maxsize=256)
def _alternate_rows(width: int, height: int) -> list[MultiPolygon]:
    """The even rows and the odd ones. The members of a valid multipolygon share no edge."""
    from shapely.geometry import MultiPolygon, box

    rows = [box(0, row, width, row + 1) for row in range(height)]
    return [MultiPolygon(some) for some in (rows[::2], rows[1::2]) if some]


def _share_out(piece: Polygon, cells: Floats, row: int, first: int, end: int) -> None:
    """Add the area of `piece` to the `cells` of its `row`. A range of cells is cut in two until it is full or single.

    Usually only a cell or two at each end are partly covered, so the first cuts take off those.
    """
    from shapely.ops import clip_by_rect

    ranges = [(first, end, piece.area, 0)]
    while ranges:
        west, east, area, cuts = ranges.pop()
        if east - west == 1:
            cells[west] += area
        elif area > east - west - SLIVER:
            cells[west:east] = 1
        else:
            cut = (west + 1, east - 1)[cuts % 2] if cuts < END_CUTS else (west + east) // 2
            west_area = clip_by_rect(piece, west, row - 1, cut, row + 2).area
            ranges += (west, cut, west_area, cuts + 1), (cut, east, area - west_area, cuts + 1)
