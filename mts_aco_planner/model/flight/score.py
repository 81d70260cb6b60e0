"""What flights find: the swath model, summed over a sample of the belief."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ..arrays import Floats
from ..problem import Problem
from ..target import sample
from ..target.sample import TargetSample
from .swath import MAX_BLOCKS, Segments, expand, exposures, pairs_to_test, segments_of
from .trajectory import Trajectory

POINTS = 40_000
"""The size of the sample on which a plan is scored."""

MAX_PAIRS = 3_000_000
"""Flights that cross the same ground very often are scored on fewer points, so that this many tests are enough."""

CHAIN_MOVES = 4_000_000
LEAST_CHAIN_POINTS = 10_000
"""A target that jumps between cells is followed step by step. A long search has fewer points, down to this many."""

_chain_samples: WeakKeyDictionary[Problem, TargetSample] = WeakKeyDictionary()


class Finds(NamedTuple):
    """Small parts of the belief that a plan finds, and the mean second at which it finds each."""

    seconds: Floats
    mass: Floats

    @property
    def detection_probability(self) -> float:
        return min(float(self.mass.sum()), 1.0)

    def expected_seconds(self, duration: float) -> float:
        """The mean time of the find, where a target that is not found counts as `duration`."""
        return duration - float((self.mass * (duration - self.seconds)).sum())

    def unfound(self, duration: float) -> Floats:
        """The chance that the target is still unfound after each second of the search."""
        seconds = math.ceil(duration)
        found = np.bincount(np.minimum(self.seconds.astype(int), seconds - 1), self.mass, seconds)
        return np.maximum(1 - np.cumsum(found), 0)


def finds_of(problem: Problem, trajectories: Sequence[Trajectory], check: Callable[[], None] = lambda: None) -> Finds:
    """What the fleet finds on these trajectories, which are in the grid frame. The same flights give the same finds.

    `check` is called every few milliseconds, and may raise an exception to end the work.
    """
    edges = sample.period_edges(problem)
    segments = segments_of(problem, trajectories, sample.drift_of(problem), edges)
    if sample.jumps_between_cells(problem):
        targets = _chain_sample(problem)
    else:
        starts, mass = _points_near(problem, segments, POINTS)
        targets = sample.moving_sample(problem, starts, mass, edges, np.random.default_rng(0))
    check()
    if (pairs := pairs_to_test(segments, targets)) > MAX_PAIRS:
        targets = targets.thinned(math.ceil(pairs / MAX_PAIRS) | 1)  # An odd stride keeps all directions of the walks.
    seen = exposures(problem, segments, targets, check)
    hazard = np.maximum(seen.hazard, 1e-6)
    found = -np.expm1(-seen.hazard)
    wait = 1 / hazard + np.exp(-hazard) / np.expm1(-hazard)  # The mean share of an exposure that passes before a find.
    return Finds(seen.begins + wait * seen.seconds, targets.mass[seen.target] * np.exp(-seen.hazard_before()) * found)


def _chain_sample(problem: Problem) -> TargetSample:
    """Such a target can get anywhere, so its sample covers the whole belief, and serves for all plans."""
    if problem not in _chain_samples:
        count = int(np.clip(CHAIN_MOVES * problem.step_seconds / problem.seconds, LEAST_CHAIN_POINTS, POINTS))
        row, column = np.divmod(sample.evenly_drawn(problem.belief.ravel(), count), problem.grid.width)
        starts = (column + 1j * row + sample.evenly_scattered(count)) * problem.grid.resolution
        mass = np.full(count, 1 / count)
        edges = sample.period_edges(problem)
        _chain_samples[problem] = sample.moving_sample(problem, starts, mass, edges, np.random.default_rng(0))
    return _chain_samples[problem]


def _points_near(problem: Problem, segments: Segments, count: int) -> tuple[np.ndarray, Floats]:
    """`count` points of equal mass for the part of the belief that the sensors may see, and their masses."""
    corners, side, mass = _tiles_near(problem, segments)
    if not mass.any():
        return np.empty(0, dtype=complex), np.empty(0)
    starts = corners[sample.evenly_drawn(mass, count)] + side * sample.evenly_scattered(count)
    return starts, np.full(count, mass.sum() / count)


def _tiles_near(problem: Problem, segments: Segments) -> tuple[np.ndarray, float, Floats]:
    """The squares of even belief near the flights: their corners, their side and their masses.

    A tile is a cell or, where cells are much wider than the swath, a part of one.
    """
    grid = problem.grid
    reach = segments.radius + 4 * sample.spread_of(problem, problem.seconds)
    longest = np.abs(segments.end - segments.start).max(initial=0)
    wanted = max(reach.max(initial=0), longest / 2, grid.size.max() / (4 * MAX_BLOCKS))
    tiles_in_cell = max(int(grid.resolution / wanted), 1)
    tiles_in_block = max(int(wanted / grid.resolution), 1)
    side = grid.resolution / tiles_in_cell
    width, height = grid.width * tiles_in_cell, grid.height * tiles_in_cell

    _, column, row = segments.blocks(reach, side * tiles_in_block)
    on_grid = (column >= 0) & (column * tiles_in_block < width) & (row >= 0) & (row * tiles_in_block < height)
    row, column = np.divmod(np.unique((row * width + column)[on_grid]), width)
    tiles_in_row = min(tiles_in_block, width)
    block, number = expand(np.full(len(row), tiles_in_row * min(tiles_in_block, height)))
    row = row[block] * tiles_in_block + number // tiles_in_row
    column = column[block] * tiles_in_block + number % tiles_in_row
    on_grid = (column < width) & (row < height)
    row, column = row[on_grid], column[on_grid]
    mass = problem.belief[row // tiles_in_cell, column // tiles_in_cell] / tiles_in_cell**2
    return (column + 1j * row) * side, side, mass
