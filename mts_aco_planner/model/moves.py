"""The moves of a UAV, and the two limits on them: range and separation.

An action is an index into `STEPS`. It is the paper's number less one. The solvers compile the functions of this file
into their kernels, so the functions take plain numbers only.
"""

from __future__ import annotations

import math

STEPS = ((0, 1), (1, 1), (1, 0), (1, -1), (0, -1), (-1, -1), (-1, 0), (-1, 1), (0, 0))
"""(dx, dy) of N, NE, E, SE, S, SW, W and NW, and of hovering."""

HOVER = 8

LENGTHS = tuple(math.hypot(dx, dy) for dx, dy in STEPS)
"""The length of each action, in cells."""

RANGE_TOLERANCE = 2e-9
"""In cells. A sum of lengths has rounding errors, so a flight may pass its range by this much."""


def within_range(length: float, reach: float) -> bool:
    """Whether a UAV that may fly `reach` cells can make a flight of `length` cells."""
    return length <= reach + RANGE_TOLERANCE


def keeps_apart(x: float, y: float, next_x: float, next_y: float, separation: float) -> bool:
    """Whether two UAVs keep `separation` during one step. All lengths are in cells.

    (x, y) is the offset from one UAV to the other before the step, and (next_x, next_y) is the offset after it.
    Two UAVs that are already too near must only come no nearer.
    """
    dx, dy = next_x - x, next_y - y
    nearest = -(x * dx + y * dy) / max(dx * dx + dy * dy, 1.0)  # the share of the step at which they are nearest
    nearest = min(max(nearest, 0.0), 1.0)
    return (x + nearest * dx) ** 2 + (y + nearest * dy) ** 2 >= min(separation**2, x * x + y * y) - 1e-9
