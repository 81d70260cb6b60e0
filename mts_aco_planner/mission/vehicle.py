"""A simulated UAV: it flies one legal move a step, whatever it is sent."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence

from mts_aco_planner.mission.joining import meeting, way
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
        rest = deque(path[meeting(self._problem, self.cell, path[: lag + 1], lag) :])
        if rest[0] == self.cell or (lag and len(rest) > 1 and self._problem.can_move(self.cell, rest[1])):
            rest.popleft()
        self.route = rest

    def advance(self) -> None:
        """Fly one step towards the next waypoint. With none, or no way to it, stay."""
        if self.route and self.route[0] != self.cell and not self._problem.can_move(self.cell, self.route[0]):
            self.route.extendleft(reversed(way(self._problem, self.cell, self.route.popleft()) or [self.cell]))
        here, there = self.cell, self.route.popleft() if self.route else self.cell
        if there != here:
            self.heading = math.atan2(there[1] - here[1], there[0] - here[0])
        self.track.append(there)
