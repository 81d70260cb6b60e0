"""A simulated UAV: it flies one legal move a step and stays within its range, whatever it is sent."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import replace

from ..model import Cell, Problem, Uav
from ..replanning.fleet_status import in_range, moved, moves_from
from ..replanning.join_path import is_barred, meeting, way

MEMORY = 100  # steps of its own track in which a vehicle looks for the start of a late path


class SimulatedUav:
    def __init__(self, chart: Problem, uav: Uav) -> None:
        self.chart = chart  # says which moves are legal
        self.uav = uav  # with its present cell, and the range that it has left
        self.track = deque([uav.cell], maxlen=MEMORY)  # the latest cells, the present one last
        self.route: deque[Cell] = deque()  # the waypoints still to fly
        self.heading = 0.0  # of its last move, in radians from the grid's x axis

    @property
    def cell(self) -> Cell:
        return self.uav.cell

    def follow(self, path: Sequence[Cell]) -> None:
        """Take a new path, start cell first. An empty one means hold.

        The vehicle may have flown on since it was at that start. It then joins at the nearest of the waypoints that
        were due meanwhile, so it neither turns back nor skips to a later pass over the same place.
        """
        if not path:
            self.route.clear()
            return
        lag = next((steps for steps, cell in enumerate(reversed(self.track)) if cell == path[0]), 0)
        rest = deque(path[meeting(self.chart, self.cell, path[: lag + 1], lag) :])
        if rest[0] == self.cell or (lag and len(rest) > 1 and self.chart.can_move(self.cell, rest[1])):
            rest.popleft()
        self.route = rest

    def intend(self, has_way_home: bool = True) -> Cell:
        """The cell that it would fly to next. Where its route is too long for its range, it turns home or holds."""
        uav = self.uav if has_way_home else replace(self.uav, return_home=False)
        self._route_around()
        if self.route and not in_range(self.chart.airspace, self.chart.grid.resolution, uav, self.route[0]):
            self.route = deque(self._way_home(uav))
        return self.route[0] if self.route else self.cell

    def fly(self, there: Cell) -> None:
        """Take one step: to the cell that it intended, or nowhere if it has to wait."""
        here = self.cell
        if self.route and self.route[0] == there:
            self.route.popleft()
        if there != here:
            self.heading = math.atan2(there[1] - here[1], there[0] - here[0])
            self.uav = moved(self.uav, there, math.dist(here, there) * self.chart.grid.resolution)
        self.track.append(there)

    def _route_around(self) -> None:
        """Make the next waypoint one legal move away. Closed ones are left out, and with no way to it, it stays."""
        while self.route and is_barred(self.chart, self.cell, self.route[0]):
            self.route.popleft()
        if self.route and self.route[0] != self.cell and not self.chart.can_move(self.cell, self.route[0]):
            self.route.extendleft(reversed(way(self.chart, self.cell, self.route.popleft()) or [self.cell]))

    def _way_home(self, uav: Uav) -> list[Cell]:
        airspace, home, cells = self.chart.airspace, uav.destination, [uav.cell]
        while home and (here := cells[-1]) != home:
            lengths = {to: math.dist(here, to) + airspace.way_between(to, home) for to in moves_from(airspace, here)}
            cells.append(min(lengths, key=lengths.__getitem__))
        return cells[1:]
