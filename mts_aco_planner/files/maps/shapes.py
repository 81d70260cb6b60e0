"""Points, tracks and polygons in the map frame, and how they are laid onto the grid."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...errors import InputError
from ...model import Grid
from ...model.arrays import Bools, Floats
from ...model.grid import Window
from .cells import area_by_cell, area_of, length_by_cell, touched_cells
from .features import POINT, POLYGON, TRACK
from .frame import Box, box_around
from .raster import SLIVER, Patch

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

SPREADS = 4
"""How many standard deviations the grid leaves around a shape."""


class Drawn(NamedTuple):
    """One thing that the user drew, such as a "circle" with the title "Hospital". It may be several shapes."""

    noun: str
    title: str = ""


@dataclass(frozen=True)
class Shape:
    """Its `weight` lies evenly on it, and is then blurred by a Gaussian of `spread` metres."""

    geometry: BaseGeometry
    """A point, a line string or a valid polygon."""
    weight: float = 1.0
    spread: float = 0.0
    value: float = 1.0
    """The detectability inside a polygon."""
    label: str = ""
    """How a message names the feature that it came from."""

    @property
    def kind(self) -> str:
        return {"Point": POINT, "LineString": TRACK, "Polygon": POLYGON}[self.geometry.geom_type]

    @property
    def box(self) -> Box:
        return np.reshape(self.geometry.bounds, (2, 2)) + np.array([[-1], [1]]) * SPREADS * self.spread

    @property
    def lines(self) -> list[Floats]:
        """Each `[vertex, axis]`. A polygon has its outline and then its holes."""
        lines = [self.geometry.exterior, *self.geometry.interiors] if self.kind == POLYGON else [self.geometry]
        return [np.array(line.coords) for line in lines]

    @property
    def size(self) -> float:
        return _size(self.kind, self.lines)

    def in_cells(self, grid: Grid) -> tuple[Window, list[Floats]]:
        """The part of the grid that it lies on, and its lines in cells from that window's corner."""
        low, high = np.clip((self.box - grid.origin) / grid.resolution, 0, (grid.width - 1, grid.height - 1))
        window = grid.around([(int(low[0]), int(low[1])), (int(high[0]), int(high[1]))], 1)
        return window, [(line - grid.origin) / grid.resolution - (window.x, window.y) for line in self.lines]


@dataclass(frozen=True)
class Shapes:
    shapes: Sequence[Shape]
    drawn: Sequence[Drawn] = ()
    notes: Sequence[str] = ()
    """What the summary should say about how they were understood. Each is a clause in lower case."""

    @property
    def box(self) -> Box:
        return box_around(shape.box for shape in self.shapes)

    def mass(self, grid: Grid) -> Floats:
        """The share of all the weight that lies on each cell."""
        total = np.zeros(grid.shape)
        for shape in self.shapes:
            window, lines = shape.in_cells(grid)
            total[window.slices] += shape.weight * _mass(shape.kind, lines, shape.spread / grid.resolution, window)
        return total / (sum(shape.weight for shape in self.shapes) or 1)

    def cover(self, grid: Grid) -> Floats:
        """The share of each cell that is inside the polygons. Where they overlap, it counts twice."""
        total = np.zeros(grid.shape)
        for cells, cover, _ in self.patches(grid):
            total[cells] += cover
        return total

    def patches(self, grid: Grid) -> Iterator[Patch]:
        """Each polygon with its value. The last one comes first, as it lies on top."""
        for shape in reversed(self.shapes):
            window, lines = shape.in_cells(grid)
            yield Patch(window.slices, area_by_cell(lines, window), shape.value)

    def touched(self, grid: Grid) -> Bools:
        """The cells that a polygon reaches into."""
        touched = np.zeros(grid.shape, bool)
        for window, lines in (shape.in_cells(grid) for shape in self.shapes):
            touched[window.slices] |= touched_cells(lines, window)
        return touched


def rings(centre: Floats, distances: Sequence[float], quantiles: Sequence[float], spread: float) -> Shapes:
    """Rings around `centre`, blurred by `spread` metres.

    The target is within each of the `distances` with the probability that `quantiles` gives for it.
    """
    from shapely.geometry import Polygon

    if len(distances) != len(quantiles):
        raise InputError(f"there are {len(distances)} distances for the quantiles {quantiles}; give one for each")
    if (np.diff([0, *distances]) <= 0).any() or (np.diff(quantiles) <= 0).any():
        raise InputError("the distances and the quantiles must both rise; list them from the innermost ring outwards")
    angles = np.linspace(0, math.tau, 360, endpoint=False)
    circles = [centre + distance * np.stack([np.cos(angles), np.sin(angles)], axis=1) for distance in distances]
    bands = [Polygon(circles[0]), *(Polygon(outer, [inner]) for inner, outer in pairwise(circles))]
    if not bands[0].area:
        raise InputError("the innermost ring has no size; give the distances in metres")
    shares = np.diff([0, *quantiles])
    shapes = [Shape(band, share, spread) for band, share in zip(bands, shares, strict=True)]
    return Shapes(shapes, [Drawn("ring")] * len(shapes))


def _size(kind: str, lines: Sequence[Floats]) -> float:
    """Area or length. A point counts 1."""
    if kind == POLYGON:
        return area_of(lines)
    return float(np.hypot(*np.diff(lines[0], axis=0).T).sum()) if kind == TRACK else 1.0


def _mass(kind: str, lines: Sequence[Floats], spread: float, window: Window) -> Floats:
    """The share of a shape that lies on each cell of `window`. Its `lines` and its `spread` are in cells."""
    if kind == POINT:
        x, y = lines[0][0]
        return np.outer(_gaussian(y, spread, window.height), _gaussian(x, spread, window.width))
    if kind == TRACK:
        mass = length_by_cell(lines[0], window) / _size(kind, lines)
    else:
        cover = area_by_cell(lines, window)
        mass = cover / max(_size(kind, lines), cover.sum())
    return _blurred(mass, spread) if spread else mass


def _blurred(mass: Floats, spread: float) -> Floats:
    from scipy.signal import fftconvolve

    reach = min(math.ceil(SPREADS * spread), max(mass.shape))
    kernel = _gaussian(reach + 0.5, spread, 2 * reach + 1)
    blurred = fftconvolve(fftconvolve(mass, kernel[None], "same"), kernel[:, None], "same")
    return np.where(blurred > 1e-12 * blurred.max(), blurred, 0)


def _gaussian(centre: float, spread: float, length: int) -> Floats:
    """A Gaussian's mass in each cell of a row."""
    from scipy.special import ndtr

    return np.diff(ndtr((np.arange(length + 1) - centre) / max(spread, SLIVER)))
