"""The kinds of elevation file, each opened as a `Tile`: its place, its unit, and a way to read a part of it."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...model import Grid
from ...model.arrays import Floats
from ..documents import Keys
from . import csv_and_npy, esri_ascii
from .binary_files import local_file
from .frame import Frame
from .georeference import Georeference
from .grid_header import read_header
from .raster_crs import crs_of, prj_height_unit
from .tiff_file import bands_of, chosen_band, open_tiff, stored_values, tiff_georeference

Slices = tuple[slice, slice]

PICTURES = (".png", ".jpg", ".jpeg", ".pgm", ".webp", ".bmp", ".gif")
_GIVE_HEIGHTS = "give the elevation model (DEM) itself, with one height in each pixel"
_SHADED = re.compile(r"hill.?shad|shaded.?relief|schummerung|ombrage", re.IGNORECASE)


@dataclass(frozen=True)
class Tile:
    place: Georeference
    read: Callable[[Slices], Floats]
    """The stored values in some rows and columns, in single precision. They are NaN where the file marks a hole."""
    unit: str | None = None
    scale: float = 1.0
    offset: float = 0.0


@contextmanager
def open_tile(path: Path, keys: Keys, grid: Grid, origin: Sequence[float]) -> Iterator[Tile]:
    """Open the file `path`, by the `keys` of the scenario's terrain. A table covers `grid`, or lies at `origin`."""
    suffix = path.suffix.lower()
    if suffix in PICTURES:
        raise InputError(f"it is a picture, and its shades are not heights; {_GIVE_HEIGHTS}")
    if _SHADED.search(path.name) and "unit" not in keys:
        raise InputError(f"its name says that it is a hillshade; {_GIVE_HEIGHTS}, or add 'unit: m' if this is one")
    if suffix in (".tif", ".tiff"):
        _check_keys(keys, "a GeoTIFF", {"band", "crs"})
        with open_tiff(path) as file:
            yield _geotiff(path, file, keys)
    elif suffix == ".hgt":
        _check_keys(keys, "an SRTM file", set())
        yield _srtm(path)
    elif suffix == ".asc" or esri_ascii.is_esri_ascii(path):
        _check_keys(keys, "a grid with a header", {"crs"})
        yield _text_grid(path, keys, grid)
    elif suffix in csv_and_npy.SUFFIXES:
        _check_keys(keys, "a table", {"resolution", "first_row"})
        yield _table(path, keys, grid, origin)
    else:
        raise InputError(
            "it is not a known kind of elevation file; unpack it if it is an archive, or save it as one of "
            f".tif, .hgt, .asc, {', '.join(csv_and_npy.SUFFIXES)}"
        )


def _check_keys(keys: Keys, noun: str, options: set[str]) -> None:
    if others := keys.keys() - {"file", "unit", "no_data", *options}:
        raise InputError(f"'{min(others)}' means nothing for {noun}; delete it")


def _geotiff(path: Path, file: Any, keys: Keys) -> Tile:
    if bands_of(file, "red", "green", "blue", "palette") or file.dtypes.count("uint8") >= 3:
        raise InputError(f"it is a picture in colour, such as a relief map or terrain-RGB; {_GIVE_HEIGHTS}")
    band = chosen_band(file, keys.get("band"))
    tags = {name.lower(): value for name, value in file.tags(band).items()}
    unit = file.units[band - 1] or tags.get("units") or tags.get("unit")
    scale, offset = file.scales[band - 1], file.offsets[band - 1]
    is_shaded = _SHADED.search(file.descriptions[band - 1] or "")
    if (is_shaded or (file.dtypes[band - 1] == "uint8" and scale == 1)) and "unit" not in keys:
        raise InputError(
            f"it holds shades from 0 to 255, as a hillshade does; {_GIVE_HEIGHTS}, or add 'unit: m' if this is one"
        )
    place = tiff_georeference(path, file, keys.get("crs"))
    return Tile(place, lambda window: stored_values(file, band, np.float32, window), unit, scale, offset)


def _srtm(path: Path) -> Tile:
    """A square degree of big-endian heights. Its name gives the centre of its south-west pixel."""
    name = re.search(r"([NS])([0-8]\d)_?([EW])([01]\d\d)", path.name.upper())
    if name is None:
        raise InputError("only its name says where an SRTM file lies; give it its own name again, such as N46E011.hgt")
    size = Path(local_file(path)).stat().st_size
    shapes = {2 * rows * columns: (rows, columns) for rows, columns in ((1201, 1201), (3601, 3601), (3601, 1801))}
    side = math.isqrt(size // 2)
    height, width = shapes.get(size, (side, side))
    if 2 * height * width != size or height < 2 or (3600 % (height - 1) and (height - 1) % 3600):
        raise InputError(f"its {size:,} bytes are not a whole SRTM file; unpack it, or download it again")
    south = int(name[2]) * (1 if name[1] == "N" else -1)
    west = int(name[4]) * (1 if name[3] == "E" else -1)
    dx, dy = 1 / (width - 1), 1 / (height - 1)
    place = Georeference((height, width), (dx, 0, west - dx / 2, 0, -dy, south + 1 + dy / 2), crs_of(path, "EPSG:4326"))
    return Tile(place, lambda window: np.array(np.memmap(path, ">i2", "r", shape=place.shape)[window], np.float32), "m")


def _text_grid(path: Path, keys: Keys, grid: Grid) -> Tile:
    header = read_header(path)
    place = esri_ascii.georeference_of(path, header, keys.get("crs"), Frame(grid.anchor, may_set_anchor=False))
    return Tile(place, lambda window: esri_ascii.read_cells(path, header, window, np.float32), prj_height_unit(path))


def _table(path: Path, keys: Keys, grid: Grid, origin: Sequence[float]) -> Tile:
    if isinstance(keys["file"], list) and len(keys["file"]) > 1:
        raise InputError("a table does not say where it lies, so it cannot be a tile; give one table, or GeoTIFFs")
    rows = csv_and_npy.read_numbers(path)
    if "resolution" not in keys and rows.shape != grid.shape:
        raise InputError(
            f"it has {rows.shape[1]} × {len(rows)} cells, but the grid has {grid.width} × {grid.height}; "
            "make them alike, or give the size of its cells as 'resolution' beside 'file'"
        )
    if keys.get("first_row", "north") == "north":
        rows = rows[::-1]
    side = keys.get("resolution", grid.resolution)
    x, y = origin if "resolution" in keys else grid.origin

    def read(window: Slices) -> Floats:
        with np.errstate(over="ignore"):
            return np.array(rows[window], np.float32)

    return Tile(Georeference(rows.shape, (side, 0, x, 0, side, y), None), read)
