"""The cells under which the terrain has no elevation. They are closed, so that no path crosses a hole."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from ..model import Grid
from ..model.arrays import Bools, Floats
from ..model.flight.terrain import EDGE, Terrain


@lru_cache(maxsize=2)
def cells_over_holes(terrain: Terrain, grid: Grid) -> Bools:
    """The cells of `grid` in any part of which the elevation is unknown."""
    lowest, highest = _pixel_boxes(terrain, grid)
    last = np.array(terrain.elevations.shape[::-1]) - 1
    is_off_data = ((lowest < -EDGE) | (highest > last + EDGE)).any(axis=-1)
    is_hole = np.isnan(terrain.elevations)
    if not is_hole.any():
        return is_off_data
    holes = np.pad(is_hole.cumsum(axis=1, dtype=np.int32).cumsum(axis=0, dtype=np.int32), (1, 0))
    west, south = np.moveaxis(lowest.clip(0, last).astype(int), -1, 0)
    east, north = np.moveaxis((highest + 1).clip(0, last).astype(int) + 1, -1, 0)  # Interpolation reads a pixel more.
    return is_off_data | (holes[north, east] - holes[north, west] - holes[south, east] + holes[south, west] > 0)


def _pixel_boxes(terrain: Terrain, grid: Grid) -> tuple[Floats, Floats]:
    """The lowest and the highest column and row that each cell reaches, as `[y, x, axis]`."""
    lattice = np.moveaxis(np.indices((grid.height + 1, grid.width + 1))[::-1], 0, -1) * grid.resolution
    pixels = np.array([terrain.placing.pixels_at(grid.to_map_frame(row)) for row in lattice])
    corners = [pixels[:-1, :-1], pixels[:-1, 1:], pixels[1:, :-1], pixels[1:, 1:]]
    return np.min(corners, axis=0), np.max(corners, axis=0)
