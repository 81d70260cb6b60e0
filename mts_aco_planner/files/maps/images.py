"""PNG and PGM pictures, alone or as the maps of ROS's map_server."""

import logging
import warnings
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...model.arrays import Bools, Floats
from ..csv_table import CheckShape
from ..documents import linked_path, read_document
from ..schema import check_schema
from .binary_files import MAX_PIXELS, check_pixels, local_file
from .raster import CheckRaster, Raster, first_pixel, placed_at

MAP_SERVER_SCHEMA = Path(__file__).with_name("map_server.schema.json")

logger = logging.getLogger(__name__)


def read_image(path: Path, invert: bool, check_shape: CheckShape, blank: float) -> Floats:
    """Read the picture `path` as weights, with the top row first. Transparent pixels get the value `blank`.

    Black is 0 and white is 1, or the reverse with `invert`. `check_shape` may refuse the size before the pixels are
    read.
    """
    channels, white, opaque = _pixels(path, check_shape)
    coloured = (channels != channels[..., :1]).any(axis=2) & opaque
    if pixel := first_pixel(coloured):
        row, column = pixel
        raise InputError(
            f"the pixel in row {row + 1}, column {column + 1} is coloured, and a colour does not say how much; "
            "save the picture in shades of grey"
        )
    shade = channels[..., 0] / white
    if invert:
        shade = 1 - shade
    return np.where(opaque, shade, blank)


def read_map_server(path: Path, check: CheckRaster, blank: float) -> Raster:
    """The occupancy that map_server would publish, from 0 to 1. Unknown cells get the value `blank`.

    `check` may refuse the raster before its pixels are read.
    """
    try:
        keys = read_document(path)
        check_schema(keys, MAP_SERVER_SCHEMA)
    except InputError as error:
        raise InputError(str(error)) from None  # A key in there is not one of the scenario's.
    image = linked_path(path.parent, keys["image"])
    x, y, yaw = keys["origin"]
    locate = placed_at((x, y), keys["resolution"], yaw)
    try:
        channels, white, opaque = _pixels(image, lambda shape: check(Raster.unread(shape, locate)))
    except InputError as error:
        if error.key:
            raise
        raise InputError(f"{image}: {error.message}") from None
    shade = channels.mean(axis=2) / white
    mode = keys.get("mode", "trinary")
    darkness = shade if keys.get("negate") else 1 - shade
    free = keys.get("free_thresh", 0.25)
    occupied = keys.get("occupied_thresh", 0.65)
    if mode == "raw":
        percent = np.rint(255 * shade)
        occupancy = np.where(percent <= 100, percent / 100, blank)
    elif mode == "scale" and free < occupied:
        occupancy = np.clip((darkness - free) / (occupied - free), 0, 1)
    else:
        occupancy = np.select([darkness > occupied, darkness < free], [1.0, 0.0], blank)
        if ((darkness > max(free, 0.25)) & (darkness <= occupied)).any():
            logger.warning("%s: greys between the thresholds count as unknown; write 'mode: scale' to keep them", path)
    return Raster(np.where(opaque, occupancy, blank)[::-1], locate)


def _pixels(path: Path, check_shape: CheckShape) -> tuple[np.ndarray, int, Bools]:
    """`[row, column, channel]`, the value of white, and which pixels can be seen."""
    from PIL import Image

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)  # Our own limit is lower.
            with Image.open(local_file(path), formats=["PNG", "PPM"]) as image:
                check_pixels((image.height, image.width))
                check_shape((image.height, image.width))
                if image.mode.startswith("I"):
                    shades = np.asarray(image)
                    return shades[..., None], 65535, shades != image.info.get("transparency", -1)
                colours = np.asarray(image.convert("RGBA"))
                return colours[..., :3], 255, colours[..., 3] > 0
    except InputError:
        raise
    except Image.DecompressionBombError:
        raise InputError(f"the picture is past the limit of {MAX_PIXELS:,} pixels; crop it or scale it down") from None
    except (OSError, ValueError, SyntaxError):
        raise InputError("this is not a whole PNG or PGM picture; save it again as one") from None
