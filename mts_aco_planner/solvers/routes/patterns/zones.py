"""What it costs a pattern to run into a zone."""

from __future__ import annotations

import math

import numpy as np

from ....model import Problem
from ....model.arrays import Bools, Floats


class ZoneCosts:
    """Estimates the ways around the closed cells of `problem`, which must have some."""

    def __init__(self, problem: Problem) -> None:
        from scipy.ndimage import find_objects, label

        self._grid = problem.grid
        self._zones, _ = label(problem.no_fly, np.ones((3, 3)))
        self._ways_around = np.array([0.0, *map(self._way_around, find_objects(self._zones))])

    def along(self, places: np.ndarray) -> tuple[Bools, Floats]:
        """For `[flight, moment]`: whether each place is closed, and the metres that ways around have added by then."""
        zones = self._zones.take(self._grid.indices_at(places))
        enters = np.diff(zones, prepend=0) != 0
        return zones > 0, np.cumsum(enters * self._ways_around[zones], axis=1)

    def _way_around(self, bounds: tuple[slice, ...]) -> float:
        """Half the zone's diagonal. A zone all around the search area costs nothing, because legs just end at it."""
        shape = tuple(axis.stop - axis.start for axis in bounds)
        return 0.0 if shape == self._grid.shape else math.hypot(*shape) * self._grid.resolution / 2
