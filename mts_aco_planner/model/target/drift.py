"""A target that drifts at a steady velocity."""

from __future__ import annotations

import math

import numpy as np

from ...errors import InputError
from ..arrays import Floats
from .motion import KernelMotion

MAX_REACH = 50
"""Cells in a step."""


class DriftMotion(KernelMotion):
    """`velocity` is in cells a step, and `variance` is what each axis gains in a step, in cells squared.

    Moving a tenth of the mass by one cell in every step would smear it. Here all of it moves in every tenth step,
    so it is never more than half a cell from its true place, and spreads by `variance` alone.
    """

    def __init__(self, velocity: tuple[float, float], variance: float) -> None:
        if not math.hypot(*velocity) + 4 * math.sqrt(variance) <= MAX_REACH:
            raise InputError(
                f"takes the target over {MAX_REACH} cells in a step; use larger cells or a shorter step_time", "motion"
            )
        self._velocity = velocity
        east, north = map(math.floor, velocity)
        spreading = _spreading(variance)
        super().__init__([_kernel(east + x, north + y, spreading) for y in (0, 1) for x in (0, 1)])

    def turn(self, step: int) -> int:
        x, y = (_passes_a_cell(speed % 1, step) for speed in self._velocity)
        return x + 2 * y


def _passes_a_cell(speed: float, step: int) -> bool:
    return math.floor(step * speed + 0.5) > math.floor((step - 1) * speed + 0.5)


def _spreading(variance: float) -> Floats:
    """The odds of each move along one axis: a few short random steps, whose variances add up."""
    odds, steps = np.ones(1), math.ceil(2 * variance)
    for _ in range(steps):
        aside = variance / steps / 2
        odds = np.convolve(odds, [aside, 1 - 2 * aside, aside])
    odds = odds[odds > 1e-5] if steps > 1 else odds
    return odds / odds.sum()


def _kernel(dx: int, dy: int, spreading: Floats) -> Floats:
    padded = np.pad(spreading, max(abs(dx), abs(dy)))
    return np.outer(np.roll(padded, -dy), np.roll(padded, dx))
