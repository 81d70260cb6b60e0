"""Where the pixels of a file lie: in its coordinate reference system (CRS), on the Earth, and in the map frame."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ...errors import InputError
from ...model import Anchor
from ...model.arrays import Floats
from ...model.earth import to_earth
from .frame import NO_ANCHOR, Frame
from .raster import CheckRaster, Locate, Raster

if TYPE_CHECKING:
    from pyproj import CRS, Transformer

KNOTS = 17
"""Along each side. Only these are projected; a spline through them places the pixels."""
MAX_WIDTH = 2e6
"""Metres."""


@dataclass(frozen=True, eq=False)
class Georeference:
    """Columns and rows count from the outer corner of the file's first pixel."""

    shape: tuple[int, int]
    transform: tuple[float, ...]
    """`(a, b, c, d, e, f)`, where x = a · column + b · row + c, and y = d · column + e · row + f."""
    crs: CRS | None
    """None stands for the map frame."""

    def coordinates(self, column: np.ndarray, row: np.ndarray) -> Floats:
        """The file's own x and y, along a new last axis."""
        a, b, c, d, e, f = self.transform
        return np.stack([a * column + b * row + c, d * column + e * row + f], axis=-1)

    def pixels_of(self, coordinates: Floats) -> Floats:
        """The column and the row at each of the file's own `coordinates`."""
        a, b, c, d, e, f = self.transform
        x, y = np.moveaxis(coordinates, -1, 0)
        if self.crs is not None and self.crs.is_geographic:
            x = self._nearest_longitude(x)
        return np.stack([x - c, y - f], axis=-1) @ np.linalg.inv([[a, d], [b, e]])

    def pixels_at(self, points: Floats, anchor: Anchor | None) -> Floats:
        """The column and the row at `points` of the map frame. They are NaN where the CRS does not reach."""
        if self.crs is None:
            return self.pixels_of(points)
        if anchor is None:
            raise InputError(NO_ANCHOR, "grid.anchor")
        latitude, longitude = to_earth(anchor, points[..., 0], points[..., 1])
        coordinates = np.stack(self._to_degrees.transform(longitude, latitude, direction="INVERSE"), axis=-1)
        return self.pixels_of(np.where(np.isfinite(coordinates), coordinates, np.nan))

    def raster(self, frame: Frame, check: CheckRaster, read: Callable[[], Floats]) -> Raster:
        """The values that `read` gives, placed in the map `frame`. `check` may refuse them before they are read."""
        locate = self.coordinates if self.crs is None else self._locator(frame)
        is_geographic = self.crs is not None
        check(Raster.unread(self.shape, locate, is_geographic))
        return Raster(read(), locate, is_geographic, is_north_first=self.transform[4] < 0)

    def _nearest_longitude(self, longitude: Floats) -> Floats:
        """A file may count longitudes from 0 to 360, or go on across the antimeridian."""
        assert self.crs is not None
        turn = 2 * np.pi / self.crs.axis_info[0].unit_conversion_factor
        middle = self.coordinates(*np.array(self.shape[::-1]) / 2)[0]
        return longitude - turn * np.round((longitude - middle) / turn)

    @cached_property
    def _to_degrees(self) -> Transformer:
        from pyproj import Transformer
        from pyproj.exceptions import ProjError

        assert self.crs is not None
        try:
            return Transformer.from_crs(self.crs.to_2d(), "EPSG:4326", always_xy=True)
        except ProjError:
            raise InputError("its CRS is not tied to the Earth; export it in one that is, such as UTM") from None

    def _locator(self, frame: Frame) -> Locate:
        from scipy.interpolate import RectBivariateSpline

        height, width = self.shape
        columns, rows = np.linspace(0, width + 1, KNOTS), np.linspace(0, height + 1, KNOTS)
        coordinates = self.coordinates(*np.meshgrid(columns, rows, indexing="ij"))
        longitude, latitude = self._to_degrees.transform(coordinates[..., 0], coordinates[..., 1])
        if not (np.abs(latitude) <= 90).all():
            raise InputError("its corners are not on Earth; check its CRS, and crop it to the search")
        knots = frame.project(latitude, longitude)
        if not np.ptp(knots, axis=(0, 1)).max() <= MAX_WIDTH:
            raise InputError(f"it is over {MAX_WIDTH / 1000:,.0f} km wide; check its CRS, and crop it to the search")
        splines = [RectBivariateSpline(columns, rows, knots[..., axis]) for axis in (0, 1)]
        return lambda column, row: np.stack([spline.ev(column, row) for spline in splines], axis=-1)
