"""A belief as the whole numbers from 0 to 98 that an occupancy grid can hold."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from ..model.arrays import Floats
from ..model.target.sample import PLASTIC_NUMBER

OCCUPANCY_PEAK = 98
"""RViz's costmap colours end here."""
PLAIN_ERROR = 0.05
"""The share of a belief's mass that plain rounding may add and remove."""


def to_occupancy(weights: np.ndarray) -> np.ndarray:
    """Scale `weights` to a peak of 98, and round them so that every region keeps its share of the mass.

    If it does little harm, each cell goes to the nearest level, and no cell that is possible becomes 0. Otherwise the
    cells are dithered: of a hundred neighbours that hold 0.2 each, twenty become 1.
    """
    scaled = weights / (weights.max() or 1.0) * OCCUPANCY_PEAK
    nearest = np.maximum(np.rint(scaled), weights > 0)
    if np.abs(nearest - scaled).sum() <= PLAIN_ERROR * scaled.sum():
        return nearest.astype(np.int8)
    return np.minimum(scaled + _thresholds(weights.shape), OCCUPANCY_PEAK).astype(np.int8)


@lru_cache(maxsize=1)
def _thresholds(shape: tuple[int, int]) -> Floats:
    """Numbers from 0 to 1 that are spread evenly over every patch of cells (the R2 sequence).

    They are fixed. With error diffusion, one look would move dots all over the map, and the plan would follow them.
    """
    height, width = shape
    return np.add.outer(np.arange(height) / PLASTIC_NUMBER**2, np.arange(width) / PLASTIC_NUMBER + 0.5) % 1
