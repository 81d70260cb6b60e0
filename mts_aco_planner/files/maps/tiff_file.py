"""Opens a GeoTIFF so that GDAL reads nothing else, and gives its place and its pixels.

GDAL looks for files beside a TIFF, and opens overviews and masks in any format, also one that links to a server. So
it is shown a folder that holds only the TIFF and those of its side files that cannot link.
"""

import shutil
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from ...errors import InputError
from ...model.arrays import Floats
from .binary_files import beside, geo_library, local_file
from .georeference import Georeference
from .raster_crs import crs_of
from .weights import stands_for

_WORLD_FILES = (".tfw", ".tifw", ".tiffw", ".wld")
_SETTINGS = {"GTIFF_REPORT_COMPD_CS": True, "GTIFF_POINT_GEO_IGNORE": False, "GDAL_CACHEMAX": 64_000_000}


@contextmanager
def open_tiff(path: Path) -> Iterator[Any]:
    """The file `path` as a dataset of rasterio."""
    rasterio = geo_library("rasterio")
    try:
        with TemporaryDirectory() as folder, rasterio.Env(**_SETTINGS), warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            _link_with_side_files(path, Path(folder))
            with rasterio.open(Path(folder, "map.tif"), driver="GTiff") as file:
                if any(name.upper() == "OVERVIEW_FILE" for name in file.tags(ns="OVERVIEWS")):
                    raise InputError("it links to overviews in another file; export it again without them")
                yield file
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError, UnicodeDecodeError):
        raise InputError("this is not a whole GeoTIFF; export it again") from None


def _link_with_side_files(path: Path, folder: Path) -> None:
    _link(path, folder / "map.tif")
    names = {f"{path.name}.aux.xml": "map.tif.aux.xml", f"{path.stem}.tab": "map.tab"}
    names |= {path.stem + suffix: "map.tfw" for suffix in _WORLD_FILES}
    for name, link in names.items():
        if (side_file := beside(path, name)) and not (folder / link).exists():
            _link(side_file, folder / link)
    if mask := beside(path, f"{path.name}.msk"):
        try:
            with open_tiff(mask):
                _link(mask, folder / "map.tif.msk")
        except InputError as error:
            raise InputError(f"its mask {mask.name}: {error.message}") from None


def _link(path: Path, link: Path) -> None:
    target = local_file(path)
    try:
        link.symlink_to(target)
    except OSError:  # Windows lets few users make links.
        shutil.copyfile(target, link)


def tiff_georeference(path: Path, file: Any, given_crs: str | None) -> Georeference:
    """Where the `file` that was opened from `path` lies."""
    if file.transform.is_identity or file.transform.is_degenerate:
        raise InputError("it does not say where on Earth it lies; export it with its CRS, or as PNG or CSV")
    crs = crs_of(path, given_crs, file.crs.to_wkt() if file.crs else None)
    if crs is None:
        raise InputError("it does not say where on Earth it lies; name its CRS, as in 'crs: EPSG:32632'")
    return Georeference(file.shape, tuple(file.transform[:6]), crs)


def bands_of(file: Any, *meanings: str) -> list[int]:
    """The bands that have one of the `meanings`, such as "alpha". They count from 1."""
    return [band for band, meaning in enumerate(file.colorinterp, 1) if meaning.name in meanings]


def chosen_band(file: Any, band: int | None) -> int:
    """`band`, or else the only band that is not transparency."""
    bands = [other for other in file.indexes if other not in bands_of(file, "alpha")] or [1]
    if (band is None and len(bands) > 1) or (band or 1) > file.count:
        raise InputError(f"its number of bands is {file.count}; name the one to read, as in 'band: 1'")
    return int(band or bands[0])


def stored_values(file: Any, band: int, dtype: type, window: tuple[slice, slice] | None = None) -> Floats:
    """A `band` before its scale and offset. It is NaN where the no-data value, a mask or transparency hides it."""
    if "complex" in file.dtypes[band - 1]:
        raise InputError("it holds complex numbers; export it with real ones")
    ranges = window and tuple((side.start, side.stop) for side in window)
    values = file.read(band, window=ranges, out_dtype=dtype)
    if (no_data := file.nodatavals[band - 1]) is not None:
        values[stands_for(no_data, values)] = np.nan
    # GDAL heeds only one of the three, and transparency only beside some types of band.
    if {flag.name for flag in file.mask_flag_enums[band - 1]} <= {"per_dataset"}:
        values[file.read_masks(band, window=ranges) == 0] = np.nan
    for alpha in set(bands_of(file, "alpha")) - {band}:
        values[file.read(alpha, window=ranges) == 0] = np.nan
    return values
