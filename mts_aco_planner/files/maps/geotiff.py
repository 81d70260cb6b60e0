"""GeoTIFF rasters of weights, in any coordinate reference system."""

import logging
import math
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...model.arrays import Floats
from .binary_files import check_pixels
from .frame import Frame
from .images import check_opacity
from .raster import CheckRaster, Raster
from .tiff_file import bands_of, chosen_band, open_tiff, stored_values, tiff_georeference
from .weights import as_weights

_EXPORT_VALUES = "a colour does not say how much; export the values themselves (in QGIS: raw data, not rendered image)"

logger = logging.getLogger(__name__)


def read_geotiff(
    path: Path,
    band: int | None,
    frame: Frame,
    check: CheckRaster,
    blank: float,
    crs: str | None = None,
    is_zone: bool = False,
) -> Raster:
    """Read the file `path`, and place it in the map `frame`. Pixels with no data get the value `blank`.

    `band` counts from 1. It may be None if the file has only one band. `crs` replaces the file's own. `check` may
    refuse the raster before its pixels are read. In a zone, it matters only which pixels are not 0.
    """
    is_mask = is_zone or math.isnan(blank)
    with open_tiff(path) as file:
        check_pixels(file.shape)
        place = tiff_georeference(path, file, crs)
        return place.raster(frame, check, lambda: _weights(path, file, band, blank, is_mask))


def _weights(path: Path, file: Any, given_band: int | None, blank: float, is_mask: bool) -> Floats:
    colours = bands_of(file, "red", "green", "blue")
    is_picture = len(colours) == 3 and given_band in (None, *colours)
    band = given_band or colours[0] if is_picture else chosen_band(file, given_band)
    values = stored_values(file, band, np.float64)
    if is_picture and _is_coloured(file, colours, values):
        if given_band is None:
            raise InputError(f"it is a picture in colour, and {_EXPORT_VALUES}")
        logger.warning("%s: band %d is one colour of a picture; check that it holds weights", path, band)
    if given_band is None and band in bands_of(file, "palette"):
        _check_colour_table(path, file.colormap(band), values, is_mask)
    for alpha in set(bands_of(file, "alpha")) - {band}:
        check_opacity(path, file.read(alpha))
    values *= file.scales[band - 1]
    values += file.offsets[band - 1]
    return as_weights(path, values, blank, "make that the file's no-data value")


def _is_coloured(file: Any, colours: list[int], values: Floats) -> bool:
    is_visible = ~np.isnan(values)
    return any((file.read(colour) != values).any(where=is_visible) for colour in colours)


def _check_colour_table(path: Path, table: dict[int, tuple[int, ...]], indices: Floats, is_mask: bool) -> None:
    """The pixels are numbers of colours. They are also weights if they are greys, or mark a zone and nothing else."""
    used = [int(index) for index in np.unique(indices[~np.isnan(indices)])]
    colours = {index: table.get(index, (0, 0, 0))[:3] for index in used}
    if all(colour == (index,) * 3 for index, colour in colours.items()):
        return
    marks = [index for index in used if index]
    has_white = any(min(colours[mark]) >= 250 for mark in marks)
    is_white_on_black = len(marks) == 1 and not any(colours.get(0, ()))
    if (has_white and not is_white_on_black) or (len(marks) > 1 and not is_mask):
        raise InputError(
            f"it is a picture with a colour table, and {_EXPORT_VALUES}, "
            "or add 'band: 1' if the numbers of its colours are the values"
        )
    if marks and len(used) > 1 and (indices[[0, -1]] != 0).all() and (indices[:, [0, -1]] != 0).all():
        logger.warning("%s: the colour along its edge counts, and the other does not; check that this is meant", path)
