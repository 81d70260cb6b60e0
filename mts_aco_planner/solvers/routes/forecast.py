"""A small sample of moving targets, to plan on. It is not the sample that scores a plan, so no plan can fit to that."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model import Problem
from ...model.arrays import Floats
from ...model.target import sample

MOST_MOVES = 500_000
LEAST_POINTS = 200
"""A chain is followed step by step. A long search has fewer points, down to this many."""


class Forecast(NamedTuple):
    """Targets of equal mass. Places are x + iy in the drifting frame."""

    starts: np.ndarray
    places: np.ndarray
    """`[period, target]`: where each is in the middle of each period."""
    period_edges: Floats


def forecast_of(problem: Problem, points: int, periods: int) -> Forecast:
    """At most `points` targets from the whole belief, followed through at most `periods` periods."""
    if sample.jumps_between_cells(problem):
        points = min(points, max(int(MOST_MOVES * problem.step_seconds / problem.seconds), LEAST_POINTS))
    row, column = np.divmod(sample.evenly_drawn(problem.belief.ravel(), points), problem.grid.width)
    random = np.random.default_rng(1)
    starts = (column + 1j * row + random.random((points, 2)) @ [1, 1j]) * problem.grid.resolution
    edges = sample.period_edges(problem, periods)
    targets = sample.moving_sample(problem, starts, np.full(points, 1 / points), edges, random)
    return Forecast(starts, np.array([targets.places(period) for period in range(len(edges) - 1)]), edges)
