"""How easy the target is to see in each cell, from rasters and polygons that lie on top of each other."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...model import Grid
from ...model.arrays import Floats
from .raster import Raster
from .shapes import Shapes

ROUNDING = 1e-6
"""A value that was stored in single precision, or scaled, may pass 1 by this much."""

logger = logging.getLogger(__name__)


def as_layer(raster: Raster, value: float | None) -> Raster:
    """`raster`, which is NaN where it has no data, as a layer of detectability.

    With a `value`, the raster is a zone: its pixels other than 0 get that value, and the rest have no data.
    """
    if value is not None:
        return replace(raster, values=np.where(raster.values > 0, value, np.nan))
    highest = np.fmax.reduce(raster.values, axis=None)
    if highest > 1 + ROUNDING:
        raise InputError(
            f"holds values up to {highest:g}, but detectability is from 0 to 1; scale them, or add a 'value' to give "
            "to every pixel other than 0"
        )
    return raster


def detectability_on(grid: Grid, layers: Sequence[tuple[str, Raster | Shapes]]) -> Floats:
    """The mean detectability over each cell of `grid`. A later layer hides an earlier one, and elsewhere it is 1.

    Layers that each cover a part of a cell are taken to lie side by side in it, as far as there is room. Each
    layer comes with the key that names it in a warning.
    """
    total = np.zeros(grid.shape)
    uncovered = np.ones(grid.shape)
    for key, layer in reversed(layers):
        is_on_grid = False
        for cells, cover, value in layer.patches(grid):
            visible = np.minimum(cover, uncovered[cells])
            total[cells] += visible * value
            uncovered[cells] -= visible
            is_on_grid |= bool(cover.any())
        if not is_on_grid:
            logger.warning("%s covers no cell of the grid; check its coordinates and their order", key)
    return np.clip(total + uncovered, 0, 1)
