"""When two UAVs come too near to each other. A UAV whose route has ended is out of the way."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Floats
from .trajectory import Trajectory

COARSE_SECONDS = 4.0
FINE_SECONDS = 0.1
TOLERANCE = 0.01
"""In metres. Between two times that are `FINE_SECONDS` apart, a flight is about this near to a straight line."""


def first_conflict(one: Trajectory, other: Trajectory, separation: float) -> float | None:
    """The first second at which two UAVs are less than `separation` metres apart, or None if they never are."""
    both_fly = min(one.seconds, other.seconds)
    if both_fly == 0:
        return None
    coarse = np.linspace(0, both_fly, math.ceil(both_fly / COARSE_SECONDS) + 1)
    distances = np.hypot(*(one.place_at(coarse) - other.place_at(coarse)).T)
    closing = np.diff(one.distance_at(coarse)) + np.diff(other.distance_at(coarse))
    (doubtful,) = np.nonzero(distances[:-1] + distances[1:] - closing < 2 * separation)
    fine = np.linspace(coarse[doubtful], coarse[doubtful + 1], round(COARSE_SECONDS / FINE_SECONDS) + 1, axis=1)
    too_near = _least_distances(one.place_at(fine) - other.place_at(fine)) < separation - TOLERANCE
    return float(fine[:, :-1][too_near][0]) if too_near.any() else None


def _least_distances(offsets: Floats) -> Floats:
    """For `[stretch, time, axis]`, the least length on the straight way from each offset to the next."""
    before = offsets[:, :-1]
    change = np.diff(offsets, axis=1)
    nearest = -(before * change).sum(axis=2) / np.maximum((change**2).sum(axis=2), 1e-18)
    return np.linalg.norm(before + np.clip(nearest, 0, 1)[..., None] * change, axis=2)
