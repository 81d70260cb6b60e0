"""How much of a polygon or a line lies in each cell. Coordinates are in cells, from the corner of a window.

Shapely has no rasteriser, and to cut each cell out with it is slower. Stored studies also know their scenarios by the
exact digits of the belief, so even the order of these sums must stay.
"""

from collections.abc import Sequence

import numpy as np

from ...model.arrays import Bools, Floats, Ints
from ...model.grid import Window
from .raster import SLIVER


def area_of(rings: Sequence[Floats]) -> float:
    """`rings` are an outline and its holes. Each ends where it began, and none crosses itself or another."""
    outline, *holes = map(_area_inside, rings)
    return outline - sum(holes)


def area_by_cell(rings: Sequence[Floats], window: Window) -> Floats:
    outline, *holes = (_enclosed(ring, window) for ring in rings)
    cover = outline - sum(holes)
    return np.where(cover > SLIVER, cover, 0)


def length_by_cell(line: Floats, window: Window) -> Floats:
    middles, steps = _pieces(line, window)
    return _sum_by_cell(middles, np.hypot(*steps.T), window)


def touched_cells(rings: Sequence[Floats], window: Window) -> Bools:
    """The cells that a polygon reaches into, however thin it is. Sharing an edge is not enough."""
    touched = area_by_cell(rings, window) > 0
    for ring in rings:
        middles, _ = _pieces(ring, window)
        within = np.abs(middles - np.rint(middles)).min(axis=1) > SLIVER
        touched |= _sum_by_cell(middles, within, window) > 0
    return touched


def _area_inside(ring: Floats) -> float:
    x, y = (ring - ring[0]).T
    return abs(float(x[:-1] @ y[1:] - x[1:] @ y[:-1])) / 2


def _enclosed(line: Floats, window: Window) -> Floats:
    """The exact share of each cell inside a closed line: each piece of it adds or takes away all that is east of it."""
    middles, steps = _pieces(line, window)
    middles[:, 0] = np.maximum(middles[:, 0], 0)
    rise = steps[:, 1]
    west_share = middles[:, 0] % 1
    crossings = np.cumsum(_sum_by_cell(middles, rise, window), axis=1)
    return np.minimum(np.abs(crossings - _sum_by_cell(middles, rise * west_share, window)), 1)


def _pieces(line: Floats, window: Window) -> tuple[Floats, Floats]:
    """Cut a line wherever it passes from cell to cell. Returns each piece's middle, and its extent as a vector."""
    vertices = np.arange(len(line))
    cuts = [vertices, _crossings(line[:, 0], window.width), _crossings(line[:, 1], window.height)]
    along = np.unique(np.concatenate(cuts))
    points = np.stack([np.interp(along, vertices, coordinate) for coordinate in line.T], axis=1)
    return (points[:-1] + points[1:]) / 2, np.diff(points, axis=0)


def _crossings(values: Floats, last: int) -> Floats:
    """Where a line takes a whole value from 0 to `last`, counted in vertices."""
    start, end = values[:-1], values[1:]
    low = np.clip(np.floor(np.minimum(start, end)) + 1, 0, last + 1)
    high = np.clip(np.ceil(np.maximum(start, end)), 0, last + 1)
    counts: Ints = np.maximum(high - low, 0).astype(int)
    edge = np.repeat(np.arange(len(start)), counts)
    crossed = low[edge] + np.arange(len(edge)) - (np.cumsum(counts) - counts)[edge]
    return edge + (crossed - start[edge]) / (end - start)[edge]


def _sum_by_cell(points: Floats, weights: np.ndarray, window: Window) -> Floats:
    """The sum of the weights of the points in each cell."""
    inside = ((points >= 0) & (points < (window.width, window.height))).all(axis=1)
    x, y = points[inside].astype(int).T
    sums = np.bincount(y * window.width + x, weights[inside], window.cells)
    return sums.astype(float).reshape(window.height, window.width)
