"""Reads a scenario's search area, no-fly zones and detectability, and lays them onto the grid."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..model import Grid
from ..model.arrays import Bools, Floats
from .documents import Keys
from .maps import grid_layout
from .maps.detectability import detectability_on
from .maps.mirrored import FAR
from .maps.raster import Raster
from .maps.search_area import shares_inside
from .maps.shapes import Shapes
from .maps.sources import Source, SourceReader, entries, is_bare_raster

NO_BELIEF = "holds none of the belief; check its coordinates and their order"

Zone = tuple[str, Keys, Raster | Shapes]
Zones = dict[str, list[Zone]]
"""The entries of `search_area`, `no_fly` and `detectability`."""


class LaidZones(NamedTuple):
    """Each is a raster on the grid, or None if the scenario does not have it."""

    inside: Floats | None
    """The share of each cell's belief that is in the search area."""
    closed: Bools | None
    detectability: Floats | None


def read_zones(reader: SourceReader) -> Zones:
    readers = {"search_area": reader.zone, "no_fly": reader.zone, "detectability": reader.detectability}
    return {
        name: [(key, keys, read(key, keys)) for key, keys in entries(reader.scenario, name)]
        for name, read in readers.items()
    }


def lay_zones(zones: Zones, sources: Sequence[Source], grid: Grid, stay_inside: bool) -> LaidZones:
    """`sources` are those of the belief."""
    for key, keys, zone in zones["no_fly"]:
        if "file" not in keys:
            _refuse_far_zone(zone, key, grid)
    closed = [grid_layout.closed_by(zone, key, grid) for key, zone in _placed(zones["no_fly"], sources, grid)]
    areas = [area for _, area in _placed(zones["search_area"], sources, grid)]
    inside = shares_inside(areas, sources, grid) if areas else None
    if inside is not None and not inside.any():
        raise InputError(NO_BELIEF, "search_area")
    if inside is not None and stay_inside:
        closed.append(inside == 0)
    layers = _placed(zones["detectability"], sources, grid)
    detectability = detectability_on(grid, layers) if layers else None
    return LaidZones(inside, np.logical_or.reduce(closed) if closed else None, detectability)


def _placed(zones: Sequence[Zone], sources: Sequence[Source], grid: Grid) -> list[tuple[str, Raster | Shapes]]:
    """Each zone with its key. A raster that does not say where it lies is given a place."""
    on_map: list[tuple[str, Raster | Shapes]] = []
    for key, keys, zone in zones:
        if isinstance(zone, Raster) and is_bare_raster(keys):
            on_map.append((key, grid_layout.placed_zone(zone, key, sources, grid)))
        else:
            on_map.append((key, zone))
    return on_map


def _refuse_far_zone(zone: Raster | Shapes, key: str, grid: Grid) -> None:
    low, high = zone.box - grid.origin
    metres = np.hypot(*np.maximum(np.maximum(low - grid.size, -high), 0))
    if metres > FAR:
        raise InputError(
            f"lies {metres / 1000:,.0f} km from the map, and would close nothing; check the order and the signs of its "
            "latitudes and longitudes, and write UTM with its zone, as in '32T 676480 5152173'",
            key,
        )
