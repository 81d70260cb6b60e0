"""What makes a set of paths a legal plan."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import combinations, pairwise

import numpy as np

from ..errors import InputError
from .airspace import Airspace
from .grid import Cell
from .moves import keeps_apart, within_range
from .problem import Problem
from .uav import Uav

Paths = dict[str, list[Cell]]
"""Each UAV's cells, by its name, from step 0 on."""


def check_paths(problem: Problem, paths: Mapping[str, Sequence[Cell]]) -> None:
    """Check that `paths`, each UAV's cells by its name, are a legal plan for `problem`.

    Raises an `InputError` that names the UAV, the step and the limit of the first fault.
    """
    for name in paths:
        if name not in problem.names:
            raise InputError(f"the scenario has no UAV called {name}; it has {', '.join(problem.names)}", "paths")
    for uav in problem.uavs:
        if uav.name not in paths:
            raise InputError(f"{uav.name} has no path; give one for each UAV", "paths")
        path = [(cell[0], cell[1]) for cell in paths[uav.name]]
        fault = _wrong_ends(problem, uav, path) or _wrong_move(problem, path) or _too_far(problem, uav, path)
        if fault:
            raise InputError(fault, f"paths.{uav.name}")
    if problem.separation:
        _check_separation(problem, {name: np.array(path) for name, path in paths.items()})


def path_length(path: Sequence[Cell]) -> float:
    """The length of `path`, in cells."""
    return math.fsum(math.dist(start, end) for start, end in pairwise(path))


def fits_range(airspace: Airspace, resolution: float, uav: Uav, path: Sequence[Cell], margin: float = 0.0) -> bool:
    """Whether a UAV has the range to fly a path, and then to get home if it must.

    Args:
        airspace: Where the UAV may fly on its way home.
        resolution: The width of a cell in metres.
        uav: The UAV, with the range that it has left.
        path: The cells to fly, from the UAV's cell on.
        margin: A length in cells that is added to the UAV's reach.
    """
    if uav.range is None:
        return True
    return within_range(_length_with_return(airspace, uav, path), airspace.reach(uav, resolution) + margin)


def _length_with_return(airspace: Airspace, uav: Uav, path: Sequence[Cell]) -> float:
    if uav.destination is None:
        return path_length(path)
    return path_length(path) + airspace.distance(path[-1], uav.destination)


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
        is_allowed_wait = start == end and problem.underway and problem.separation > 0
        if not (problem.can_move(start, end) or is_allowed_wait):
            return f"step {step}, from {list(start)} to {list(end)}, {_why_illegal(problem.airspace, start, end)}"
    return None


def _why_illegal(airspace: Airspace, start: Cell, end: Cell) -> str:
    if math.dist(start, end) < 2:
        if airspace.is_closed(end):
            return "enters a cell that no_fly closes; fly around it"
        if airspace.is_closed((end[0], start[1])) or airspace.is_closed((start[0], end[1])):
            return "passes diagonally beside a cell that no_fly closes; fly around it"
    return "is no legal move; fly to a neighbouring cell"


def _too_far(problem: Problem, uav: Uav, path: list[Cell]) -> str | None:
    if fits_range(problem.airspace, problem.grid.resolution, uav, path):
        return None
    metres = _length_with_return(problem.airspace, uav, path) * problem.grid.resolution
    return f"is {metres:.1f} m long, past its range of {uav.range:g} m; shorten it"


def _check_separation(problem: Problem, paths: dict[str, np.ndarray]) -> None:
    separation = problem.separation / problem.grid.resolution
    for one, other in combinations(problem.names, 2):
        both = min(len(paths[one]), len(paths[other]))
        offsets = paths[one][:both] - paths[other][:both]
        is_near = np.hypot(*offsets[1:].T) < separation + 3  # One step changes an offset by less than 3 cells.
        for step in np.flatnonzero(is_near) + 1:
            (x, y), (next_x, next_y) = offsets[step - 1 : step + 1].tolist()
            if not keeps_apart(x, y, next_x, next_y, separation):
                raise InputError(
                    f"comes nearer to {other} in step {step} than the separation of {problem.separation:g} m allows",
                    f"paths.{one}",
                )
