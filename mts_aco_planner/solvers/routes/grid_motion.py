"""The target's motion on other cells, and in other steps, than those of its problem."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...model import Grid, Motion, Problem
from ...model.arrays import Floats, Ints
from ...model.grid import Window
from ...model.target.drift import DriftMotion
from ...model.target.sample import drift_of, jumps_between_cells, spread_of
from .forecast import forecast_of

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix

POINTS = 30_000
PERIODS = 16

FASTEST_DRIFT = 20.0
"""In cells a step, along each axis. No UAV can follow a target that is this fast, so a faster one is planned alike."""


def coarse_motion(grid: Grid, problem: Problem, step_seconds: float) -> Motion | None:
    """How the target of `problem` moves on `grid`, whose origin is in the problem's grid frame.

    Unlike `regrid.motion_on`, this serves any grid, however coarse, because it only has to guide a solver.
    """
    if problem.motion is None:
        return None
    if jumps_between_cells(problem):
        return _sampled_motion(grid, problem, step_seconds)
    drift = drift_of(problem) * step_seconds / grid.resolution
    east, north = np.clip([drift.real, drift.imag], -FASTEST_DRIFT, FASTEST_DRIFT).tolist()
    return DriftMotion((east, north), (spread_of(problem, step_seconds) / grid.resolution) ** 2)


def _sampled_motion(grid: Grid, problem: Problem, step_seconds: float) -> SampledMotion:
    forecast = forecast_of(problem, POINTS, PERIODS)
    places = np.vstack([forecast.starts, forecast.places]) - complex(*grid.origin)
    return SampledMotion(grid, grid.indices_at(places), forecast.period_edges[:-1] / step_seconds)


class SampledMotion(Motion):
    """A target that moves as a sample of targets does. It jumps at a few steps, and rests in between.

    Args:
        grid: The cells that it moves on.
        cells: `[record, target]`: the flat index of each target's cell, at the start and after each jump.
        steps: When each jump happens, in steps from 0. Of several jumps in one step, only their sum is kept.
    """

    def __init__(self, grid: Grid, cells: Ints, steps: Floats) -> None:
        last_jump_in = {int(step) + 1: jump for jump, step in enumerate(steps, 1)}
        self._grid = grid
        self._cells = cells[[0, *last_jump_in.values()]]
        self._turn_in = {step: turn for turn, step in enumerate(last_jump_in, 1)}
        self.turns = len(self._cells)
        self.speed = max(int(np.abs(np.diff(axis, axis=0)).max()) for axis in np.divmod(self._cells, grid.width))

    def turn(self, step: int) -> int:
        """Turn 0 is the rest."""
        return self._turn_in.get(step, 0)

    def entries(self, window: Window) -> int:
        return self._cells.size + self.turns * window.cells

    def _build(self, turn: int, window: Window) -> csr_matrix:
        from scipy.sparse import csr_matrix

        size = self._grid.cells
        sources, targets = self._cells[[max(turn - 1, 0), turn]]
        counts = np.bincount(sources, minlength=size)
        unsampled = np.flatnonzero(counts == 0)
        sources = np.append(sources, unsampled)
        targets = np.append(targets, unsampled)
        matrix = csr_matrix((1 / np.maximum(counts[sources], 1), (sources, targets)), shape=(size, size))
        if window == self._grid.whole:
            return matrix
        inside = np.arange(size).reshape(self._grid.shape)[window.slices].ravel()
        return matrix[inside][:, inside]
