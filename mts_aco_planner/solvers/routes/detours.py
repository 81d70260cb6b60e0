"""Where routes may go: inside a box, and around the closed cells."""

from __future__ import annotations

import math
from functools import cached_property
from itertools import pairwise

import numpy as np

from ...model import Cell, Problem
from ...model.airspace import Airspace, airspace
from ...model.arrays import Floats
from ...model.target.sample import drift_of, spread_of


def flying_box(problem: Problem) -> Floats:
    """The lowest and the highest corner of the area in which routes are planned, in the grid frame.

    That is the grid. If there are no zones, the box also holds the water to which a drifting target can get.
    """
    box = np.array([[0, 0], problem.grid.size])
    if problem.no_fly is not None:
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

    def is_clear(self, start: Floats, end: Floats) -> bool:
        return self._problem.no_fly is None or self._problem.is_clear(start, end, self.clearance)

    def cleared(self, points: Floats) -> Floats:
        """A route through as many of `points` as can be reached. The first of them must be clear."""
        if self._problem.no_fly is None:
            return points
        route = [points[0]]
        for goal in points[1:]:
            way = self.way(route[-1], goal) or self.way(route[-1], self._last_clear_point(route[-1], goal))
            route += way
        return np.array(route)

    def way(self, start: Floats, goal: Floats) -> list[Floats]:
        """The waypoints after `start` on a short way to `goal`. The list is empty if none is found."""
        if self.is_clear(start, goal):
            return [goal]
        first, last = self._open_cell_near(start), self._open_cell_near(goal)
        if first is None or last is None or self._regions[first[::-1]] != self._regions[last[::-1]]:
            return []
        cells = np.array([first, *self._airspace.find_path(first, last)])
        way = self._pulled_tight([start, *(cells + 0.5) * self._problem.grid.resolution, goal])
        way = self._pulled_tight(way[::-1])[::-1]
        return way[1:] if all(self.is_clear(*leg) for leg in pairwise(way)) else []

    def _pulled_tight(self, points: list[Floats]) -> list[Floats]:
        """`points` without those that a clear straight line can skip."""
        kept = [0]
        while kept[-1] < len(points) - 1:
            here = kept[-1]
            reached = here + 1
            stride = len(points)
            while stride := stride // 2:
                while reached + stride < len(points) and self.is_clear(points[here], points[reached + stride]):
                    reached += stride
            kept.append(reached)
        return [points[index] for index in kept]

    def _last_clear_point(self, start: Floats, goal: Floats) -> Floats:
        """About the farthest point to which the straight line towards `goal` is clear."""
        clear, blocked = start, goal
        while math.dist(clear, blocked) > self._problem.grid.resolution / 4:
            middle = (clear + blocked) / 2
            if self.is_clear(start, middle):
                clear = middle
            else:
                blocked = middle
        return clear

    def _open_cell_near(self, point: Floats) -> Cell | None:
        """The nearest cell of `_airspace` that is open, and whose centre a clear leg joins to `point`."""
        if not self.is_clear(point, point):
            return None
        grid = self._problem.grid
        window = grid.around([grid.cell(int(grid.indices_at(point @ [1, 1j])))], self._widening + 1)
        rows, columns = np.nonzero(self._regions[window.slices])
        cells = np.column_stack([columns + window.x, rows + window.y])
        centres = (cells + 0.5) * grid.resolution
        for index in np.argsort(np.hypot(*(centres - point).T))[:16]:
            if self.is_clear(point, centres[index]):
                return int(cells[index, 0]), int(cells[index, 1])
        return None

    @property
    def _widening(self) -> int:
        """A legal move between two centres stays half a cell from closed cells. The rest of the clearance, in cells."""
        return max(math.floor(self.clearance / self._problem.grid.resolution + 0.5), 0)

    @cached_property
    def _airspace(self) -> Airspace:
        from scipy.ndimage import maximum_filter

        closed = maximum_filter(self._problem.no_fly, 2 * self._widening + 1, mode="constant")
        return airspace(closed.shape, closed, 8, False)

    @cached_property
    def _regions(self) -> np.ndarray:
        """A raster that is 0 in the closed cells of `_airspace`. Open cells that a path joins have the same number."""
        from scipy.ndimage import label

        return label(~np.asarray(self._airspace.closed))[0]
