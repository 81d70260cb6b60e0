"""Positions in the map frame and in a UAV's own frame.

A UAV's offset is the origin of its own frame in the map frame. It is [x, y] or [x, y, z], or empty if none is set.
"""

from __future__ import annotations

from collections.abc import Sequence

from ..errors import InputError
from .grid import Cell, Grid

Position = tuple[float, float, float]
Offset = Sequence[float]

FARTHEST = 1e9  # No position on Earth is more metres from its origin.


def same_frame(one: str, other: str) -> bool:
    """Whether two names mean one frame. An empty name matches every frame."""
    return not one or not other or one.lstrip("/") == other.lstrip("/")


def lacks_offset(uav_frame: str, map_frame: str, offset: Offset) -> bool:
    """Whether a UAV reports in another frame than the map's, and has no offset that joins the two."""
    return not offset and not same_frame(uav_frame, map_frame)


def to_map_frame(position: Position, offset: Offset) -> Position:
    """Convert `position` from the frame of a UAV that has this `offset`."""
    x, y, z = position
    east, north, up = _in_three_axes(offset)
    return x + east, y + north, z + up


def to_uav_frame(position: Position, offset: Offset) -> Position:
    """Convert `position` from the map frame to the frame of a UAV that has this `offset`."""
    x, y, z = position
    east, north, up = _in_three_axes(offset)
    return x - east, y - north, z - up


def is_on_earth(*coordinates: float) -> bool:
    return max(map(abs, coordinates)) <= FARTHEST


def check_on_earth(position: Position) -> None:
    if not is_on_earth(*position):
        raise InputError(f"the position {position} is not on Earth")


def cell_on_map(grid: Grid, x: float, y: float) -> Cell | None:
    """The cell of `grid` at (x, y) in the map frame, or None if that point is off the map."""
    if not is_on_earth(x, y):
        return None
    cell = grid.cell_at(x, y)
    return cell if grid.contains(cell) else None


def _in_three_axes(offset: Offset) -> Position:
    east, north, up = (*offset, 0.0, 0.0, 0.0)[:3]
    return east, north, up
