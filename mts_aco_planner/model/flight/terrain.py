"""The height of the ground. It stays in the pixels of its file, because resampling would lower the crests."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...errors import InputError
from ..arrays import Floats
from ..grid import Grid

COARSE_PIXELS = 512
"""Holes are filled from a raster with at most this many pixels a side."""

EDGE = 0.5 + 1e-6
"""In pixels from the outermost centres. The data reach this far."""


@dataclass(frozen=True, eq=False)
class Placing:
    """Where the pixels of a raster lie: a cubic polynomial, which fits any projection over the area of a search."""

    middle: Floats
    scale: float
    coefficients: Floats

    @classmethod
    def through(cls, points: Floats, pixels: Floats) -> Placing:
        """Fit a lattice of at least 4 x 4 `points` of the map frame, and their `pixels`. Both are `[point, axis]`."""
        middle = points.mean(axis=0)
        scale = float(np.abs(points - middle).max())
        coefficients = np.linalg.lstsq(_cubic_terms((points - middle) / scale), pixels, rcond=None)[0]
        return cls(middle, scale, coefficients.astype(float))

    def pixels_at(self, points: Floats) -> Floats:
        """The column and the row at each point of the map frame. They are whole at the centre of a pixel."""
        return _cubic_terms((points - self.middle) / self.scale) @ self.coefficients


def _cubic_terms(points: Floats) -> Floats:
    x, y = points[..., 0], points[..., 1]
    return np.stack([np.ones_like(x), x, y, x * x, x * y, y * y, x * x * x, x * x * y, x * y * y, y * y * y], axis=-1)


@dataclass(frozen=True, eq=False)
class Terrain:
    """`elevations[row, column]` in metres above any datum, with NaN for a hole. Points are in the map frame."""

    elevations: Floats = field(repr=False)
    placing: Placing = field(repr=False)

    def __post_init__(self) -> None:
        if self.elevations.ndim != 2 or not np.isfinite(self.elevations).any():
            raise InputError("has no elevation under the map; check where its file lies", "terrain")

    @classmethod
    def on_grid(cls, grid: Grid, elevations: Floats) -> Terrain:
        """From a raster `[y, x]` of the elevation at the centre of each cell of `grid`."""
        lattice = np.indices((4, 4)).reshape(2, -1).T / 3 * grid.size
        placing = Placing.through(grid.to_map_frame(lattice), lattice / grid.resolution - 0.5)
        return cls(np.asarray(elevations, dtype=np.float32), placing)

    @property
    def size(self) -> tuple[int, int]:
        """The number of columns and of rows."""
        rows, columns = self.elevations.shape
        return columns, rows

    @cached_property
    def pixel_size(self) -> float:
        """The shorter side of a pixel, in metres."""
        middle, *neighbours = self.placing.pixels_at(self.placing.middle + np.array([[0, 0], [1, 0], [0, 1]]))
        return float(1 / np.linalg.norm(neighbours - middle, ord=2))

    def elevation_at(self, points: Floats) -> Floats:
        """Interpolated between the four nearest pixels. It is NaN beside a hole, and off the data."""
        pixels = self.placing.pixels_at(np.asarray(points, dtype=float))
        last = np.array(self.size) - 1
        is_on_data = ((pixels >= -EDGE) & (pixels <= last + EDGE)).all(axis=-1)
        return np.where(is_on_data, _interpolated(self.elevations, pixels), np.nan)

    def guess_at(self, points: Floats) -> Floats:
        """`elevation_at`, with the nearest known ground in place of NaN. It serves to plan, and never to fly."""
        elevations = self.elevation_at(points)
        is_unknown = np.isnan(elevations)
        if is_unknown.any():
            filled, stride = self._coarse
            elevations[is_unknown] = _interpolated(filled, self.placing.pixels_at(points[is_unknown]) / stride)
        return elevations

    @cached_property
    def _coarse(self) -> tuple[Floats, int]:
        """Every few pixels, with the holes filled, and how many pixels apart they are."""
        from scipy.ndimage import distance_transform_edt

        stride = -(-max(self.elevations.shape) // COARSE_PIXELS)
        coarse = self.elevations[::stride, ::stride]
        if np.isnan(coarse).all():
            return np.full((1, 1), np.nanmean(self.elevations)), stride
        nearest = distance_transform_edt(np.isnan(coarse), return_distances=False, return_indices=True)
        return coarse[tuple(nearest)], stride


def _interpolated(raster: Floats, pixels: Floats) -> Floats:
    last = np.array(raster.shape[::-1]) - 1
    pixels = np.clip(pixels, 0, last)
    low = pixels.astype(int)
    west, south = np.moveaxis(low, -1, 0)
    east, north = np.moveaxis(np.minimum(low + 1, last), -1, 0)
    along, across = np.moveaxis(pixels - low, -1, 0)
    lower = raster[south, west] * (1 - along) + raster[south, east] * along
    upper = raster[north, west] * (1 - along) + raster[north, east] * along
    return lower * (1 - across) + upper * across
