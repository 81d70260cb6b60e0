"""Where routes may go: inside a box, and around the closed cells."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import groupby, pairwise

import numpy as np

from ...model import Problem
from ...model.arrays import Floats
from ...model.flight.clearance import MARGIN
from ...model.flight.trajectory import corners
from ...model.target.sample import drift_of, spread_of
from .roadmap import Roadmap

PRECISION = 0.5
"""In metres. A leg that ends before a zone gets at least this near to its margin."""


def flying_box(problem: Problem) -> Floats:
    """The lowest and the highest corner of the area in which routes are planned, in the grid frame.

    That is the grid. With no zones and no terrain, the box also holds the water to which a drifting target can get.
    A fleet that is underway keeps to the grid, because its fences are known only there.
    """
    box = np.array([[0, 0], problem.grid.size])
    if problem.no_fly is not None or problem.terrain is not None or problem.underway:
        return box
    carried = drift_of(problem) * problem.seconds
    shift = np.array([carried.real, carried.imag])
    spread = 2 * spread_of(problem, problem.seconds)
    return box + np.array([np.minimum(shift, 0) - spread, np.maximum(shift, 0) + spread])


class Detours:
    """Finds ways that stay `clearance` metres from the closed cells of `problem`. Points are in the grid frame."""

    def __init__(self, problem: Problem, clearance: float) -> None:
        self._problem = problem
        self.clearance = clearance
        self.box = flying_box(problem)

    def is_clear(self, start: Floats, end: Floats, margin: float = 0.0) -> bool:
        return self._problem.no_fly is None or self._problem.is_clear(start, end, self.clearance + margin)

    def cleared(self, points: Floats) -> Floats:
        """A route through `points`, of which the first must be clear. It stops short of each that it cannot reach."""
        if self._problem.no_fly is None:
            return points
        route = [points[0]]
        for goal in points[1:]:
            route += self.way(route[-1], goal) or self._way_towards(route[-1], goal)
        return np.array(route)

    def way(self, start: Floats, goal: Floats) -> list[Floats]:
        """The waypoints after `start` on a short way to `goal`. The list is empty if none is found."""
        if self.is_clear(start, goal):
            return [goal]
        first, last = self._spot_near(start), self._spot_near(goal)
        if first is None or last is None or self._roadmap.region_at(first) != self._roadmap.region_at(last):
            return []
        points = np.vstack([start, self._roadmap.way(first, last), goal])
        return self._without_needless_corners(corners(list(self._straightened(points))))[1:]

    def _way_towards(self, start: Floats, goal: Floats) -> list[Floats]:
        """A way to the last point that can be reached on the straight line to `goal`."""
        first = self._spot_near(start)
        if first is not None:
            line = np.linspace(goal, start, math.ceil(math.dist(start, goal) / self._problem.grid.resolution) + 1)
            for point in line[self._roadmap.region_at(line) == self._roadmap.region_at(first)]:
                if self._has_margin(point):
                    return self.way(start, self._last_clear_point(point, goal))
        return [self._last_clear_point(start, goal)]

    def _last_clear_point(self, start: Floats, goal: Floats) -> Floats:
        """About the farthest point to which the straight line towards `goal` keeps the margin, if `start` does."""
        margin = MARGIN if self._has_margin(start) else 0.0
        clear, blocked = start, goal
        while math.dist(clear, blocked) > PRECISION:
            middle = (clear + blocked) / 2
            if self.is_clear(clear, middle, margin):
                clear = middle
            else:
                blocked = middle
        return clear

    def _straightened(self, points: Floats) -> Iterator[Floats]:
        """`points` without those that a straight leg can skip. A stretch that has the margin keeps it."""
        for has_margin, stretch in groupby(points, self._has_margin):
            yield from self._pulled_tight(np.array(list(stretch)), MARGIN if has_margin else 0.0)

    def _without_needless_corners(self, points: Floats) -> list[Floats]:
        """Each corner costs seconds. Beside a point that lacks the margin, a very short leg is not worth one."""
        kept = [points[0]]
        for here, after in pairwise(points[1:]):
            is_short = min(math.dist(kept[-1], here), math.dist(here, after)) < 2 * self._problem.grid.resolution
            needs_margin = not is_short or all(map(self._has_margin, (kept[-1], after)))
            if not self.is_clear(kept[-1], after, MARGIN if needs_margin else 0.0):
                kept.append(here)
        return [*kept, points[-1]]

    def _has_margin(self, point: Floats) -> bool:
        return self.is_clear(point, point, MARGIN)

    def _pulled_tight(self, points: Floats, margin: float) -> Floats:
        """Each leg first goes as far as it can. Each corner then moves back to where its two legs are shortest."""
        kept = [0]
        while kept[-1] < len(points) - 1:
            kept.append(kept[-1] + self._farthest_in_sight(points[kept[-1] :], margin))
        for corner in range(len(kept) - 2, 0, -1):
            before, here, after = kept[corner - 1 : corner + 2]
            earliest = min(after - self._farthest_in_sight(points[after:before:-1], margin), here)
            choices = points[earliest : here + 1]
            lengths = np.hypot(*(choices - points[before]).T) + np.hypot(*(choices - points[after]).T)
            best = earliest + int(lengths.argmin())
            if all(self.is_clear(*leg, margin) for leg in pairwise(points[[before, best, after]])):
                kept[corner] = best
        return points[kept]

    def _farthest_in_sight(self, points: Floats, margin: float) -> int:
        """The index of about the last of `points` that a clear leg joins to the first. It is at least 1."""
        if self.is_clear(points[0], points[-1], margin):
            return len(points) - 1
        reached = 1
        stride = len(points)
        while stride := stride // 2:
            while reached + stride < len(points) and self.is_clear(points[0], points[reached + stride], margin):
                reached += stride
        return reached

    def _spot_near(self, point: Floats) -> Floats | None:
        """The nearest spot of the roadmap that a clear leg joins to `point`."""
        if not self.is_clear(point, point):
            return None
        return next((spot for spot in self._roadmap.spots_near(point)[:16] if self.is_clear(point, spot)), None)

    @cached_property
    def _roadmap(self) -> Roadmap:
        assert self._problem.no_fly is not None
        return Roadmap(self._problem.no_fly, self._problem.grid.resolution, self.clearance, MARGIN)
