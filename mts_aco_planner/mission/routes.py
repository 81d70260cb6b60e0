"""Paths in flight: how far along them the UAVs are, where they will be, and how to fit a plan to where they are."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from mts_aco_planner.model import BayesFilter, Cell, Paths, Problem

SLIP_COST = 0.5  # of joining a path one step off its schedule, where a step of detour costs 1


@dataclass
class Route:
    """A path that was sent, and how many of its steps the UAV has flown."""

    path: list[Cell]
    flown: int = 0

    @property
    def steps_left(self) -> int:
        return len(self.path) - 1 - self.flown

    def advance(self, cell: Cell) -> int:
        """Note that the UAV is in `cell`, and return how many steps that took it along."""
        if cell not in self.path[self.flown :]:
            return 0
        before, self.flown = self.flown, self.path.index(cell, self.flown)
        return self.flown - before

    def is_left(self, cell: Cell) -> bool:
        """Whether the UAV has strayed. A cell beside the path does not count: a diagonal leg clips two."""
        return steps_between(cell, self.path[self.flown]) > 1

    def rest_from(self, problem: Problem, cell: Cell) -> list[Cell]:
        return join(problem, cell, self.path[self.flown :], 0)


def steps_between(start: Cell, end: Cell) -> int:
    """With nothing in the way."""
    return max(abs(start[0] - end[0]), abs(start[1] - end[1]))


def placed(problem: Problem, cells: Mapping[str, Cell]) -> Problem:
    """The same problem, with its UAVs in these cells."""
    if all(uav.cell == cells[uav.name] for uav in problem.uavs):
        return problem
    return replace(problem, uavs=[replace(uav, cell=cells[uav.name]) for uav in problem.uavs])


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
    uavs = [replace(uav, cell=path[-1]) for uav, path in zip(problem.uavs, paths, strict=True)]
    return replace(problem, belief=bayes.belief, uavs=uavs, elapsed=problem.elapsed + steps)


def repair(problem: Problem, intended: Paths, flown: Mapping[str, int]) -> Paths:
    """Legal paths from the UAVs' cells that keep as much of `intended` as they can.

    `flown` is how many steps each UAV has taken since it was at the start of its intended path.
    """
    paths = {
        uav.name: join(problem, uav.cell, intended[uav.name], flown.get(uav.name, 0))[: problem.horizon + 1]
        for uav in problem.uavs
    }
    visited = {cell for path in paths.values() for cell in path}
    for path in paths.values():
        _extend(problem, path, visited)
    return paths


def join(problem: Problem, cell: Cell, path: list[Cell], flown: int) -> list[Cell]:
    """A legal way from `cell` onto `path`, and along it. It ends early where either is blocked."""

    def cost(step: int) -> float:
        detour = steps_between(cell, path[step])
        return detour + SLIP_COST * abs(step - flown - detour)

    meeting = min(range(len(path)), key=cost)
    way = _approach(problem, cell, path[meeting])
    if way[-1] == path[meeting]:
        for following in path[meeting + 1 :]:
            if not problem.can_move(way[-1], following):
                break
            way.append(following)
    return way


def _approach(problem: Problem, start: Cell, goal: Cell) -> list[Cell]:
    way = [start]
    while way[-1] != goal and len(way) <= problem.horizon:
        nearest = min(problem.neighbours(way[-1]), key=lambda cell: math.dist(cell, goal))
        if math.dist(nearest, goal) >= math.dist(way[-1], goal):
            break
        way.append(nearest)
    return way


def _extend(problem: Problem, path: list[Cell], visited: set[Cell]) -> None:
    """Fill a path up to the horizon, by the likeliest cells that no path visits."""
    while len(path) <= problem.horizon:
        cell = max(problem.neighbours(path[-1]), key=lambda c: (c not in visited, problem.belief[c[1], c[0]]))
        path.append(cell)
        visited.add(cell)
