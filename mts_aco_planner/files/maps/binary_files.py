"""What the readers of binary files share."""

import importlib
from pathlib import Path
from typing import Any

from ...errors import InputError
from ..text import unreadable
from .raster import Raster

MAX_PIXELS = 40_000_000


def check_pixels(shape: tuple[int, int]) -> None:
    if shape[0] * shape[1] > MAX_PIXELS:
        raise InputError(
            f"{shape[1]:,} × {shape[0]:,} pixels are past the limit of {MAX_PIXELS:,}; crop the map or scale it down"
        )


def check_size_of(raster: Raster) -> None:
    height, width = raster.values.shape
    check_pixels((height, width))


def local_file(path: Path) -> str:
    """A name that GDAL and NetCDF, which also take addresses, can only understand as a file on this machine."""
    try:
        path.open("rb").close()
    except (OSError, ValueError) as error:
        raise unreadable(error) from None
    return str(path.resolve())


def beside(path: Path, name: str) -> Path | None:
    """The file called `name` in the folder of `path`, in any case of letters, if there is one."""
    if path.with_name(name).is_file():
        return path.with_name(name)
    try:
        return next((file for file in path.parent.iterdir() if file.name.lower() == name.lower()), None)
    except OSError:
        return None


def geo_library(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise InputError(f"reading it takes {name}; install it with: pip install 'mts_aco_planner[geo]'") from None
