"""Tracks and a target that drifts with a spread, or jumps between cells. Its motion and the tracks take turns."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...model import Problem
from ...model.arrays import Floats
from ...model.grid import Window
from ...model.target.sample import drift_of, jumps_between_cells, spread_of
from ..fine_grid import CELLS_IN_RADIUS, laid_on, lattice
from ..points import BeliefPoints
from .hazards import SweptGround, whole_map
from .legs import TrackLegs

MAX_FINE_CELLS = 512 * 512
MAX_POINTS = 1_500_000
MAX_POINT_STEPS = 200_000_000
"""A target that jumps is followed step by step. It gets fewer points in each cell if the tracks last long."""
LEAST_POINTS_IN_CELL = 5
MAX_STEPS = 200_000


def moving_coverage(problem: Problem, legs: TrackLegs) -> Floats:
    """For each cell, the chance that `legs` would have found a target that is in it at the start of the search.

    Targets are laid evenly on the map before the first leg, and those that are seen are followed. A drift is followed
    in the frame that moves with it, so the legs may lie off the map.
    """
    now = float(legs.begins.min())
    _check_steps(problem, now)
    everyone = np.ones(problem.grid.shape)
    seen = _points(problem, legs, np.zeros(problem.grid.shape))
    for time, part in _periods(problem, legs):
        _scatter(problem, seen, now, time)
        everyone = _jumped(problem, everyone, now, time)
        now = time
        for window, found in _chances(seen, SweptGround(problem, part, whole_map(problem), drift_of(problem))):
            before = seen.in_window(window)
            seen.set(window, before + (_at_points(everyone, seen, window) - before) * found)
    cells = _scattered_cells(problem, seen, now)
    everyone = _jumped(problem, everyone, now, 0.0)
    return np.clip(np.divide(cells, everyone, out=np.zeros(cells.shape), where=everyone > 0), 0, 1)


def followed(problem: Problem, belief: Floats, legs: TrackLegs, since: float) -> tuple[Floats, float]:
    """`belief` holds at the time `since`. Returns its mass that is unfound at the start, and the mass found."""
    _check_steps(problem, since)
    drift = drift_of(problem)
    now = float(legs.begins.min()) if legs.size and jumps_between_cells(problem) else since
    points = _points(problem, legs, _jumped(problem, belief, since, now))
    mass_found = 0.0
    for time, part in _periods(problem, legs):
        points.carry(drift * (time - now))
        _scatter(problem, points, now, time)
        now = time
        for window, found in _chances(points, SweptGround(problem, part, whole_map(problem), drift, time)):
            mass_found += float(points.set(window, points.in_window(window) * (1 - found)).sum())
    points.carry(drift * -now)
    return _scattered_cells(problem, points, now), mass_found


def _check_steps(problem: Problem, since: float) -> None:
    if (steps := len(_steps(problem, since, 0.0))) > MAX_STEPS:
        raise InputError(
            f"the target would move {steps:,} times before it, past the limit of {MAX_STEPS:,}; check the dates, or "
            "use a longer step_time",
            "start_time",
        )


def _points(problem: Problem, legs: TrackLegs, belief: Floats) -> BeliefPoints:
    """A target that jumps keeps its place within its cell, so only a drift needs finer cells."""
    grid = problem.grid
    parts = 1
    budget = float(MAX_POINTS)
    if legs.size and jumps_between_cells(problem):
        budget = min(budget, MAX_POINT_STEPS / max(len(_steps(problem, legs.begins.min(), legs.ends.max())), 1))
    elif legs.size:
        wanted = math.ceil(CELLS_IN_RADIUS * grid.resolution / legs.radius.min())
        parts = max(min(wanted, math.isqrt(MAX_FINE_CELLS // grid.cells)), 1)
    fine = replace(grid, width=grid.width * parts, height=grid.height * parts, resolution=grid.resolution / parts)
    return BeliefPoints(fine, laid_on(belief, fine, grid), lattice(max(budget / fine.cells, LEAST_POINTS_IN_CELL)))


def _periods(problem: Problem, legs: TrackLegs) -> Iterator[tuple[float, TrackLegs]]:
    if legs.size:
        yield from legs.periods(problem.step_seconds if jumps_between_cells(problem) else legs.period_seconds)


def _chances(points: BeliefPoints, ground: SweptGround) -> Iterator[tuple[Window, Floats]]:
    """The cells that the swaths may touch, if there are any, and the chance of a find at each of their points."""
    if ground.pieces.size == 0:
        return
    ends = np.concatenate([ground.pieces.start, ground.pieces.end])
    south_west, north_east = complex(ends.real.min(), ends.imag.min()), complex(ends.real.max(), ends.imag.max())
    if window := points.window_around(south_west, north_east, float(ground.pieces.radius.max())):
        yield window, -np.expm1(-ground.hazards(points.places(window)))


def _at_points(raster: Floats, points: BeliefPoints, window: Window) -> Floats:
    """The part of a `raster` on the problem's cells that each point in `window` stands for."""
    parts = points.grid.height // len(raster)
    rows, columns = (np.arange(cells.start, cells.stop) // parts for cells in window.slices)
    return raster[np.ix_(rows, columns)] / (len(points.offsets) * parts**2)


def _steps(problem: Problem, begin: float, end: float) -> range:
    """The jumps between two times. Step 1 is the first after the start of the search, so these count up to 0."""
    if not jumps_between_cells(problem):
        return range(0)
    first, last = (math.floor(time / problem.step_seconds + 1e-9) for time in (begin, end))
    return range(first + 1, last + 1)


def _jumped(problem: Problem, raster: Floats, begin: float, end: float) -> Floats:
    for step in _steps(problem, begin, end):
        transition = problem.transition(step)
        assert transition is not None
        raster = (raster.ravel() @ transition).reshape(raster.shape)
    return raster


def _scatter(problem: Problem, points: BeliefPoints, begin: float, end: float) -> None:
    """Add the motion between two times that is not a steady drift."""
    for step in _steps(problem, begin, end):
        points.jump(problem.transition(step), problem.grid)
    if spread := spread_of(problem, max(end - begin, 0)):
        points.spread(spread**2)


def _scattered_cells(problem: Problem, points: BeliefPoints, now: float) -> Floats:
    """The mass in the problem's cells after `_scatter` up to the start. After the last leg, jumps need no points."""
    if not jumps_between_cells(problem):
        _scatter(problem, points, now, 0.0)
    cells = laid_on(points.mass.sum(axis=0, dtype=float), problem.grid, problem.grid)
    return _jumped(problem, cells, now, 0.0)
