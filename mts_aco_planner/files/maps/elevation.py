"""A scenario's `terrain`: the part of one or more elevation files that lies under the grid, in their own pixels."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...model import Anchor, Grid
from ...model.arrays import Floats, Ints
from ...model.flight.terrain import Placing, Terrain
from ..documents import Keys, linked_path
from ..error_context import in_linked_file
from .elevation_files import Tile, open_tile
from .heights import in_metres

MARGIN = 300
"""Metres around the grid, for routes that leave it."""
LATTICE = 9
"""Points along each side of the area. They are projected, and a polynomial through them places the pixels."""
MAX_PIXELS = 100_000_000
ALIGNED = 0.01
"""Of a pixel. Tiles whose pixels lie this nearly on each other share them."""
MISPLACED = 5
"""Metres. The shift between two datums may jump by less than this at a border."""
BATCH = 200_000


@dataclass(frozen=True)
class _Part:
    """The part of a tile that is under the area."""

    elevations: Floats
    pixels: Floats
    """The column and the row at each point of the area's lattice. They are whole at the centre of a pixel."""

    @property
    def size(self) -> Ints:
        return np.array(self.elevations.shape[::-1])


def read_terrain(keys: Keys, folder: Path, grid: Grid, origin: Sequence[float] | None = None) -> Terrain:
    """Read the ground under `grid` and around it, by the `keys` of a scenario's terrain. Its files are in `folder`.

    A table with a resolution of its own has its south-west corner at `origin`, which by default is the grid's.
    """
    names = keys["file"] if isinstance(keys["file"], list) else [keys["file"]]
    shares = np.indices((LATTICE, LATTICE)).reshape(2, -1).T / (LATTICE - 1)
    lattice = grid.to_map_frame(shares * (grid.size + 2 * MARGIN) - MARGIN)
    parts = []
    for path in (linked_path(folder, name) for name in names):
        with in_linked_file("terrain.file", path), open_tile(path, keys, grid, origin or grid.origin) as tile:
            if part := _read_part(path, tile, keys, lattice, grid.anchor):
                parts.append(part)
    if not parts:
        raise InputError(
            f"no elevation in {', '.join(names)} lies under the map{_place_of(grid)}; "
            "give the file for that place, and check its CRS",
            "terrain.file",
        )
    whole = parts[0] if len(parts) == 1 else _joined(parts)
    return Terrain(whole.elevations, Placing.through(lattice, whole.pixels))


def _place_of(grid: Grid) -> str:
    anchor = grid.anchor
    return f", which is near latitude {anchor.latitude:.4f}, longitude {anchor.longitude:.4f}" if anchor else ""


def _read_part(path: Path, tile: Tile, keys: Keys, lattice: Floats, anchor: Anchor | None) -> _Part | None:
    pixels = tile.place.pixels_at(lattice, anchor) - 0.5
    if not np.isfinite(pixels).all():
        return None
    low, high = _around(pixels, np.array(tile.place.shape[::-1]))
    if (high <= low).any():
        return None
    _check_placing(lattice, pixels)
    _check_size(high - low)
    elevations = in_metres(path, tile, tile.read(np.s_[low[1] : high[1], low[0] : high[0]]), keys)
    return None if np.isnan(elevations).all() else _Part(elevations, pixels - low)


def _around(pixels: Floats, size: Ints) -> tuple[Ints, Ints]:
    """Where the columns and rows that are needed at `pixels` begin and end, in a raster of `size`."""
    low = np.clip(np.floor(pixels.min(axis=0)) - 1, 0, size)
    high = np.clip(np.ceil(pixels.max(axis=0)) + 2, 0, size)
    return low.astype(int), high.astype(int)


def _check_size(size: Ints) -> None:
    if size.prod(dtype=float) > MAX_PIXELS:
        raise InputError(
            f"{size[0]:,} × {size[1]:,} pixels lie under the map, which is past the limit of {MAX_PIXELS:,}; "
            "use a smaller search_area, or larger pixels that keep the crests (gdalwarp -tr 5 5 -r max)",
            "terrain.file",
        )


def _check_placing(lattice: Floats, pixels: Floats) -> None:
    pixels_a_metre = np.ptp(pixels, axis=0).max() / np.ptp(lattice, axis=0).max()
    error = np.abs(Placing.through(lattice, pixels).pixels_at(lattice) - pixels).max()
    if error > MISPLACED * pixels_a_metre:
        raise InputError("its CRS bends or ends within the map, as at a pole or at 180°; export it in UTM")


def _joined(parts: list[_Part]) -> _Part:
    """The `parts` on the pixels of the finest. Where they overlap, the higher ground counts."""
    finest = max(parts, key=lambda part: np.linalg.det(np.cov(part.pixels.T)))
    outlines = np.concatenate([_outline(part, finest) for part in parts])
    low = np.ceil(outlines.min(axis=0)).astype(int)
    size = np.floor(outlines.max(axis=0)).astype(int) + 1 - low
    _check_size(size)
    whole = _Part(np.full(size[::-1], np.nan, np.float32), finest.pixels - low)
    resampled = []
    for part in parts:
        shift = np.rint(whole.pixels[0] - part.pixels[0]).astype(int)
        if np.abs(part.pixels + shift - whole.pixels).max() < ALIGNED:
            (left, top), (right, bottom) = shift, shift + part.size
            shared = whole.elevations[top:bottom, left:right]
            np.fmax(shared, part.elevations, out=shared)
        else:
            _resample(part, whole)
            resampled.append(part)
    for part in resampled:
        _restore_crests(part, whole)
    return whole


def _outline(part: _Part, other: _Part) -> Floats:
    """Points on the edge of `part`, and inside it, in the pixels of the `other`."""
    points = np.indices((LATTICE, LATTICE)).reshape(2, -1).T / (LATTICE - 1) * part.size - 0.5
    return Placing.through(part.pixels, other.pixels).pixels_at(points)


def _batches(low: Ints, high: Ints) -> Iterator[Floats]:
    """The column and the row of every pixel from `low` to before `high`."""
    step = max(1, BATCH // max(1, high[0] - low[0]))
    for top in range(low[1], high[1], step):
        yield np.mgrid[low[0] : high[0], top : min(top + step, high[1])].reshape(2, -1).T.astype(float)


def _resample(part: _Part, whole: _Part) -> None:
    ground = Terrain(part.elevations, Placing.through(whole.pixels, part.pixels))
    for pixels in _batches(*_around(_outline(part, whole), whole.size)):
        columns, rows = pixels.T.astype(int)
        whole.elevations[rows, columns] = np.fmax(whole.elevations[rows, columns], ground.elevation_at(pixels))


def _restore_crests(part: _Part, whole: _Part) -> None:
    """Where a pixel of `part` stands above the resampled ground, raise the four pixels around it by that much."""
    placing = Placing.through(part.pixels, whole.pixels)
    ground = Terrain(whole.elevations, placing)
    rise = np.zeros_like(whole.elevations)
    for pixels in _batches(np.zeros(2, int), part.size):
        columns, rows = pixels.T.astype(int)
        lost = np.subtract(part.elevations[rows, columns], ground.elevation_at(pixels))
        corners = np.floor(placing.pixels_at(pixels[lost > 0])).astype(int)
        for step in np.ndindex(2, 2):
            columns, rows = np.clip(corners + step, 0, whole.size - 1).T
            np.maximum.at(rise, (rows, columns), lost[lost > 0])
    whole.elevations[:] += rise
