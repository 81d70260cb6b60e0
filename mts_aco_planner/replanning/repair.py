"""How to fit a plan to the cells that the UAVs are really in."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from ..errors import InputError
from ..model import Cell, Paths, Problem, check_paths
from ..solvers.core.greedy import legal_paths
from .fleet_status import has_limits
from .join_path import join, joining_step


def repair(problem: Problem, intended: Paths, flown: Mapping[str, int]) -> Paths:
    """A legal plan for `problem` that keeps as much of the paths `intended` as it can.

    `flown` is how many steps each UAV has taken since it was at the start of its intended path. A path that is too
    short is filled up to the horizon with greedy steps.
    """
    desired = {
        uav.name: _desired_path(problem, uav.cell, intended[uav.name], flown.get(uav.name, 0)) for uav in problem.uavs
    }
    if has_limits(problem):
        is_ready = desired == intended and _is_legal(problem, desired)
    else:
        is_ready = all(len(path) == problem.horizon + 1 for path in desired.values())
    if is_ready:
        return desired
    return legal_paths(replace(problem, motion=None), desired)  # A forecast of the target would take too long here.


def _desired_path(problem: Problem, cell: Cell, path: list[Cell], flown: int) -> list[Cell]:
    """From `cell` onto `path`. Under limits the gap stays open, because only `legal_paths` can close it within them."""
    if not has_limits(problem):
        return join(problem, cell, path, flown)[: problem.horizon + 1]
    rest = path[joining_step(problem.airspace, cell, path, flown) :]
    if rest[0] == cell:
        return rest
    return [cell, *rest]


def _is_legal(problem: Problem, paths: Paths) -> bool:
    try:
        check_paths(problem, paths)
    except InputError:
        return False
    return True
