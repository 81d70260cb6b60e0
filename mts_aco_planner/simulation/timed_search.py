"""One plan in seconds, flown against targets that are drawn at random and move at random."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ..model import Problem
from ..model.arrays import Floats
from ..model.flight.score import MAX_PAIRS
from ..model.flight.swath import Exposures, Segments, exposures, pairs_to_test, segments_of
from ..model.flight.trajectory import Trajectory
from ..model.target import sample

BATCH = 20_000
"""At most this many targets are simulated at a time."""

TRIAL_BATCH = 256
"""This many targets show how much memory a batch will take."""


def find_times(
    problem: Problem, flights: Sequence[Trajectory], count: int, random: np.random.Generator
) -> Iterator[tuple[int, Floats]]:
    """Simulate targets in batches. Yield the size of each batch, and the second of each find in it.

    Args:
        problem: A timed problem, which gives the belief, the motion and the sensors.
        flights: Each UAV's trajectory, in the grid frame.
        count: The number of targets in all.
        random: Decides where the targets start, how they move, and when a sensor misses.
    """
    edges = sample.period_edges(problem)
    segments = segments_of(problem, flights, sample.drift_of(problem), edges)
    batch = _batch_size(problem, segments, _drawn_targets(problem, TRIAL_BATCH, edges, random))
    for done in range(0, count, batch):
        size = min(batch, count - done)
        targets = _drawn_targets(problem, size, edges, random)
        yield size, _first_passages(exposures(problem, segments, targets), random.exponential(size=size))


def _batch_size(problem: Problem, segments: Segments, trial: sample.TargetSample) -> int:
    """Flights that cross the same ground very often get smaller batches."""
    most = sample.WALKS if sample.spread_of(problem, 1) else BATCH  # In a larger batch, targets would share walks.
    affordable = TRIAL_BATCH * MAX_PAIRS // max(pairs_to_test(segments, trial), 1)
    return max(min(most, affordable), 1)


def _drawn_targets(problem: Problem, count: int, edges: Floats, random: np.random.Generator) -> sample.TargetSample:
    """The belief is even within a cell."""
    grid = problem.grid
    row, column = np.divmod(random.choice(grid.cells, count, p=problem.belief.ravel()), grid.width)
    starts = (column + random.random(count) + 1j * (row + random.random(count))) * grid.resolution
    return sample.moving_sample(problem, starts, np.full(count, 1 / count), edges, random)


def _first_passages(seen: Exposures, thresholds: Floats) -> Floats:
    """The second at which each target's hazard passes its threshold, for the targets where it does."""
    lacking = thresholds[seen.target] - seen.hazard_before()
    (passed,) = np.nonzero(seen.hazard > np.maximum(lacking, 0))
    _, firsts = np.unique(seen.target[passed], return_index=True)
    finds = passed[firsts]
    return seen.begins[finds] + seen.seconds[finds] * np.maximum(lacking[finds], 0) / seen.hazard[finds]
