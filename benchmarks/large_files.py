"""The time and the peak memory that large files take to read. Each is written first, and read in a new process.

    python benchmarks/large_files.py [PART ...]

The parts are `elevation`, for the binary kinds of elevation file, and `elevation_in_text`.
"""

from __future__ import annotations

import json
import logging
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from common import in_new_process, run_parts, table
from pyproj import Transformer

from mts_aco_planner import load_scenario

SIDE = 6400
PIXEL = 2
WEST, NORTH = 670_000, 5_160_000
UTM = "EPSG:32632"
CELL = 100
WHOLE, SMALL = SIDE * PIXEL, 2000
"""The widths of the two maps, in metres."""

Write = Callable[[Path], dict[str, Any]]
"""Writes files into a folder, and returns the scenario's `terrain`."""


def timed_load(scenario: Path) -> tuple[float, float, int]:
    """The seconds by the clock and of the processor, and the pixels that were kept."""
    logging.disable(logging.WARNING)  # The corners of the larger map are off the file.
    began = time.perf_counter(), time.process_time()
    problem = load_scenario(scenario)
    return time.perf_counter() - began[0], time.process_time() - began[1], problem.terrain.elevations.size


def mountains(rows: int = SIDE) -> np.ndarray:
    """With noise, so that they compress as badly as real ground does."""
    along = np.arange(SIDE, dtype=np.float32) * PIXEL
    heights = np.random.default_rng(0).random((rows, SIDE), np.float32)
    heights += 1500 + 600 * np.sin(along / 900) * np.cos(along[:rows, None] / 1300)
    return heights


def geotiff(tiles: int = 1, dtype: str = "float32", **options: Any) -> Write:
    def write(folder: Path) -> dict[str, Any]:
        import rasterio

        names = [f"dem{tile}.tif" for tile in range(tiles)]
        for tile, heights in enumerate(np.split(mountains(), tiles)):
            transform = rasterio.Affine(PIXEL, 0, WEST, 0, -PIXEL, NORTH - tile * len(heights) * PIXEL)
            profile = {"crs": UTM, "transform": transform, "dtype": dtype, "nodata": -9999, **options}
            with rasterio.open(folder / names[tile], "w", "GTiff", SIDE, len(heights), 1, **profile) as file:
                file.write(heights.astype(dtype), 1)
        return {"file": names}

    return write


def npy(folder: Path) -> dict[str, Any]:
    np.save(folder / "dem.npy", mountains().astype(float))
    return {"file": "dem.npy", "resolution": PIXEL}


def text(name: str, header: str, number: str, separator: str, **keys: Any) -> Write:
    def write(folder: Path) -> dict[str, Any]:
        rows = "".join(separator.join(number % height for height in row) + "\n" for row in mountains(100).tolist())
        with (folder / name).open("w") as file:
            file.writelines([header, *[rows] * (SIDE // 100)])
        return {"file": name, **keys}

    return write


def scenario(folder: Path, terrain: dict[str, Any], width: float) -> Path:
    """A square search of that `width` in the middle of the file."""
    to_degrees = Transformer.from_crs(UTM, "EPSG:4326", always_xy=True)
    longitude, latitude = to_degrees.transform(WEST, NORTH - WHOLE)
    low, high = (WHOLE - width) / 2, (WHOLE + width) / 2
    keys = {
        "grid": {"resolution": CELL, "anchor": {"latitude": latitude, "longitude": longitude}},
        "belief": {"polygon": [[low, low], [high, low], [high, high], [low, high]]},
        "terrain": terrain,
        "duration": 600,
        "sensor": {"radius": 50},
        "uavs": [{"name": "uav1", "position": [WHOLE / 2, WHOLE / 2]}],
    }
    path = folder / "search.json"
    path.write_text(json.dumps(keys))
    return path


def measured(files: dict[str, Write]) -> Iterator[list[str]]:
    for name, write in files.items():
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            terrain = write(folder)
            megabytes = sum(file.stat().st_size for file in folder.iterdir()) / 1e6
            for width in (WHOLE, SMALL):
                (seconds, busy, pixels), peak = in_new_process(timed_load, scenario(folder, terrain, width))
                sizes = [f"{megabytes:.0f} MB", f"{width / 1000:g} km", f"{pixels / 1e6:.1f} million"]
                yield [name, *sizes, f"{seconds:.1f} s", f"{busy:.1f} s", f"{peak:.0f} MB"]


def print_table(files: dict[str, Write]) -> None:
    header = ["File", "Size", "Map", "Pixels kept", "Time", "Processor time", "Peak memory"]
    table(f"`load_scenario` with an elevation file of {SIDE:,} × {SIDE:,} pixels", header, measured(files))


def elevation() -> None:
    print_table(
        {
            "GeoTIFF, compressed": geotiff(tiled=True, compress="deflate", predictor=3, zlevel=1),
            "GeoTIFF, 64 bits": geotiff(dtype="float64"),
            "Four GeoTIFF tiles": geotiff(tiles=4),
            "NPY, 64 bits": npy,
        }
    )


def elevation_in_text() -> None:
    header = f"ncols {SIDE}\nnrows {SIDE}\nxllcorner {WEST}\nyllcorner {NORTH - WHOLE}\ncellsize {PIXEL}\n"
    print_table(
        {
            "ESRI ASCII": text("dem.asc", header, "%.2f", " ", crs=UTM),
            "CSV": text("dem.csv", "", "%.0f", ",", resolution=PIXEL),
        }
    )


if __name__ == "__main__":
    run_parts([elevation, elevation_in_text])
