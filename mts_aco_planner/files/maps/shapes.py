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
from .cells import area_by_cell, share_of_length_by_cell, touched_cells
from .features import POINT, POLYGON, TRACK
from .frame import Box, box_around
from .polygons import polygons_in, widened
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
    def size(self) -> float:
        """Area or length. A point counts 1."""
        return 1.0 if self.kind == POINT else self.geometry.area or self.geometry.length

    def in_cells(self, grid: Grid) -> tuple[Window, BaseGeometry] | None:
        """The part of the grid that it lies on, and its geometry in cells from that window's corner."""
        from shapely.affinity import affine_transform

        low, high = (self.box - grid.origin) / grid.resolution
        west, south = (max(math.floor(side), 0) for side in low)
        east, north = min(math.floor(high[0]) + 1, grid.width), min(math.floor(high[1]) + 1, grid.height)
        if west >= east or south >= north:
            return None
        window = grid.around([(west, south), (east - 1, north - 1)], 1 if self.spread or self.kind == POINT else 0)
        scale = 1 / grid.resolution
        shift = -np.array(grid.origin) * scale - (window.x, window.y)
        return window, affine_transform(self.geometry, [scale, 0, 0, scale, *shift])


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
        for shape, window, geometry in self._on(grid):
            total[window.slices] += shape.weight * _mass(shape.kind, geometry, shape.spread / grid.resolution, window)
        return total / (sum(shape.weight for shape in self.shapes) or 1)

    def cover(self, grid: Grid) -> Floats:
        """The share of each cell that is inside the polygons. Where they overlap, it counts twice."""
        total = np.zeros(grid.shape)
        for cells, cover, _ in self.patches(grid):
            total[cells] += cover
        return total

    def patches(self, grid: Grid) -> Iterator[Patch]:
        """Each polygon with its value. The last one comes first, as it lies on top."""
        for shape, window, polygon in reversed(list(self._on(grid))):
            yield Patch(window.slices, area_by_cell(polygon, window), shape.value)

    def touched(self, grid: Grid) -> Bools:
        """The cells that a polygon reaches into."""
        touched = np.zeros(grid.shape, bool)
        for _, window, polygon in self._on(grid):
            touched[window.slices] |= touched_cells(polygon, window)
        return touched

    def _on(self, grid: Grid) -> Iterator[tuple[Shape, Window, BaseGeometry]]:
        from shapely.ops import unary_union
        from shapely.validation import make_valid

        for shape in self.shapes:
            if placed := shape.in_cells(grid):
                window, geometry = placed
                is_sound = shape.kind != POLYGON or geometry.is_valid  # Rounding can make edges cross that only met.
                yield shape, window, geometry if is_sound else unary_union(polygons_in(make_valid(geometry)))


def rings(centre: Floats, distances: Sequence[float], quantiles: Sequence[float], spread: float) -> Shapes:
    """Rings around `centre`, blurred by `spread` metres.

    The target is within each of the `distances` with the probability that `quantiles` gives for it.
    """
    if len(distances) != len(quantiles):
        raise InputError(f"there are {len(distances)} distances for the quantiles {quantiles}; give one for each")
    if (np.diff([0, *distances]) <= 0).any() or (np.diff(quantiles) <= 0).any():
        raise InputError("the distances and the quantiles must both rise; list them from the innermost ring outwards")
    discs = [disc for distance in distances for disc in widened(centre[None], distance)]
    if len(discs) < len(distances):
        raise InputError("the innermost ring has no size; give the distances in metres")
    bands = [discs[0], *(outer.difference(inner) for inner, outer in pairwise(discs))]
    shares = np.diff([0, *quantiles])
    shapes = [Shape(band, share, spread) for band, share in zip(bands, shares, strict=True)]
    return Shapes(shapes, [Drawn("ring")] * len(shapes))


def _mass(kind: str, geometry: BaseGeometry, spread: float, window: Window) -> Floats:
    """The share of a shape that lies on each cell of `window`. Its `geometry` and its `spread` are in cells."""
    if kind == POINT:
        return np.outer(_gaussian(geometry.y, spread, window.height), _gaussian(geometry.x, spread, window.width))
    if kind == TRACK:
        mass = share_of_length_by_cell(np.array(geometry.coords), window)
    else:
        mass = area_by_cell(geometry, window) / geometry.area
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
