"""A simulated UAV: it flies one legal move a step, whatever it is sent."""

from __future__ import annotations

import heapq
import math
from collections import deque
from collections.abc import Sequence

from mts_aco_planner.model import Cell, Problem

MEMORY = 100  # steps of its own track in which a vehicle looks for the start of a late path


class Vehicle:
    def __init__(self, problem: Problem, cell: Cell) -> None:
        self._problem = problem
        self.track = deque([cell], maxlen=MEMORY)  # the latest cells, the present one last
        self.route: deque[Cell] = deque()  # the waypoints still to fly
        self.heading = 0.0  # of its last move, in radians from the grid's x axis

    @property
    def cell(self) -> Cell:
        return self.track[-1]

    def follow(self, path: Sequence[Cell]) -> None:
        """Take a new path, start cell first. An empty one means hold.

        The vehicle may have flown on since it was at that start. It then joins at the nearest of the waypoints that
        were due meanwhile, so it neither turns back nor skips to a later pass over the same place.
        """
        if not path:
            self.route.clear()
            return
        lag = next((steps for steps, cell in enumerate(reversed(self.track)) if cell == path[0]), 0)
        due = range(min(lag + 1, len(path)))
        nearest = min(reversed(due), key=lambda index: _apart(self.cell, path[index]))
        rest = deque(path[nearest:])
        if rest[0] == self.cell or (lag and len(rest) > 1 and self._problem.can_move(self.cell, rest[1])):
            rest.popleft()
        self.route = rest

    def advance(self) -> None:
        """Fly one step towards the next waypoint. With none, or no way to it, stay."""
        if self.route and self.route[0] != self.cell and not self._problem.can_move(self.cell, self.route[0]):
            self.route.extendleft(reversed(_way(self._problem, self.cell, self.route.popleft())))
        here, there = self.cell, self.route.popleft() if self.route else self.cell
        if there != here:
            self.heading = math.atan2(there[1] - here[1], there[0] - here[0])
        self.track.append(there)


def _apart(a: Cell, b: Cell) -> int:
    return max(abs(a[0] - b[0]), abs(a[1] - b[1]))


def _way(problem: Problem, start: Cell, goal: Cell) -> list[Cell]:
    """The cells after `start` on a legal way to `goal`, by best-first search; just `start` if there is none."""
    came_from = {start: start}
    frontier = [(0.0, start)]
    while frontier and goal not in came_from:
        _, here = heapq.heappop(frontier)
        for there in problem.neighbours(here):
            if there not in came_from:
                came_from[there] = here
                heapq.heappush(frontier, (math.dist(there, goal), there))
    way = [goal if goal in came_from else start]
    while came_from[way[-1]] != start:
        way.append(came_from[way[-1]])
    return way[::-1]
