"""The moves of a UAV. An action is an index into `STEPS`: the paper's number less one."""

from __future__ import annotations

import math

STEPS = ((0, 1), (1, 1), (1, 0), (1, -1), (0, -1), (-1, -1), (-1, 0), (-1, 1), (0, 0))
"""(dx, dy) of N, NE, E, SE, S, SW, W and NW, and of hovering."""

HOVER = 8

LENGTHS = tuple(math.hypot(dx, dy) for dx, dy in STEPS)
"""In cells."""


def keeps_apart(x: float, y: float, next_x: float, next_y: float, separation: float) -> bool:
    """Whether two UAVs keep `separation` while one moves, as the other sees it, from (x, y) to (next_x, next_y).

    Two that are already too near must only come no nearer.
    """
    dx, dy = next_x - x, next_y - y
    nearest = min(max(-(x * dx + y * dy) / max(dx * dx + dy * dy, 1.0), 0.0), 1.0)
    return (x + nearest * dx) ** 2 + (y + nearest * dy) ** 2 >= min(separation**2, x * x + y * y) - 1e-9
