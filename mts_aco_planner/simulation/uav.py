"""A simulated UAV: it flies one legal move a step and stays within its range, whatever it is sent."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import replace

from ..model import Cell, Problem, Uav
from ..model.validation import fits_range
from ..replanning.fleet_status import moved
from ..replanning.join_path import joining_step

TRACK_LENGTH = 100
"""In steps. A UAV looks this far back along its own track for the start of a path that comes late."""


class SimulatedUav:
    """`uav` as it flies on the grid of `problem`."""

    def __init__(self, problem: Problem, uav: Uav) -> None:
        self.airspace = problem.airspace
        self.uav = uav  # with its present cell, and the range that it has left
        self.track = deque([uav.cell], maxlen=TRACK_LENGTH)  # the latest cells, the present one last
        self.waypoints: deque[Cell] = deque()  # the cells that it has still to fly to
        self.heading = 0.0  # of its last move, in radians from the grid's x axis
        self._resolution = problem.grid.resolution

    @property
    def cell(self) -> Cell:
        return self.uav.cell

    def follow(self, path: Sequence[Cell]) -> None:
        """Take a new path, start cell first. An empty path means hold.

        The UAV may have flown on since it was at that start. It then joins at the nearest of the waypoints that were
        due meanwhile, so it neither turns back nor skips to a later pass over the same place.
        """
        if not path:
            self.waypoints.clear()
            return
        lag = next((steps for steps, cell in enumerate(reversed(self.track)) if cell == path[0]), 0)
        rest = deque(path[joining_step(self.airspace, self.cell, path[: lag + 1], lag) :])
        can_skip_first = lag > 0 and len(rest) > 1 and self.airspace.can_move(self.cell, rest[1])
        if rest[0] == self.cell or can_skip_first:
            rest.popleft()
        self.waypoints = rest

    def intend(self, has_way_home: bool = True) -> Cell:
        """The cell that the UAV would fly to next. If that move is beyond its range, it turns home or holds.

        A UAV that must return keeps enough range for that, unless `has_way_home` is false.
        """
        uav = self.uav
        if not has_way_home:
            uav = replace(uav, return_home=False)
        self._make_next_move_legal()
        if self.waypoints and not fits_range(self.airspace, self._resolution, uav, [uav.cell, self.waypoints[0]]):
            self.waypoints.clear()
            if uav.destination:
                self.waypoints.extend(self.airspace.way_home(uav.cell, uav.destination))
        return self.waypoints[0] if self.waypoints else self.cell

    def fly(self, there: Cell) -> None:
        """Take one step to `there`. That is the cell that the UAV intended, or its own cell if it has to wait."""
        here = self.cell
        if self.waypoints and self.waypoints[0] == there:
            self.waypoints.popleft()
        if there != here:
            self.heading = math.atan2(there[1] - here[1], there[0] - here[0])
            self.uav = moved(self.uav, there, math.dist(here, there) * self._resolution)
        self.track.append(there)

    def _make_next_move_legal(self) -> None:
        """Skip closed waypoints, and insert a path to the next open one. If there is no path, wait for a step."""
        while self.waypoints and self.airspace.is_barred(self.cell, self.waypoints[0]):
            self.waypoints.popleft()
        if not self.waypoints:
            return
        goal = self.waypoints[0]
        if goal != self.cell and not self.airspace.can_move(self.cell, goal):
            path = self.airspace.find_path(self.cell, goal) or [self.cell]
            self.waypoints.popleft()
            self.waypoints.extendleft(reversed(path))
