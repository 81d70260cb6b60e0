"""From a real UAV's poses to the model's looks: one from each cell that it overflies, and one a step while it stays."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

from ..model import Cell, Problem

HOLD = 0.75
"""In cells from its centre. A UAV keeps its cell this far, so noise at an edge or a clipped corner makes no look."""
SECOND_LOOK = 1.5
"""In steps from entering a cell. Its looks are then its time there, rounded, and a diagonal at even speed makes one."""
RETURN = 0.75
"""In steps. A UAV that is back in a cell sooner than this has not left it."""
JUMP_SLACK = 2.0
"""In cells. A move this short is never impossible: simulated poses hop from centre to centre."""
TOP_SPEED = 10.0
"""In cells a step."""
NO_LIMIT = 1e9


@dataclass(frozen=True)
class LookRules:
    """Which poses count. Lengths are in metres and times in seconds. A `max_speed` of 0 is TOP_SPEED."""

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
    """One UAV's track. It is taken to fly straight between poses, so their rate does not change its looks."""

    def __init__(self, problem: Problem) -> None:
        self._grid, self._step = problem.grid, problem.step_seconds
        self._last: _Fix | None = None
        self._cell: Cell = (0, 0)
        self._due = 0.0  # the time of the next look, if it stays
        self._left: dict[Cell, float] = {}  # when it left the cells that it has only just left

    def fly_to(self, position: tuple[float, ...], time: float, rules: LookRules, stamp: float = 0.0) -> list[Look]:
        """The looks since the last pose; their cells may be off the grid. `time` must not run backwards.

        The pose's own `stamp` may be unset or of another clock, so it only helps to tell gaps and jumps.
        """
        x, y, z = position
        if not rules.min_altitude <= z <= rules.max_altitude:
            self.cut()
            return []
        fix = _Fix(time, stamp, *self._in_cells(x, y))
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
            self._left[self._cell], self._last = self._last.time, None

    def _in_cells(self, x: float, y: float) -> tuple[float, float]:
        grid = self._grid
        east, north = (x - grid.origin[0]) / grid.resolution, (y - grid.origin[1]) / grid.resolution
        cos, sin = math.cos(grid.yaw), math.sin(grid.yaw)
        return cos * east + sin * north, cos * north - sin * east

    def _joins(self, start: _Fix, end: _Fix, rules: LookRules) -> bool:
        stamped = end.stamp - start.stamp if start.stamp and end.stamp else 0.0
        seconds = max(end.time - start.time, stamped)
        speed = rules.max_speed / self._grid.resolution or TOP_SPEED / self._step
        possible = math.hypot(end.x - start.x, end.y - start.y) <= JUMP_SLACK + speed * seconds
        return stamped >= 0 and seconds <= rules.max_gap and possible

    def _sweep(self, start: _Fix, end: _Fix) -> list[Look]:
        looks, dx, dy = [], end.x - start.x, end.y - start.y
        while (share := min(_exit(start.x, dx, self._cell[0]), _exit(start.y, dy, self._cell[1]))) <= 1:
            time = start.time + share * (end.time - start.time)
            looks += self._stay(time)
            self._left[self._cell] = time
            looks += self._enter((math.floor(start.x + share * dx), math.floor(start.y + share * dy)), time)
        return looks + self._stay(end.time)

    def _enter(self, cell: Cell, time: float) -> list[Look]:
        self._left = {left: when for left, when in self._left.items() if time - when < RETURN * self._step}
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
    """The share of a move along one axis after which the UAV loses hold of `cell`."""
    return (cell + 0.5 + math.copysign(HOLD, change) - start) / change if change else math.inf


def sees_the_map(problem: Problem, uav: int, cell: Cell) -> bool:
    """A UAV beside the map may still have some of it within its sensor's radius."""
    (x, y), grid = cell, problem.grid
    outside = math.hypot(max(-x, x - grid.width + 1, 0), max(-y, y - grid.height + 1, 0))
    return outside <= problem.sight(problem.uavs[uav])
