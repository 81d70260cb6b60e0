"""The belief and the coverage as maps: GeoTIFF for a GIS, and GeoJSON for CalTopo."""

from __future__ import annotations

from pathlib import Path

from ....errors import InputError
from ....model import Problem
from ....model.arrays import Floats
from ...output import check_writable, whole_file
from .classes import Classify, belief_classes, coverage_classes
from .geojson import layer_text
from .geotiff import rasterio_for, write_geotiff

GEOTIFF = (".tif", ".tiff")
GEOJSON = (".geojson", ".json")


def check_layer_file(problem: Problem, path: Path) -> None:
    """Refuse a file that a map of `problem` could not be saved to. Call it before planning."""
    suffix = path.suffix.lower()
    if suffix not in GEOTIFF + GEOJSON:
        raise InputError(f"{path}: this is not a known kind of map; end it in one of {', '.join(GEOTIFF + GEOJSON)}")
    if problem.grid.anchor is None:
        raise InputError(
            f"this key is missing; give the latitude and longitude of the map frame's (0, 0), to place {path.name} on "
            "Earth",
            "grid.anchor",
        )
    if suffix in GEOTIFF:
        rasterio_for(path)
    check_writable(path)


def save_belief(problem: Problem, path: Path) -> None:
    """Save the chance that the target is in each cell, in the format that the suffix of `path` names."""
    _save(problem, problem.belief, path, "Belief", belief_classes)


def save_coverage(problem: Problem, coverage: Floats, path: Path) -> None:
    """Save the chance that a target in each cell would have been seen, in the format that `path` names."""
    _save(problem, coverage, path, "Coverage", coverage_classes)


def _save(problem: Problem, raster: Floats, path: Path, title: str, classify: Classify) -> None:
    check_layer_file(problem, path)
    with whole_file(path) as draft:
        if path.suffix.lower() in GEOTIFF:
            write_geotiff(draft, problem.grid, raster, title)
        else:
            draft.write_bytes(layer_text(problem.grid, raster, title, classify).encode())
