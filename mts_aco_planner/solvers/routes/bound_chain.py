"""For the bound: how a target that jumps between cells helps the fleet, if its density is kept below a cap.

It can jump into a sensor's disc. And it can crowd into a cell, so that mass rises above the cap and counts as found.
"""

from __future__ import annotations

import math

import numpy as np

from ...model import KernelMotion, Motion, Problem
from ...model.arrays import Floats, Ints
from ...model.grid import Window
from ...model.target.sample import period_edges

MAX_ENTRIES = 5_000_000
"""Matrices with more entries than this are not read, and are taken to help the fleet as much as any can."""

CAPS = 12
MAX_WORK = 20_000_000
STEP_WORK = 40_000
"""The forecast is followed only if that takes at most `MAX_WORK` multiplications. A step costs `STEP_WORK` besides."""


def chain_steps(problem: Problem, times: Floats) -> Ints:
    """The most steps that the target has made by these times. The score takes it from the middle of each period."""
    latest = np.minimum(times + period_edges(problem)[1] / 2, problem.seconds)
    return (latest / problem.step_seconds).astype(int)


def chain_areas(problem: Problem, times: Floats) -> tuple[Floats, Floats]:
    """The most mass that has entered the discs by these times, and the most that has crowded above the cap.

    Both are given as square metres at the density of the cap.
    """
    motion = problem.motion
    assert motion is not None
    steps = chain_steps(problem, times)
    turns = [motion.turn(problem.elapsed + step) for step in range(1, steps.max() + 1)]
    flows = {turn: _flows(problem, motion, turn) for turn in set(turns)}
    inflow, surplus = np.cumsum([(0.0, 0.0), *(flows[turn] for turn in turns)], axis=0).T
    discs = sum(math.pi * problem.sensor_of(uav).radius ** 2 for uav in problem.uavs)
    return inflow[steps] * discs, surplus[steps] * problem.grid.resolution**2


def _flows(problem: Problem, motion: Motion, turn: int) -> tuple[float, float]:
    """If every cell holds 1: the most that enters one cell from others, and the sum of all that then lies above 1."""
    grid = problem.grid
    window = grid.whole
    if isinstance(motion, KernelMotion):  # All rows and columns that are far from an edge are alike.
        window = Window(0, 0, min(grid.width, 2 * motion.speed + 1), min(grid.height, 2 * motion.speed + 1))
    if motion.entries(window) > MAX_ENTRIES:
        return 1.0, grid.cells
    matrix = motion.matrix(turn, window)
    held = np.bincount(matrix.indices, matrix.data, window.cells)
    surplus = np.maximum(held - 1, 0).reshape(window.height, window.width)
    total = _copies(window.height, grid.height) @ surplus @ _copies(window.width, grid.width)
    return min((held - matrix.diagonal()).max(), 1.0), float(total)


def _copies(size: int, whole: int) -> Floats:
    """How many of `whole` rows each of `size` rows stands for, where the middle one stands for those left out."""
    copies = np.ones(size)
    copies[size // 2] += whole - size
    return copies


def found_below_caps(problem: Problem, ends: Floats, area: Floats) -> Floats:
    """The most that is found up to each of `ends` on `area` square metres, from forecasts under a few caps.

    It is 1 if the forecasts would take too long.
    """
    motion = problem.motion
    assert motion is not None
    grid = problem.grid
    steps = chain_steps(problem, ends)
    work = CAPS * (motion.entries(grid.whole) / motion.turns + 2 * grid.cells) + STEP_WORK
    if (steps[-1] + 1) * work > MAX_WORK:
        return np.ones(len(ends))
    cells = np.maximum(area / grid.resolution**2, 1e-12)
    peak = problem.belief.max()
    caps = np.geomspace(min(peak, 1 / cells[-1]) / 16, min(peak, 64 / cells[-1]), CAPS)
    mass = np.minimum(problem.belief.reshape(-1, 1), caps)
    ones = np.ones(grid.cells)
    left = [ones @ mass]
    for step in range(1, steps[-1] + 1):
        mass = np.minimum(motion.matrix(motion.turn(problem.elapsed + step), grid.whole).T @ mass, caps)
        left.append(ones @ mass)
    return (1 - np.array(left)[steps] + cells[:, None] * caps).min(axis=1)
