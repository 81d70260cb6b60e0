"""GeoTIFF rasters, in any coordinate reference system."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...model.arrays import Floats
from .binary_files import check_pixels, geo_library, local_file
from .frame import Frame
from .raster import CheckRaster, Locate, Raster, first_bad_weight

KNOTS = 17
"""Along each side. Only these are projected; a spline through them places the pixels."""
MAX_WIDTH = 2e6
"""Metres."""


def read_geotiff(path: Path, band: int | None, frame: Frame, check: CheckRaster, blank: float) -> Raster:
    """Read the file `path`, and place it in the map `frame`. Pixels with no data get the value `blank`.

    `band` counts from 1. It may be None if the file has only one band. `check` may refuse the raster before its
    pixels are read.
    """
    rasterio = geo_library("rasterio")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            with rasterio.open(local_file(path), driver="GTiff") as file:
                check_pixels(file.shape)
                locate = _locator(file, frame)
                check(Raster.unread(file.shape, locate, geographic=True))
                return Raster(_values(file, band, blank), locate, geographic=True)
    except rasterio.errors.RasterioError:
        raise InputError("this is not a whole GeoTIFF; export it again") from None


def _values(file: Any, band: int | None, blank: float) -> Floats:
    bands = sum(meaning.name != "alpha" for meaning in file.colorinterp)
    if (band is None and bands > 1) or (band or 1) > file.count:
        raise InputError(f"its number of bands is {file.count}; name the one to read, as in 'band: 1'")
    band = int(band or 1)
    stored = file.read(band, masked=True)
    values = stored.data.astype(float) * file.scales[band - 1] + file.offsets[band - 1]
    has_no_data = np.ma.getmaskarray(stored) | np.isnan(values)
    values[has_no_data] = 0
    if pixel := first_bad_weight(values):
        row, column = pixel
        raise InputError(
            f"row {row + 1}, column {column + 1} holds {values[row, column]:g}; "
            "weights are finite and not negative, so make that the file's no-data value if it is one"
        )
    values[has_no_data] = blank
    return values


def _locator(file: Any, frame: Frame) -> Locate:
    from pyproj import Transformer
    from pyproj.exceptions import ProjError
    from scipy.interpolate import RectBivariateSpline

    if not file.crs or file.transform.is_identity or file.transform.is_degenerate:
        raise InputError("it does not say where on Earth it lies; export it with its CRS, or as PNG or CSV")
    columns, rows = np.linspace(0, file.width + 1, KNOTS), np.linspace(0, file.height + 1, KNOTS)
    column, row = np.meshgrid(columns, rows, indexing="ij")
    a, b, c, d, e, f = file.transform[:6]
    try:
        to_degrees = Transformer.from_crs(file.crs.to_wkt(), "EPSG:4326", always_xy=True)
    except ProjError:
        raise InputError("its CRS is not tied to the Earth; export it in one that is, such as UTM") from None
    longitude, latitude = to_degrees.transform(a * column + b * row + c, d * column + e * row + f)
    if not (np.abs(latitude) <= 90).all():
        raise InputError("its corners are not on Earth; check its CRS, and crop it to the search")
    knots = frame.project(latitude, longitude)
    if np.ptp(knots, axis=(0, 1)).max() > MAX_WIDTH:
        raise InputError(f"it is over {MAX_WIDTH / 1000:,.0f} km wide; check its CRS, and crop it to the search")
    splines = [RectBivariateSpline(columns, rows, knots[..., axis]) for axis in (0, 1)]
    return lambda column, row: np.stack([spline.ev(column, row) for spline in splines], axis=-1)
