"""The belief as weighted points that move as the target does. The timed model scores routes on these.

Places are complex numbers, x + iy, in metres. They are given in the *drifting frame*, which is the grid frame at second
0 and moves with the target's steady drift, if it has one. Any other motion happens in jumps between *periods*.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Floats, Ints
from .drift import DriftMotion

if TYPE_CHECKING:
    from ..problem import Problem

SPREAD_SECONDS = 20.0
"""The random part of a drift moves the target once in this many seconds."""

MAX_PERIODS = 128
"""A longer search has longer periods."""

WALKS = 8192
"""How many different random walks the points of a drifting target share."""

PLASTIC_NUMBER = 1.324717957244746


@dataclass(frozen=True, eq=False)
class TargetSample:
    mass: Floats
    """The probability that each point stands for."""
    places: Callable[[int], np.ndarray]
    """Where the points are during a period, by the period's number."""
    period_edges: Floats
    """The seconds at which the periods begin, and at which the last one ends."""
    drift: complex
    """The velocity of the drifting frame, in metres a second."""

    def thinned(self, stride: int) -> TargetSample:
        """One point in every `stride`, with the same mass in all."""
        kept = self.mass[::stride]
        mass = kept * (self.mass.sum() / kept.sum())
        return TargetSample(mass, lambda period: self.places(period)[::stride], self.period_edges, self.drift)


def drift_of(problem: Problem) -> complex:
    """The target's steady velocity in the grid frame, in metres a second."""
    if not isinstance(problem.motion, DriftMotion):
        return 0j
    return complex(*problem.motion.velocity) * problem.grid.resolution / problem.step_seconds


def spread_of(problem: Problem, seconds: float) -> float:
    """The standard deviation in metres that a drift adds along each axis in `seconds`."""
    if not isinstance(problem.motion, DriftMotion):
        return 0.0
    return problem.grid.resolution * math.sqrt(problem.motion.variance * seconds / problem.step_seconds)


def jumps_between_cells(problem: Problem) -> bool:
    """Whether the target moves by a Markov chain on the cells, one step in each `step_time`."""
    return problem.motion is not None and not isinstance(problem.motion, DriftMotion)


def period_edges(problem: Problem, most: int = MAX_PERIODS) -> Floats:
    """The edges of at most `most` periods that divide the search."""
    if jumps_between_cells(problem):
        seconds = problem.step_seconds * math.ceil(problem.seconds / problem.step_seconds / most)
    elif spread_of(problem, 1):
        seconds = max(SPREAD_SECONDS, problem.seconds / most)
    else:
        seconds = problem.seconds
    return np.append(np.arange(0, problem.seconds * (1 - 1e-9), seconds), problem.seconds)


def evenly_drawn(mass: Floats, count: int) -> Ints:
    """`count` indices, each as often as its share of `mass` asks, to within one."""
    below = np.cumsum(mass)
    taken = np.floor(below / below[-1] * count + 0.5).astype(int)
    return np.repeat(np.arange(len(mass)), np.diff(taken, prepend=0))


def evenly_scattered(count: int) -> np.ndarray:
    """Places in the unit square, of which every run of neighbours covers the square evenly (the R2 sequence)."""
    x, y = np.arange(1, count + 1) / np.array([[PLASTIC_NUMBER], [PLASTIC_NUMBER**2]])
    return x - np.floor(x) + 1j * (y - np.floor(y))


def moving_sample(
    problem: Problem, starts: np.ndarray, mass: Floats, edges: Floats, random: np.random.Generator
) -> TargetSample:
    """Points that begin at `starts` and move as the target of `problem` does, in periods with these `edges`.

    In each period, a point is where its target is in the middle of that period.
    """
    middles = (edges[:-1] + edges[1:]) / 2
    starts = starts.astype(np.complex64)
    places: Callable[[int], np.ndarray]
    if jumps_between_cells(problem):
        places = _follow_chain(problem, starts, middles, random).__getitem__
    elif spread_of(problem, 1):
        places = _follow_random_walks(problem, starts, middles, random)
    else:
        places = ([starts] * len(middles)).__getitem__
    return TargetSample(mass, places, edges, drift_of(problem))


def _follow_random_walks(
    problem: Problem, starts: np.ndarray, times: Floats, random: np.random.Generator
) -> Callable[[int], np.ndarray]:
    count = max(min(WALKS, len(starts)) // 4, 1)
    jumps = random.standard_normal((len(times), count, 2)) @ [1, 1j]
    jumps *= spread_of(problem, 1) * np.sqrt(np.diff(times, prepend=0))[:, None]
    # Each walk is used in four directions, so that chance gives the cloud no drift of its own.
    walks = np.kron(np.cumsum(jumps, axis=0), [1, 1j, -1, -1j]).astype(np.complex64)
    return lambda period: starts + np.resize(walks[period], len(starts))


def _follow_chain(problem: Problem, starts: np.ndarray, times: Floats, random: np.random.Generator) -> list[np.ndarray]:
    """A point keeps its place within its cell, and moves with the cell. Step k happens at k times `step_time`."""
    assert problem.motion is not None
    grid = problem.grid
    centres = (np.arange(grid.width) + 1j * np.arange(grid.height)[:, None] + 0.5 + 0.5j).ravel() * grid.resolution
    centres = centres.astype(np.complex64)
    cells = grid.indices_at(starts)
    offsets = starts - centres[cells]
    places = []
    step = 0
    for last_step in (times // problem.step_seconds).astype(int):
        while step < last_step:
            step += 1
            cells = problem.motion.draw_moves(problem.elapsed + step, cells, grid, random)
        places.append(centres[cells] + offsets)
    return places
