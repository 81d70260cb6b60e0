"""The ground in the map frame, whose z is 0 on the ground at (0, 0).

Only differences of the terrain's elevations are used, so its datum does not matter and no geoid is needed.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Floats
from ..frames import Position
from .terrain import Terrain
from .trajectory import places_after

if TYPE_CHECKING:
    from ..problem import Problem

SPACING = 4.0
"""In metres. A line is compared with the ground at least this often."""


@dataclass(frozen=True)
class Ground:
    """Without a `terrain`, the ground is flat at z = 0. A place begins with x and y of the map frame."""

    terrain: Terrain | None = None
    zero: float = 0.0
    """The terrain's elevation at z = 0."""

    @classmethod
    def of(cls, scenario: Problem | None) -> Ground:
        """If the terrain has no elevation at (0, 0), z is 0 on the ground at the first UAV's start."""
        if scenario is None or scenario.terrain is None:
            return cls()
        zero = scenario.terrain.elevation_at(np.zeros((1, 2)))[0]
        if np.isnan(zero):
            start = scenario.grid.to_map_frame(scenario.start_of(scenario.uavs[0]))
            zero = scenario.terrain.guess_at(start[None])[0]
        return cls(scenario.terrain, float(zero))

    def z_under(self, place: Sequence[float]) -> float:
        """Over a hole in the terrain, it is the z of the nearest known ground."""
        if self.terrain is None:
            return 0.0
        return float(self.terrain.guess_at(np.array([place[:2]], dtype=float))[0]) - self.zero

    def height_of(self, position: Sequence[float]) -> float:
        return position[2] - self.z_under(position)

    def above(self, place: Sequence[float], height: float = 0.0) -> Position:
        """The position that is `height` metres above the ground at `place`."""
        return place[0], place[1], self.z_under(place) + height

    def with_height(self, position: Sequence[float]) -> Position:
        """`position` with its height above the ground in place of its z."""
        return position[0], position[1], self.height_of(position)

    def is_hole(self, place: Sequence[float]) -> bool:
        return self.terrain is not None and math.isnan(self.terrain.elevation_at(np.array([place[:2]]))[0])

    def heights_along(self, waypoints: Sequence[Position]) -> Floats:
        """Rows of x, y and the height above the ground, along the lines through `waypoints`. A hole gives NaN."""
        points = np.array(waypoints, dtype=float)
        if self.terrain is None:
            return points
        distances = np.append(0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1)))
        metres = np.union1d(distances, np.arange(0, distances[-1], SPACING))
        samples = places_after(metres, distances, points)
        samples[:, 2] -= self.terrain.elevation_at(samples[:, :2]) - self.zero
        return samples
