"""Chooses where the grid lies, and lays the belief's sources and the zones onto it."""

import logging
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...model import Anchor, Grid
from ...model.arrays import Bools, Floats
from ...model.size_limits import MAX_CELLS
from ..documents import Keys
from ..error_context import default_key
from .frame import Box, box_around
from .mirrored import check_not_mirrored
from .raster import Raster, placed_at
from .shapes import Shapes
from .sources import Source

SLACK = 1e-3
"""Of a cell. A map that passes the grid's edge by less than this gets no further row."""

logger = logging.getLogger(__name__)


def in_map_frame(source: Source) -> bool:
    """Whether it is a raster that is placed in metres. The grid then covers the belief, and nothing more."""
    return isinstance(source, Raster) and not source.geographic


def cell_size(keys: Keys, sources: Sequence[Source]) -> float:
    """The side of a cell in metres: the one in the `keys` of the scenario's grid, or else that of the first raster."""
    own = [source.resolution for source in sources if isinstance(source, Raster)]
    if "resolution" not in keys and not own:
        raise InputError(
            "this key is missing; give the side of a cell in metres, about the width that a UAV sees", "grid.resolution"
        )
    return keys.get("resolution") or own[0]


def grid_over(box: Box, keys: Keys, sources: Sequence[Source], anchor: Anchor | None) -> Grid:
    """The grid that covers `box`, by the `keys` of the scenario's grid.

    Cells line up with the corner of the first raster in `sources`. With no raster, (0, 0) is the centre of a cell.
    """
    resolution = cell_size(keys, sources)
    margin = keys.get("margin", 0)
    corners = [source.box[0] for source in sources if isinstance(source, Raster)]
    corner = corners[0] if corners else np.full(2, -resolution / 2)
    low, high = box_around([box], margin)
    if "origin" in keys:
        corner = np.array(keys["origin"], dtype=float)
        low = corner - margin
    origin = corner + np.floor((low - corner) / resolution + SLACK) * resolution
    width, height = np.maximum(np.ceil((high - origin) / resolution - SLACK), 1).tolist()
    if not width * height <= MAX_CELLS:
        raise InputError(
            f"the maps, the starts and the drift span {width * resolution:,.0f} × {height * resolution:,.0f} m, which "
            f"is past the limit of {MAX_CELLS:,} cells; use larger cells or a search_area, and check that no "
            "latitude and longitude are swapped",
            "grid.resolution",
        )
    return Grid(int(width), int(height), resolution, (origin[0], origin[1]), anchor=anchor)


class Mixture(NamedTuple):
    belief: Floats
    """On the grid, and not normalised."""
    shares: list[float]
    """Each source's share of the whole belief, on the grid or off it. They sum to 1."""
    off_grid: float
    """The share of the whole belief that lies off the grid."""


def belief_mixture(
    sources: Sequence[Source], entries: Sequence[tuple[str, Keys]], grid: Grid, cropped: bool
) -> Mixture:
    """The sum of the `sources` on `grid`. Each counts by the weight in its entry, whatever the scale of its numbers.

    A warning is logged for a source that lies partly off the grid, unless the grid is `cropped` to a search area.
    """
    belief = np.zeros(grid.shape)
    weights = [keys.get("weight", 1) for _, keys in entries]
    for source, (key, _), weight in zip(sources, entries, weights, strict=True):
        with default_key(key):
            mass = source.mass(grid)
        if not cropped and mass.sum() < 0.99:
            logger.warning("%s: only %.0f %% of its probability lies on the grid", key, 100 * mass.sum())
        belief += weight * mass
    total = sum(weights) or 1
    return Mixture(belief, [weight / total for weight in weights], max(1 - float(belief.sum()) / total, 0))


def placed_zone(zone: Raster, key: str, sources: Sequence[Source], grid: Grid) -> Raster:
    """A zone's raster that does not say where it lies is laid over the belief's raster, or else over the grid."""
    rasters = [source for source in sources if isinstance(source, Raster)]
    for raster in rasters:
        if raster.values.shape == zone.values.shape:
            return Raster(zone.values[::-1] if raster.is_north_first else zone.values, raster.locate)
    if zone.values.shape == grid.shape:
        return Raster(zone.values, placed_at(grid.origin, grid.resolution))
    height, width = rasters[0].values.shape if rasters else grid.shape
    raise InputError(
        f"has {zone.values.shape[1]} × {len(zone.values)} cells, but the belief has {width} × {height}; "
        "make them alike, or give the size of its cells as 'resolution' beside 'file'",
        key,
    )


def closed_by(zone: Raster | Shapes, key: str, grid: Grid) -> Bools:
    """The cells of `grid` that a no-fly `zone` touches. `key` names the zone in a message."""
    closed = zone.touched(grid)
    if isinstance(zone, Shapes):
        check_not_mirrored(zone, key, grid, closes_cells=bool(closed.any()))
    if isinstance(zone, Raster) and not zone.values.any():
        logger.warning("%s closes no cell, as each of its pixels is 0 or has no data; mark the zone with 1", key)
    elif not closed.any():
        logger.warning("%s lies off the grid and closes no cell; check its coordinates and their order", key)
    return closed
