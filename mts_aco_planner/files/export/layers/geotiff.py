"""A raster on the grid as a GeoTIFF. Its CRS is the map frame itself, so each pixel is one cell."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from ....errors import InputError
from ....model import Grid
from ....model.arrays import Floats


def rasterio_for(path: Path) -> Any:
    try:
        import rasterio
    except ImportError:
        raise InputError(
            f"{path}: writing it takes rasterio; install it with: pip install 'mts_aco_planner[geo]'"
        ) from None
    return rasterio


def write_geotiff(path: Path, grid: Grid, raster: Floats, title: str) -> None:
    rasterio = rasterio_for(path)
    assert grid.anchor is not None
    crs = f"+proj=aeqd +lat_0={grid.anchor.latitude} +lon_0={grid.anchor.longitude} +datum=WGS84 +units=m"
    pixels = np.array([[0, grid.height], [1, grid.height], [0, grid.height - 1]])
    corner, next_column, next_row = grid.to_map_frame(pixels * grid.resolution)
    transform = rasterio.Affine(*np.column_stack([next_column - corner, next_row - corner, corner]).ravel().round(9))
    layout = {"driver": "GTiff", "width": grid.width, "height": grid.height, "count": 1, "dtype": "float64"}
    with rasterio.MemoryFile() as memory:  # GDAL only logs a disk that is full, and Python raises an error.
        with memory.open(crs=crs, transform=transform, compress="deflate", **layout) as file:
            file.write(raster[::-1], 1)
            file.set_band_description(1, title)
        path.write_bytes(memory.read())
