"""Where the UAVs are and have been, for displays."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from ..model.frames import Position

TRAIL_PERIOD = 1.0
"""In seconds, between two points of a trail."""
TRAIL_POINTS = 60


class UavView(NamedTuple):
    """`trail` ends where the UAV is. Its points are in the map frame."""

    name: str
    trail: Sequence[Position]
    is_looking: bool


class Trail:
    """The last minute of one UAV's flight."""

    def __init__(self) -> None:
        self._points: deque[Position] = deque(maxlen=TRAIL_POINTS)
        self._kept_at = -math.inf
        self.last: Position | None = None

    @property
    def points(self) -> list[Position]:
        return [*self._points, self.last] if self.last else []

    def add(self, position: Position, time: float) -> None:
        self.last = position
        if abs(time - self._kept_at) >= TRAIL_PERIOD:
            self._points.append(position)
            self._kept_at = time
