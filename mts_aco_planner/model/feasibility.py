"""Whether a problem has a legal plan at all.

A legal step of the whole fleet can be flown backwards, and so for ever. A legal plan therefore exists if a legal first
step does.
"""

from __future__ import annotations

import math
from itertools import combinations
from typing import TYPE_CHECKING

from ..errors import InputError
from .grid import Cell
from .moves import STEPS, keeps_apart
from .uav import SLACK, Uav

if TYPE_CHECKING:
    from .problem import Problem

MAX_TRIES = 20_000


def check_starts(problem: Problem) -> None:
    for index, uav in enumerate(problem.uavs):
        if uav.name in problem.names[:index]:
            raise InputError(f"two UAVs are called {uav.name}; give each its own name", f"uavs[{index}].name")
        if fault := _fault(problem, uav):
            raise InputError(fault, f"uavs[{index}].cell")
    if problem.separation and not problem.underway:
        for one, other in combinations(problem.uavs, 2):
            cells = math.dist(one.cell, other.cell)
            if cells < problem.separation / problem.grid.resolution - SLACK:
                raise InputError(
                    f"{one.name} and {other.name} start {cells * problem.grid.resolution:.1f} m apart, but must keep "
                    f"{problem.separation:g} m; move one, or lower the separation",
                    "separation",
                )


def _fault(problem: Problem, uav: Uav) -> str | None:
    grid, (x, y) = problem.grid, uav.cell
    if not grid.contains(uav.cell):
        cure = f"use x from 0 to {grid.width - 1} and y from 0 to {grid.height - 1}"
        return f"{uav.name} starts at {[x, y]}, off the grid; {cure}"
    if problem.no_fly is not None and problem.no_fly[y, x] and not problem.underway:
        return f"{uav.name} starts at {[x, y]}, which no_fly closes; move it, or open that cell"
    if not problem.neighbours(uav.cell):
        cause = "use a larger grid" if problem.no_fly is None else "no_fly shuts it in, so open a way out"
        return f"{uav.name} has no cell to move to; {cause}, or allow hover"
    home = uav.destination
    if home is None or home == uav.cell:
        return None
    if not problem.underway:
        return f"{uav.name} is away from its home, which only a search that is underway allows"
    if not grid.contains(home) or problem.airspace.way_between(uav.cell, home) == math.inf:
        return f"{uav.name} has no way home to {list(home)}, as return_home asks; open one"
    return None


def first_step(problem: Problem) -> list[Cell | None]:
    """A cell for each UAV to fly to, such that the fleet keeps its separation. None: it stays on the ground."""
    starts = [uav.cell for uav in problem.uavs]
    if problem.hover or problem.underway or not problem.separation:
        return list(starts)  # a UAV may wait, or nobody minds where it goes
    for dx, dy in STEPS:
        if all(problem.can_move((x, y), (x + dx, y + dy)) for x, y in starts):
            return [(x + dx, y + dy) for x, y in starts]
    return _search_first_step(problem)


def _search_first_step(problem: Problem) -> list[Cell | None]:
    """Backtracking. The UAV with the fewest moves left chooses next."""
    uavs, separation = problem.uavs, problem.separation / problem.grid.resolution
    tries, blamed = 0, uavs[0]

    def agree(one: int, to: Cell | None, other: int, other_to: Cell | None) -> bool:
        (x, y), (other_x, other_y) = uavs[one].cell, uavs[other].cell
        if to is None or other_to is None:
            return True
        return keeps_apart(x - other_x, y - other_y, to[0] - other_to[0], to[1] - other_to[1], separation)

    def complete(options: dict[int, list[Cell | None]]) -> dict[int, Cell | None] | None:
        nonlocal tries, blamed
        if not options:
            return {}
        one = min(options, key=lambda index: len(options[index]))
        blamed = uavs[one]
        for to in options[one] if tries < MAX_TRIES else []:
            tries += 1
            rest = {u: [c for c in cells if agree(one, to, u, c)] for u, cells in options.items() if u != one}
            if (chosen := complete(rest)) is not None:
                return {**chosen, one: to}
        return None

    grounded: list[Cell | None] = [None]
    chosen = complete({u: [*problem.neighbours(uav.cell), *grounded * uav.may_land] for u, uav in enumerate(uavs)})
    if chosen is None:
        raise InputError(
            f"no first move was found for {blamed.name} that keeps {problem.separation:g} m from the others; "
            "spread the starts, lower the separation, or allow hover",
            "separation",
        )
    return [chosen[index] for index in range(len(uavs))]
