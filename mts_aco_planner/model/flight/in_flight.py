"""The state of a UAV that is planned for while it flies."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..frames import Point

SAME_WAYPOINT = 1e-3
"""In metres. It covers the rounding in a change of frame."""


@dataclass(frozen=True)
class InFlight:
    """What a new route must respect. Points are in metres of the map frame.

    Args:
        committed: The waypoints that the UAV must fly first, because a new route comes too late to change them, or
            because they lead out of a zone. The last of them must be clear of the zones.
        speed: Its speed towards the first of them, in metres a second.
        wait: The seconds until a UAV that is at rest can start.
        home: Where it took off. None means where it is.
        elevation: How high it is, on the datum of the terrain. None means at its altitude.
        deadline: The second by which its route must end, so that it can land within its endurance.
    """

    committed: tuple[Point, ...] = ()
    speed: float = 0.0
    wait: float = 0.0
    home: Point | None = None
    elevation: float | None = None
    deadline: float = math.inf


def beyond(committed: Floats, points: Floats) -> Floats:
    """`points` without those at their beginning that are among the `committed` points."""
    first = points[: len(committed) + 1]
    is_committed = np.linalg.norm(first[:, None] - committed, axis=2).min(axis=1) < SAME_WAYPOINT
    return points[np.append(is_committed, False).argmin() :]
