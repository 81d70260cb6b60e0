"""What makes a set of paths a legal plan."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import combinations, pairwise

import numpy as np

from ..errors import InputError
from .grid import Cell
from .moves import keeps_apart
from .problem import Problem
from .uav import SLACK, Uav

Paths = dict[str, list[Cell]]
"""Each UAV's cells, by its name, from step 0 on."""


def check_paths(problem: Problem, paths: Mapping[str, Sequence[Cell]]) -> None:
    """Raise an `InputError` that names the UAV, the step and the limit of the first fault."""
    for name in paths:
        if name not in problem.names:
            raise InputError(f"the scenario has no UAV called {name}; it has {', '.join(problem.names)}", "paths")
    for uav in problem.uavs:
        if uav.name not in paths:
            raise InputError(f"{uav.name} has no path; give one for each UAV", "paths")
        path = [(cell[0], cell[1]) for cell in paths[uav.name]]
        if fault := _wrong_ends(problem, uav, path) or _wrong_move(problem, path) or _too_far(problem, uav, path):
            raise InputError(fault, f"paths.{uav.name}")
    if problem.separation:
        _check_separation(problem, {name: np.array(path) for name, path in paths.items()})


def path_length(path: Sequence[Cell]) -> float:
    """In cells."""
    return math.fsum(math.dist(start, end) for start, end in pairwise(path))


def _wrong_ends(problem: Problem, uav: Uav, path: list[Cell]) -> str | None:
    steps = len(path) - 1
    if not path or path[0] != uav.cell:
        return f"must start at the UAV's cell, {list(uav.cell)}"
    if steps > problem.horizon or (steps < problem.horizon and not uav.may_land):
        return f"has {steps} steps, but the horizon is {problem.horizon}; give {problem.horizon + 1} cells"
    is_on_its_way = problem.underway and steps == problem.horizon
    if uav.destination not in (None, path[-1]) and not is_on_its_way:
        return f"ends at {list(path[-1])}, but return_home asks for {list(uav.home or uav.cell)}"
    return None


def _wrong_move(problem: Problem, path: list[Cell]) -> str | None:
    for step, (start, end) in enumerate(pairwise(path), 1):
        if not problem.grid.contains(end):
            return f"step {step} leaves the grid, at {list(end)}; keep every cell on it"
        if problem.can_move(start, end) or (start == end and problem.underway and problem.separation):
            continue
        (x, y), (to_x, to_y), closed = start, end, problem.no_fly
        if closed is not None and math.dist(start, end) < 2 and closed[[y, to_y, to_y], [to_x, x, to_x]].any():
            deed = "enters" if closed[to_y, to_x] else "passes diagonally beside"
            return f"step {step}, from {list(start)} to {list(end)}, {deed} a cell that no_fly closes; fly around it"
        return f"step {step}, from {list(start)} to {list(end)}, is no legal move; fly to a neighbouring cell"
    return None


def _too_far(problem: Problem, uav: Uav, path: list[Cell]) -> str | None:
    length = path_length(path) + (problem.airspace.way_between(path[-1], uav.destination) if uav.destination else 0)
    if length > problem.reach(uav) + 2 * SLACK:
        return f"is {length * problem.grid.resolution:.1f} m long, past its range of {uav.range:g} m; shorten it"
    return None


def _check_separation(problem: Problem, paths: dict[str, np.ndarray]) -> None:
    separation = problem.separation / problem.grid.resolution
    for one, other in combinations(problem.names, 2):
        both = min(len(paths[one]), len(paths[other]))
        offsets = paths[one][:both] - paths[other][:both]
        for step in np.flatnonzero(np.hypot(*offsets[1:].T) < separation + 3) + 1:
            (x, y), (next_x, next_y) = offsets[step - 1 : step + 1].tolist()
            if not keeps_apart(x, y, next_x, next_y, separation):
                raise InputError(
                    f"comes nearer to {other} in step {step} than the separation of {problem.separation:g} m allows",
                    f"paths.{one}",
                )
