"""A target that drifts at a steady velocity."""

from __future__ import annotations

import math

import numpy as np

from ...errors import InputError
from ..arrays import Floats
from .motion import KernelMotion

MAX_REACH = 50
"""The most cells that the target may move in a step."""


class DriftMotion(KernelMotion):
    """`velocity` is in cells a step, and `variance` is what each axis gains in a step, in cells squared.

    Moving a tenth of the mass by one cell in every step would smear it. Here all of it moves in every tenth step,
    so it is never more than half a cell from its true place, and spreads by `variance` alone.
    """

    def __init__(self, velocity: tuple[float, float], variance: float) -> None:
        check_reach(math.hypot(*velocity) + 4 * math.sqrt(variance))
        self.velocity = velocity
        self.variance = variance
        east, north = map(math.floor, velocity)
        spreading = spreading_of(variance)
        super().__init__([_kernel(east + x, north + y, spreading) for y in (0, 1) for x in (0, 1)])

    def turn(self, step: int) -> int:
        x, y = (_extra_cells(speed % 1, step) for speed in self.velocity)
        return x + 2 * y


def check_reach(cells: float) -> None:
    """Refuse a target that may move this many `cells` in a step, if that is too many."""
    if not cells <= MAX_REACH:
        raise InputError(
            f"takes the target over {MAX_REACH} cells in a step; use larger cells or a shorter step_time", "motion"
        )


def _extra_cells(speed: float, step: int) -> int:
    """The cells, 0 or 1, that a `speed` of less than a cell a step moves the target in `step`."""
    return math.floor(step * speed + 0.5) - math.floor((step - 1) * speed + 0.5)


def spreading_of(variance: float) -> Floats:
    """The chance of each move along one axis. A move is a few short random steps, whose variances add up."""
    chances = np.ones(1)
    steps = math.ceil(2 * variance)
    for _ in range(steps):
        aside = variance / steps / 2
        chances = np.convolve(chances, [aside, 1 - 2 * aside, aside])
    if steps > 1:
        chances = chances[chances > 1e-5]
    return chances / chances.sum()


def _kernel(dx: int, dy: int, spreading: Floats) -> Floats:
    padded = np.pad(spreading, max(abs(dx), abs(dy)))
    return np.outer(np.roll(padded, -dy), np.roll(padded, dx))
