"""Paths in flight: how far along them the UAVs are, where they will be, and how to fit a plan to where they are."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace

import numpy as np

from ..errors import InputError
from ..model import BayesFilter, Cell, Paths, Problem, Uav, check_paths
from ..model.validation import path_length
from ..solvers.core.greedy import legal_paths
from .fleet_status import has_limits, moved
from .join_path import join, meeting

EARLY = 0.1  # of a step: how much sooner a hover counts as over, since an arrival is always seen a little late
OVERRUN = 2.0  # cells by which a path may seem longer than the range, since a UAV is seldom at a cell's centre
SORTIE = 3.0  # cells of range that are enough to fly out and back


@dataclass
class PathProgress:
    """A path that was sent, and how many of its steps the UAV has flown. Times are in steps."""

    path: list[Cell]
    since: float  # when the UAV's present step began
    flown: int = 0
    is_last: bool = False  # it uses up the UAV's range, so there is nothing to plan beyond its end

    @property
    def steps_left(self) -> int:
        return len(self.path) - 1 - self.flown

    def advance(self, cell: Cell, now: float) -> int:
        """Note that the UAV is in `cell`, and return how many steps that took it along."""
        before = self.flown
        if cell == self.path[self.flown]:
            self._hover(now)
        elif cell in self.path[self.flown :]:
            self.flown, self.since = self.path.index(cell, self.flown), now
        return self.flown - before

    def _hover(self, now: float) -> None:
        """A hover changes no cell, so only the clock tells that it has been flown."""
        waited = math.floor(now - self.since + EARLY)
        self.since += waited
        while waited > 0 and self.steps_left and self.path[self.flown + 1] == self.path[self.flown]:
            self.flown, waited = self.flown + 1, waited - 1

    def is_left(self, cell: Cell) -> bool:
        """Whether the UAV has strayed. A cell beside the path does not count: a diagonal leg clips two."""
        x, y = self.path[self.flown]
        return max(abs(cell[0] - x), abs(cell[1] - y)) > 1

    def outruns(self, problem: Problem, home: Cell | None, metres_left: float | None) -> bool:
        """Whether the range has shrunk, as with a failing battery, so that a shorter path is needed and can be had."""
        if metres_left is None:
            return False
        rest = self.path[self.flown :]
        from_here, from_end = (
            problem.airspace.way_between(cell, home) if home else 0.0 for cell in (rest[0], rest[-1])
        )
        return path_length(rest) + from_end > max(metres_left / problem.grid.resolution, from_here) + OVERRUN

    def rest_from(self, problem: Problem, cell: Cell) -> list[Cell]:
        return join(problem, cell, self.path[self.flown :], 0)


def uses_up_range(problem: Problem, uav: Uav, path: list[Cell]) -> bool:
    return len(path) <= problem.horizon and problem.reach(uav) - path_length(path) < SORTIE


def placed(problem: Problem, cells: Mapping[str, Cell], ranges: Mapping[str, float | None] | None = None) -> Problem:
    """The same problem, with its UAVs in these cells, and with these metres left to fly."""
    left = ranges or {}
    uavs = tuple(
        replace(uav, cell=cells[uav.name], range=left.get(uav.name, uav.range), home=uav.destination)
        for uav in problem.uavs
    )
    return problem if uavs == problem.uavs else replace(problem, uavs=uavs, underway=has_limits(problem))


def is_same(one: Problem, other: Problem) -> bool:
    terms = (term.name for term in fields(one) if term.name not in ("belief", "no_fly"))
    same_terms = all(getattr(one, term) == getattr(other, term) for term in terms)
    return same_terms and closes_same_cells(one, other) and np.array_equal(one.belief, other.belief)


def closes_same_cells(one: Problem, other: Problem) -> bool:
    if one.no_fly is None or other.no_fly is None:
        return one.no_fly is other.no_fly
    return np.array_equal(one.no_fly, other.no_fly)


def forecast(problem: Problem, committed: Paths) -> Problem:
    """The problem as it will be once the fleet has flown `committed` and found nothing."""
    steps = max(map(len, committed.values())) - 1
    if steps == 0:
        return problem
    paths = [committed[name] for name in problem.names]
    bayes = BayesFilter(problem)
    for step in range(1, steps + 1):
        bayes.predict()
        bayes.update([(uav, path[step]) for uav, path in enumerate(paths) if step < len(path)])
    metres = [path_length(path) * problem.grid.resolution for path in paths]
    uavs = [moved(uav, path[-1], flown) for uav, path, flown in zip(problem.uavs, paths, metres, strict=True)]
    elapsed = problem.elapsed + steps
    return replace(problem, belief=bayes.belief, uavs=uavs, elapsed=elapsed, underway=has_limits(problem))


def repair(problem: Problem, intended: Paths, flown: Mapping[str, int]) -> Paths:
    """Legal paths from the UAVs' cells that keep as much of `intended` as they can.

    `flown` is how many steps each UAV has taken since it was at the start of its intended path.
    """
    if has_limits(problem):
        return _repair_within_limits(problem, intended, flown)
    paths = {
        uav.name: join(problem, uav.cell, intended[uav.name], flown.get(uav.name, 0))[: problem.horizon + 1]
        for uav in problem.uavs
    }
    visited = {cell for path in paths.values() for cell in path}
    for path in paths.values():
        _extend(problem, path, visited)
    return paths


def _repair_within_limits(problem: Problem, intended: Paths, flown: Mapping[str, int]) -> Paths:
    wishes = {}
    for uav in problem.uavs:
        path = intended[uav.name]
        rest = path[meeting(problem, uav.cell, path, flown.get(uav.name, 0)) :]
        wishes[uav.name] = rest if rest[0] == uav.cell else [uav.cell, *rest]
    if wishes == intended and _is_legal(problem, wishes):
        return wishes
    return legal_paths(replace(problem, motion=None), wishes)  # forecasting the target would take too long here


def _is_legal(problem: Problem, paths: Paths) -> bool:
    try:
        check_paths(problem, paths)
    except InputError:
        return False
    return True


def _extend(problem: Problem, path: list[Cell], visited: set[Cell]) -> None:
    """Fill a path up to the horizon, by the likeliest cells that no path visits."""
    while len(path) <= problem.horizon:
        cell = max(problem.neighbours(path[-1]), key=lambda c: (c not in visited, problem.belief[c[1], c[0]]))
        path.append(cell)
        visited.add(cell)
