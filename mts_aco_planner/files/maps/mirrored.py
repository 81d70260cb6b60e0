"""Catches no-fly zones that miss the map only because their latitudes and longitudes are swapped, or lack a sign."""

import logging
from collections.abc import Callable

import numpy as np

from ...errors import InputError
from ...model import Grid
from ...model.arrays import Floats
from ...model.earth import to_earth, to_map
from .features import listed
from .shapes import Shapes

FAR = 100_000
"""Metres. A zone that is nearer may be another zone of the same region."""
ABROAD = 1_500_000
"""Metres. A zone that is nearer may be another zone of the same country."""

Mirror = Callable[[Floats, Floats], tuple[Floats, Floats]]
"""From the latitudes and longitudes in a file to those that may have been meant."""

MIRRORS: dict[str, Mirror] = {
    "latitude and longitude swapped; GeoJSON and KML take the longitude first": lambda north, east: (east, north),
    "the other sign of longitude; west is negative": lambda north, east: (north, -east),
    "the other sign of latitude; south is negative": lambda north, east: (-north, east),
}

logger = logging.getLogger(__name__)


def check_not_mirrored(zone: Shapes, key: str, grid: Grid, closes_cells: bool) -> None:
    """Refuse shapes that are far from `grid` and whose mirror image is on it. Warn if they may be where they belong."""
    if grid.anchor is None:
        return
    boxes = np.array([shape.box for shape in zone.shapes])
    centres, reaches = boxes.mean(axis=1), (boxes[:, 1] - boxes[:, 0] + grid.size) / 2
    middle = grid.origin + grid.size / 2
    metres_off = (np.abs(centres - middle) - reaches).max(axis=1)
    latitudes, longitudes = map(np.array, to_earth(grid.anchor, *centres.T.tolist()))
    for mistake, mirror in MIRRORS.items():
        images = np.column_stack(to_map(grid.anchor, *(angles.tolist() for angles in mirror(latitudes, longitudes))))
        is_mirrored = (metres_off > FAR) & (np.abs(images - middle) < reaches).all(axis=1)
        if not is_mirrored.any():
            continue
        labels = dict.fromkeys(zone.shapes[index].label or "it" for index in np.flatnonzero(is_mirrored).tolist())
        finding = f"{listed([*labels], 5)} lies far off the map, but would lie on it with {mistake}"
        if not closes_cells or metres_off[is_mirrored].max() > ABROAD:
            raise InputError(finding, key)
        logger.warning("%s: %s", key, finding)
