"""Positions in the map frame and in other frames.

A UAV's offset places the frame of its poses in the map frame. It is [x, y], [x, y, z] or [x, y, z, yaw], with the yaw
in radians counter-clockwise. It is empty if none is set.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from .arrays import Floats
from .grid import Cell, Grid

Point = tuple[float, float]
Position = tuple[float, float, float]
Offset = Sequence[float]

FARTHEST = 1e9  # No position on Earth is more metres from its origin.


@dataclass(frozen=True, eq=False)
class Transform:
    """Takes points from one frame to another: first the 3 x 3 `rotation`, and then the `translation`."""

    rotation: Floats
    translation: Floats

    @staticmethod
    def of_offset(offset: Offset) -> Transform:
        """From the frame of a UAV that has this `offset` to the map frame."""
        return _offset_transform(*offset)

    @staticmethod
    def of_quaternion(xyzw: Sequence[float], translation: Position) -> Transform:
        """SciPy has this too, but its import would stall a running node."""
        x, y, z, w = np.divide(xyzw, math.hypot(*xyzw))
        cross = np.array([[0.0, -z, y], [z, 0.0, -x], [-y, x, 0.0]])
        return Transform(np.eye(3) + 2 * w * cross + 2 * cross @ cross, np.array(translation))

    def point(self, position: Position) -> Position:
        x, y, z = self.points(position).tolist()
        return x, y, z

    def points(self, positions: ArrayLike) -> Floats:
        """Many points at once. The last axis is x, y and z."""
        return np.asarray(positions, dtype=float) @ self.rotation.T + self.translation

    def heading(self, yaw: float) -> float:
        """The direction `yaw` of the first frame, seen from above in the second."""
        east, north, _ = self.rotation @ (math.cos(yaw), math.sin(yaw), 0.0)
        return math.atan2(north, east)

    def then(self, other: Transform) -> Transform:
        return Transform(other.rotation @ self.rotation, other.points(self.translation))

    def inverse(self) -> Transform:
        return Transform(self.rotation.T, -self.translation @ self.rotation)


@lru_cache(maxsize=256)
def _offset_transform(east: float = 0.0, north: float = 0.0, up: float = 0.0, yaw: float = 0.0) -> Transform:
    cos, sin = math.cos(yaw), math.sin(yaw)
    rotation = np.array([[cos, -sin, 0.0], [sin, cos, 0.0], [0.0, 0.0, 1.0]])
    return Transform(rotation, np.array([east, north, up], dtype=float))


def same_frame(one: str, other: str) -> bool:
    """Whether two names mean one frame. An empty name matches every frame."""
    return not one or not other or one.lstrip("/") == other.lstrip("/")


def to_map_frame(position: Position, offset: Offset) -> Position:
    """Convert `position` from the frame of a UAV that has this `offset`."""
    return Transform.of_offset(offset).point(position)


def is_on_earth(*coordinates: float) -> bool:
    return all(abs(coordinate) <= FARTHEST for coordinate in coordinates)


def check_on_earth(position: Position) -> None:
    if not is_on_earth(*position):
        raise InputError(f"the position {position} is not on Earth")


def cell_on_map(grid: Grid, x: float, y: float) -> Cell | None:
    """The cell of `grid` at (x, y) in the map frame, or None if that point is off the map."""
    if not is_on_earth(x, y):
        return None
    cell = grid.cell_at(x, y)
    return cell if grid.contains(cell) else None
