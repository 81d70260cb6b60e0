"""From a real UAV's poses to the model's looks: one from each cell that it overflies, and one a step while it stays."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

from ..model import Cell, Problem

HYSTERESIS = 0.75
"""In cells. A UAV keeps its cell this far from the centre, so noise at an edge or a clipped corner makes no look."""
SECOND_LOOK = 1.5
"""In steps after a UAV enters a cell. The number of looks is then its time in the cell, rounded to whole steps."""
LEAST_ABSENCE = 0.75
"""In steps. A UAV that is back in a cell sooner than this has not left it."""
JUMP_SLACK = 2.0
"""In cells. A move this short is never impossible: simulated poses hop from centre to centre."""
TOP_SPEED = 10.0
"""In cells a step."""
NO_LIMIT = 1e9


@dataclass(frozen=True)
class LookRules:
    """Which poses count.

    Args:
        min_altitude: A UAV makes no looks below this many metres.
        max_altitude: A UAV makes no looks above this many metres.
        max_gap: Two poses that are more than this many seconds apart are not joined by a line.
        max_speed: Two poses that need more metres a second than this are not joined. 0 means `TOP_SPEED`.
    """

    min_altitude: float = -NO_LIMIT
    max_altitude: float = NO_LIMIT
    max_gap: float = 2.5
    max_speed: float = 0.0


class Look(NamedTuple):
    time: float
    cell: Cell


class _Fix(NamedTuple):
    time: float
    stamp: float
    x: float  # in cells along the grid's axes
    y: float


class LookCounter:
    """Counts the looks of one UAV. It is taken to fly straight between poses, so their rate does not matter."""

    def __init__(self, problem: Problem) -> None:
        self._grid = problem.grid
        self._step = problem.step_seconds
        self._last: _Fix | None = None
        self._cell: Cell = (0, 0)
        self._due = 0.0  # the time of the next look, if it stays
        self._left: dict[Cell, float] = {}  # when it left the cells that it has only just left

    def fly_to(self, position: tuple[float, ...], time: float, rules: LookRules, stamp: float = 0.0) -> list[Look]:
        """The looks since the last pose. Their cells may be off the grid.

        Args:
            position: The new pose's x, y and z in the map frame, in metres.
            time: When the pose came, in seconds. It must not run backwards.
            rules: Which poses count.
            stamp: The pose's own time. It may be 0 or from another clock, so it only helps to detect gaps and jumps.
        """
        x, y, z = position
        if not rules.min_altitude <= z <= rules.max_altitude:
            self.cut()
            return []
        fix = _Fix(time, stamp, *self._grid.in_cells(x, y))
        if self._last and self._joins(self._last, fix, rules):
            looks = self._sweep(self._last, fix)
        else:
            self.cut()
            looks = self._enter((math.floor(fix.x), math.floor(fix.y)), time)
        self._last = fix
        return looks

    @property
    def known_until(self) -> float:
        """The time of the last pose, if the next may be joined to it and so bring looks from the past."""
        return self._last.time if self._last else math.inf

    def cut(self) -> None:
        """Do not join the next pose to the last."""
        if self._last:
            self._left[self._cell] = self._last.time
            self._last = None

    def _joins(self, start: _Fix, end: _Fix, rules: LookRules) -> bool:
        stamped = 0.0
        if start.stamp and end.stamp:
            stamped = end.stamp - start.stamp
        seconds = max(end.time - start.time, stamped)
        speed = rules.max_speed / self._grid.resolution or TOP_SPEED / self._step
        possible = math.hypot(end.x - start.x, end.y - start.y) <= JUMP_SLACK + speed * seconds
        return stamped >= 0 and seconds <= rules.max_gap and possible

    def _sweep(self, start: _Fix, end: _Fix) -> list[Look]:
        """The looks along the straight line from `start` to `end`."""
        looks: list[Look] = []
        dx, dy = end.x - start.x, end.y - start.y
        while True:
            share = min(_exit(start.x, dx, self._cell[0]), _exit(start.y, dy, self._cell[1]))
            if share > 1:
                return looks + self._stay(end.time)
            time = start.time + share * (end.time - start.time)
            looks += self._stay(time)
            self._left[self._cell] = time
            looks += self._enter((math.floor(start.x + share * dx), math.floor(start.y + share * dy)), time)

    def _enter(self, cell: Cell, time: float) -> list[Look]:
        self._left = {left: when for left, when in self._left.items() if time - when < LEAST_ABSENCE * self._step}
        self._cell = cell
        if cell in self._left:
            self._due = max(self._due, time)
            return self._stay(time)
        self._due = time + SECOND_LOOK * self._step
        return [Look(time, cell)]

    def _stay(self, until: float) -> list[Look]:
        looks = []
        while self._due <= until:
            looks.append(Look(self._due, self._cell))
            self._due += self._step
        return looks


def _exit(start: float, change: float, cell: int) -> float:
    """The share of a move along one axis after which the UAV has left `cell`."""
    if change == 0:
        return math.inf
    return (cell + 0.5 + math.copysign(HYSTERESIS, change) - start) / change


def sees_the_map(problem: Problem, uav: int, cell: Cell) -> bool:
    """Whether a look by UAV number `uav` from `cell` covers any of the map. The cell may be beside the map."""
    x, y = cell
    grid = problem.grid
    outside = math.hypot(max(-x, x - grid.width + 1, 0), max(-y, y - grid.height + 1, 0))
    return outside <= problem.sight(problem.uavs[uav])
