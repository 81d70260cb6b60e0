"""Points, tracks and polygons in the map frame, and how they are laid onto the grid."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ...errors import InputError
from ...model import Grid
from ...model.arrays import Bools, Floats, Ints
from ...model.grid import Window
from .frame import Box, box_around
from .raster import SLIVER, Patch

POINT = "point"
TRACK = "track"
POLYGON = "polygon"
SPREADS = 4
"""How many standard deviations the grid leaves around a shape."""


@dataclass(frozen=True)
class Shape:
    """Its `weight` lies evenly on it, and is then blurred by a Gaussian of `spread` metres."""

    kind: str
    lines: Sequence[Floats]
    """Each `[vertex, axis]`. A polygon has its outline and then its holes, each ending where it began."""
    weight: float = 1.0
    spread: float = 0.0
    value: float = 1.0
    """The detectability inside a polygon."""

    @property
    def box(self) -> Box:
        return box_around(self.lines, SPREADS * self.spread)

    @property
    def size(self) -> float:
        """Area or length. A point counts 1."""
        if self.kind == POLYGON:
            return _area(self.lines[0]) - sum(map(_area, self.lines[1:]))
        if self.kind == TRACK:
            return float(np.hypot(*np.diff(self.lines[0], axis=0).T).sum())
        return 1.0

    def in_cells(self, grid: Grid) -> tuple[Window, "Shape"]:
        """The part of the grid that it lies on, and itself in cells from that window's corner."""
        low, high = np.clip((self.box - grid.origin) / grid.resolution, 0, (grid.width - 1, grid.height - 1))
        window = grid.around([(int(low[0]), int(low[1])), (int(high[0]), int(high[1]))], 1)
        lines = [(line - grid.origin) / grid.resolution - (window.x, window.y) for line in self.lines]
        return window, replace(self, lines=lines, spread=self.spread / grid.resolution)


@dataclass(frozen=True)
class Shapes:
    shapes: Sequence[Shape]

    @property
    def box(self) -> Box:
        return box_around(shape.box for shape in self.shapes)

    def mass(self, grid: Grid) -> Floats:
        """The share of all the weight that lies on each cell."""
        total = np.zeros(grid.shape)
        for window, shape in (shape.in_cells(grid) for shape in self.shapes):
            total[window.slices] += shape.weight * _mass(shape, window)
        return total / (sum(shape.weight for shape in self.shapes) or 1)

    def cover(self, grid: Grid) -> Floats:
        """The share of each cell that is inside the polygons."""
        total = np.zeros(grid.shape)
        for window, shape in (shape.in_cells(grid) for shape in self.shapes):
            total[window.slices] += _cover(shape, window)
        return total

    def patches(self, grid: Grid) -> Iterator[Patch]:
        """Each polygon with its value. The last one comes first, as it lies on top."""
        for window, shape in (shape.in_cells(grid) for shape in reversed(self.shapes)):
            yield Patch(window.slices, _cover(shape, window), shape.value)

    def touched(self, grid: Grid) -> Bools:
        """The cells that a polygon reaches into. Its edges count too, as a twisted one's areas can cancel."""
        touched = self.cover(grid) > 0
        for window, shape in (shape.in_cells(grid) for shape in self.shapes):
            for line in shape.lines:
                middles, _ = _pieces(line, window)
                within = np.abs(middles - np.rint(middles)).min(axis=1) > SLIVER
                touched[window.slices] |= _sum_by_cell(middles, within, window) > 0
        return touched


def polygon(lines: Sequence[Floats], weight: float = 1.0, spread: float = 0.0) -> Shape:
    """From an outline and its holes, closed or not."""
    if not lines or any(len(np.unique(line, axis=0)) < 3 for line in lines):
        raise InputError("a polygon has fewer than three corners; draw it again")
    return Shape(POLYGON, [np.concatenate([line, line[:1]]) for line in lines], weight, spread)


def rings(centre: Floats, distances: Sequence[float], quantiles: Sequence[float], spread: float) -> Shapes:
    """Rings around `centre`, blurred by `spread` metres.

    The target is within each of the `distances` with the probability that `quantiles` gives for it.
    """
    if len(distances) != len(quantiles):
        raise InputError(f"there are {len(distances)} distances for the quantiles {quantiles}; give one for each")
    if (np.diff(distances) <= 0).any() or (np.diff(quantiles) <= 0).any():
        raise InputError("the distances and the quantiles must both rise; list them from the innermost ring outwards")
    angles = np.linspace(0, math.tau, 360, endpoint=False)
    circles = [centre + distance * np.stack([np.cos(angles), np.sin(angles)], axis=1) for distance in distances]
    outlines = [[circles[0]], *([outer, inner] for inner, outer in pairwise(circles))]
    shares = np.diff([0, *quantiles])
    return Shapes([polygon(lines, share, spread) for lines, share in zip(outlines, shares, strict=True)])


def _area(line: Floats) -> float:
    x, y = (line - line[0]).T
    return abs(float(x[:-1] @ y[1:] - x[1:] @ y[:-1])) / 2


def _mass(shape: Shape, window: Window) -> Floats:
    from scipy.signal import fftconvolve

    if shape.kind == POINT:
        x, y = shape.lines[0][0]
        spread = shape.spread
        return np.outer(_gaussian(y, spread, window.height), _gaussian(x, spread, window.width))
    if not shape.size > 0:
        measure = "length" if shape.kind == TRACK else "area"
        raise InputError(f"a {shape.kind} has no {measure}; draw it again")
    if shape.kind == TRACK:
        middles, steps = _pieces(shape.lines[0], window)
        mass = _sum_by_cell(middles, np.hypot(*steps.T), window) / shape.size
    else:
        cover = _cover(shape, window)
        mass = cover / max(shape.size, cover.sum())
    if shape.spread == 0:
        return mass
    reach = min(math.ceil(SPREADS * shape.spread), max(mass.shape))
    kernel = _gaussian(reach + 0.5, shape.spread, 2 * reach + 1)
    blurred = fftconvolve(fftconvolve(mass, kernel[None], "same"), kernel[:, None], "same")
    return np.where(blurred > 1e-12 * blurred.max(), blurred, 0)


def _gaussian(centre: float, spread: float, length: int) -> Floats:
    """A Gaussian's mass in each cell of a row."""
    from scipy.special import ndtr

    return np.diff(ndtr((np.arange(length + 1) - centre) / max(spread, SLIVER)))


def _cover(shape: Shape, window: Window) -> Floats:
    outline, *holes = (_enclosed(line, window) for line in shape.lines)
    cover = outline - sum(holes)
    return np.where(cover > SLIVER, cover, 0)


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
