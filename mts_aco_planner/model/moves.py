"""The moves of a UAV. An action is an index into `STEPS`: the paper's number less one."""

from __future__ import annotations

import numpy as np

from .arrays import Bools

STEPS = ((0, 1), (1, 1), (1, 0), (1, -1), (0, -1), (-1, -1), (-1, 0), (-1, 1), (0, 0))
"""(dx, dy) of N, NE, E, SE, S, SW, W and NW, and of hovering."""

HOVER = 8


def legal_actions(shape: tuple[int, int], moves: int, hover: bool) -> Bools:
    """`[action, y, x]`: whether the action may be taken from that cell."""
    height, width = shape
    is_open = np.pad(np.ones(shape, dtype=bool), 1)
    legal = np.stack([is_open[1 + dy : 1 + dy + height, 1 + dx : 1 + dx + width] for dx, dy in STEPS])
    legal[1:HOVER:2] &= moves == 8
    legal[HOVER] &= hover
    return legal
