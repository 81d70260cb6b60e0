"""What makes a set of paths a legal plan."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import pairwise

from ..errors import InputError
from .grid import Cell
from .problem import Problem, Uav

Paths = dict[str, list[Cell]]
"""Each UAV's cells, by its name, from step 0 on."""


def check_paths(problem: Problem, paths: Mapping[str, Sequence[Cell]]) -> None:
    """Raise an `InputError` that names the UAV and the step of the first fault."""
    for name in paths:
        if name not in problem.names:
            raise InputError(f"the scenario has no UAV called {name}; it has {', '.join(problem.names)}", "paths")
    for uav in problem.uavs:
        if uav.name not in paths:
            raise InputError(f"{uav.name} has no path; give one for each UAV", "paths")
        fault = _fault(problem, uav, [(cell[0], cell[1]) for cell in paths[uav.name]])
        if fault:
            raise InputError(fault, f"paths.{uav.name}")


def _fault(problem: Problem, uav: Uav, path: list[Cell]) -> str | None:
    if not path or path[0] != uav.cell:
        return f"must start at the UAV's cell, {list(uav.cell)}"
    if len(path) != problem.horizon + 1:
        return f"has {len(path) - 1} steps, but the horizon is {problem.horizon}; give {problem.horizon + 1} cells"
    for step, (start, end) in enumerate(pairwise(path), 1):
        if not problem.grid.contains(end):
            return f"step {step} leaves the grid, at {list(end)}; keep every cell on it"
        if not problem.can_move(start, end):
            return f"step {step}, from {list(start)} to {list(end)}, is no legal move; fly to a neighbouring cell"
    return None
