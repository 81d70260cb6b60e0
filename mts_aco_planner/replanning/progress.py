"""How far a UAV has come along the path that it was sent."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from itertools import pairwise

from ..model import Cell, Problem, Uav
from ..model.moves import within_range
from ..model.validation import fits_range, path_length
from .join_path import join

EARLY = 0.1
"""In steps. A hover counts as over this much sooner, because an arrival is always seen a little late."""

MOST_UNSEEN = 4
"""In steps. Between two poses, a UAV is believed to have flown a loop of at most this length."""

OVERRUN = 2.0
"""In cells. A path in flight may seem this much longer than the range, because a UAV is seldom at a cell's centre."""

SHORTEST_FLIGHT = 3.0
"""In cells. This much range is enough to fly out and back."""


@dataclass
class PathProgress:
    """A path that was sent, and how many of its steps the UAV has flown. Times are in steps."""

    path: list[Cell]
    since: float
    """When the UAV's present step began."""
    flown: int = 0
    is_last: bool = False
    """Whether the path uses up the UAV's range, so that there is nothing to plan beyond its end."""

    @property
    def steps_left(self) -> int:
        return len(self.path) - 1 - self.flown

    @property
    def rest(self) -> list[Cell]:
        """The path from the last cell that the UAV has reached."""
        return self.path[self.flown :]

    def advance(self, cell: Cell, now: float) -> int:
        """Note that the UAV is in `cell` at the time `now`, and return how many more steps it has flown."""
        before = self.flown
        if cell == self.path[self.flown]:
            self._hover(now)
        elif cell in self.rest and self._can_have_reached(step := self.path.index(cell, self.flown), now):
            self.flown = step
            self.since = now
        return self.flown - before

    def _can_have_reached(self, step: int, now: float) -> bool:
        """A UAV may only touch a cell that its path visits much later: a diagonal move clips two."""
        way = self.path[self.flown : step + 1]
        moves = sum(here != there for here, there in pairwise(way))
        cells_away = max(abs(way[-1][0] - way[0][0]), abs(way[-1][1] - way[0][1]))
        if cells_away == 1:
            return moves == 1 or (moves <= MOST_UNSEEN and moves <= now - self.since + EARLY)
        return moves <= 2 * cells_away + min(now - self.since, MOST_UNSEEN)

    def _hover(self, now: float) -> None:
        """A hover changes no cell, so only the clock tells that it has been flown."""
        waited = math.floor(now - self.since + EARLY)
        self.since += waited
        while waited > 0 and self.steps_left and self.path[self.flown + 1] == self.path[self.flown]:
            self.flown += 1
            waited -= 1

    def has_strayed(self, cell: Cell) -> bool:
        """Whether a UAV in `cell` has left the path. A cell beside it does not count: a diagonal move clips two."""
        x, y = self.path[self.flown]
        return max(abs(cell[0] - x), abs(cell[1] - y)) > 1

    def exceeds_range(self, problem: Problem, uav: Uav, metres_left: float | None) -> bool:
        """Whether `metres_left` is too little for the rest of the path of `uav`, and a shorter path is possible.

        This happens when the range shrinks in flight, as it does with a failing battery.
        """
        if metres_left is None:
            return False
        on_path = replace(uav, cell=self.path[self.flown], range=metres_left, home=uav.destination)
        return not fits_range(problem.airspace, problem.grid.resolution, on_path, self.rest, margin=OVERRUN)

    def rest_from(self, problem: Problem, cell: Cell) -> list[Cell]:
        """A legal path from `cell` that joins the rest of this one."""
        return join(problem, cell, self.rest, 0)


def uses_up_range(problem: Problem, uav: Uav, path: list[Cell]) -> bool:
    """Whether `path` ends before the horizon, and leaves `uav` too little range for another flight."""
    return len(path) <= problem.horizon and not within_range(path_length(path) + SHORTEST_FLIGHT, problem.reach(uav))
