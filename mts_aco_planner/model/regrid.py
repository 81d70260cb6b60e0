"""A scenario's motion and detectability on another grid, where they mean the same in metres and seconds."""

from __future__ import annotations

import math
from functools import lru_cache
from itertools import product

import numpy as np

from ..errors import InputError
from .arrays import Floats
from .grid import Grid
from .problem import Problem
from .target.carried import CarriedMotion
from .target.drift import DriftMotion, check_reach
from .target.motion import KernelMotion, Motion
from .target.particles import ParticleMotion
from .target.placement import ROUNDING, Placement
from .target.rescaled import RescaledKernels, stretched

MAX_SAMPLES = 4
"""A cell that is wider than the scenario's gets the mean detectability of at most this many points a side."""


@lru_cache(maxsize=4)
def motion_on(scenario: Problem, grid: Grid, step_seconds: float) -> Motion | None:
    """How the target of `scenario` moves on `grid`, in steps of `step_seconds`.

    If nothing differs, this is the scenario's own motion.

    Raises:
        InputError: If the motion cannot be laid on this grid.
    """
    motion = scenario.motion
    placement = Placement(scenario.grid, grid)
    pace = step_seconds / scenario.step_seconds
    if math.isclose(pace, round(pace), rel_tol=ROUNDING):
        pace = float(round(pace))
    if motion is None or (pace == 1 and placement.is_identity):
        return motion
    if isinstance(motion, KernelMotion):
        return _kernels_on(motion, placement, pace)
    if isinstance(motion, ParticleMotion) and not (pace == 1 and placement.is_split):
        check_reach(motion.cloud.top_speed * step_seconds / grid.resolution)
        return ParticleMotion(grid, motion.cloud, step_seconds)
    _check_can_carry(motion, placement, pace)
    return CarriedMotion(motion, placement, pace)


@lru_cache(maxsize=2)
def detectability_on(scenario: Problem, grid: Grid) -> Floats | None:
    """The detectability of `scenario` in each cell of `grid`. It is 1 beyond the scenario's map."""
    placement = Placement(scenario.grid, grid)
    if scenario.detectability is None or placement.is_identity:
        return scenario.detectability
    values = np.append(scenario.detectability, 1.0)  # The index -1 stands for no cell.
    samples = min(math.ceil(1 / abs(placement.factor)), MAX_SAMPLES)
    offsets = (np.arange(samples) + 0.5) / samples
    total = np.zeros(grid.cells)
    for x, y in product(offsets, offsets):
        total += values[placement.source_cells(complex(x, y))]
    shares = (total / samples**2).reshape(grid.shape)
    shares.flags.writeable = False
    return shares


def _kernels_on(motion: KernelMotion, placement: Placement, pace: float) -> Motion:
    factor = placement.factor
    if pace == 1 and factor == 1:
        return motion
    if isinstance(motion, DriftMotion):
        velocity = complex(*motion.velocity) * factor * pace
        return DriftMotion((velocity.real, velocity.imag), motion.variance * abs(factor) ** 2 * pace)
    if pace == 1 and placement.keeps_whole_cells and abs(factor) * motion.speed <= max(placement.grid.shape):
        return stretched(motion, factor)
    return RescaledKernels(motion, factor, pace)


def _check_can_carry(motion: Motion, placement: Placement, pace: float) -> None:
    if abs(placement.factor) < 1 - ROUNDING:
        own = placement.source.resolution
        raise InputError(
            f"are for cells of {own:g} m, and the belief's cells of {placement.grid.resolution:g} m would smear them; "
            f"use a belief with cells of at most {own:g} m",
            "motion.transitions",
        )
    if motion.turns > 1 and pace != 1:
        raise InputError("changes from step to step, so it needs the scenario's own step_time", "motion")
