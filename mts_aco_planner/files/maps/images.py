"""PNG and PGM pictures, alone or as the maps of ROS's map_server."""

import logging
import warnings
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...model.arrays import Floats
from ..csv_table import CheckShape
from ..documents import linked_path, read_document
from ..schema import check_schema
from .binary_files import MAX_PIXELS, beside, check_pixels, local_file
from .raster import CheckRaster, Raster, first_pixel, placed_at
from .weights import check_background

MAP_SERVER_SCHEMA = Path(__file__).with_name("map_server.schema.json")

logger = logging.getLogger(__name__)


def read_image(path: Path, invert: bool, check_shape: CheckShape, blank: float) -> Floats:
    """Read the picture `path` as weights, with the top row first. Transparent pixels get the value `blank`.

    Black is 0 and white is 1, or the reverse with `invert`. `check_shape` may refuse the size before the pixels are
    read.
    """
    channels, white, opacity = _pixels(path, check_shape)
    _warn_of_world_file(path)
    opaque = opacity > 0
    coloured = (channels != channels[..., :1]).any(axis=2) & opaque
    if pixel := first_pixel(coloured):
        row, column = pixel
        raise InputError(
            f"the pixel in row {row + 1}, column {column + 1} is coloured, and a colour does not say how much; "
            "save the picture in shades of grey"
        )
    check_opacity(path, opacity)
    shade = channels[..., 0] / white
    if invert:
        shade = 1 - shade
    shade[~opaque] = 0
    if blank == 0 and opaque.any() and not opaque.all() and not shade.any():
        drawing, cure = ("white", "delete 'invert'") if invert else ("black", "add 'invert: true'")
        raise InputError(f"all that is drawn on it is {drawing}, which counts as nothing; {cure}")
    background, cure = ("black", "delete 'invert'") if invert else ("white", "add 'invert: true'")
    check_background(path, shade, blank, background, f"make it transparent, or {cure}")
    return np.where(opaque, shade, blank)


def _warn_of_world_file(path: Path) -> None:
    for suffix in (".pgw", ".pngw", ".wld"):
        if world_file := beside(path, path.stem + suffix):
            logger.warning(
                "%s is not read, so the scenario places %s; to use it, export a GeoTIFF", world_file, path.name
            )


def check_opacity(path: Path, opacity: np.ndarray) -> None:
    """Catch a heat map that fades out. Its weights are in its `opacity`, of which only 0 is heeded."""
    visible = opacity[opacity > 0]
    if visible.size == 0:
        return
    faded = np.mean(visible < visible.max())
    cure = "save it in shades of grey, with no pixel partly transparent"
    if faded > 0.5:
        raise InputError(f"most of it is partly transparent, which does not say how much; {cure}")
    if faded > 0:
        logger.warning("%s: its partly transparent pixels count in full; if they should not, %s", path, cure)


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
        channels, white, opacity = _pixels(image, lambda shape: check(Raster.unread(shape, locate)))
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
    return Raster(np.where(opacity > 0, occupancy, blank)[::-1], locate)


def _pixels(path: Path, check_shape: CheckShape) -> tuple[np.ndarray, int, np.ndarray]:
    """`[row, column, channel]`, the value of white, and each pixel's opacity, which is 0 where it cannot be seen."""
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
                return colours[..., :3], 255, colours[..., 3]
    except InputError:
        raise
    except Image.DecompressionBombError:
        raise InputError(f"the picture is past the limit of {MAX_PIXELS:,} pixels; crop it or scale it down") from None
    except (OSError, ValueError, SyntaxError):
        raise InputError("this is not a whole PNG or PGM picture; save it again as one") from None
