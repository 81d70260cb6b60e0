"""Whether a fleet has a legal plan at all. `Problem` runs these checks on itself.

A legal step of the whole fleet can be flown backwards, then forwards again, and so on for ever. A legal plan therefore
exists if a legal first step does.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import combinations

from ..errors import InputError
from .airspace import Airspace
from .arrays import Floats
from .grid import Cell
from .moves import STEPS, keeps_apart
from .uav import SLACK, Uav

MAX_TRIES = 20_000
"""The search for a first step gives up after it has tried this many moves."""


def check_starts(airspace: Airspace, uavs: Sequence[Uav], underway: bool) -> None:
    """Refuse a UAV that has the name of another, or that cannot start from its cell.

    A fleet that is `underway` may be in closed cells and away from home.
    """
    names = set()
    for index, uav in enumerate(uavs):
        if uav.name in names:
            raise InputError(f"two UAVs are called {uav.name}; give each its own name", f"uavs[{index}].name")
        names.add(uav.name)
        if fault := _start_fault(airspace, uav, underway):
            raise InputError(fault, f"uavs[{index}].cell")


def check_start_separation(starts: Mapping[str, Floats], separation: float, resolution: float) -> None:
    """Refuse two UAVs that start less than `separation` metres apart. `starts` are in metres, by the UAV's name."""
    for one, other in combinations(starts, 2):
        metres = math.dist(starts[one], starts[other])
        if metres < separation - SLACK * resolution:
            raise InputError(
                f"{one} and {other} start {metres:.1f} m apart, but must keep "
                f"{separation:g} m; move one, or lower the separation",
                "separation",
            )


def _start_fault(airspace: Airspace, uav: Uav, underway: bool) -> str | None:
    if not airspace.contains(uav.cell):
        height, width = airspace.shape
        cure = f"use x from 0 to {width - 1} and y from 0 to {height - 1}"
        return f"{uav.name} starts at {list(uav.cell)}, off the grid; {cure}"
    if airspace.is_closed(uav.cell) and not underway:
        return f"{uav.name} starts at {list(uav.cell)}, which no_fly closes; move it, or open that cell"
    if not airspace.hover and not airspace.neighbours(uav.cell):
        cure = "use a larger grid" if airspace.closed is None else "no_fly shuts it in, so open a way out"
        return f"{uav.name} has no cell to move to; {cure}, or allow hover"
    home = uav.destination
    if home is None or home == uav.cell:
        return None
    if not underway:
        return f"{uav.name} is away from its home, which only a search that is underway allows"
    if not airspace.contains(home) or airspace.distance(uav.cell, home) == math.inf:
        return f"{uav.name} has no way home to {list(home)}, as return_home asks; open one"
    return None


def find_first_step(airspace: Airspace, uavs: Sequence[Uav], separation: float, resolution: float) -> list[Cell | None]:
    """A cell for each UAV to fly to, such that the fleet keeps `separation`. None means that the UAV stays landed.

    `separation` and `resolution`, the width of a cell, are in metres. Raises an `InputError` if no step is found.
    """
    starts = [uav.cell for uav in uavs]
    for dx, dy in STEPS:  # UAVs that all make the same move keep their distances.
        if all(airspace.can_move((x, y), (x + dx, y + dy)) for x, y in starts):
            return [(x + dx, y + dy) for x, y in starts]
    return _backtrack(airspace, uavs, separation, resolution)


def _backtrack(airspace: Airspace, uavs: Sequence[Uav], separation: float, resolution: float) -> list[Cell | None]:
    """Search for a first step by backtracking. The UAV with the fewest moves left chooses next."""
    separation_in_cells = separation / resolution
    tries = 0
    last_tried = uavs[0]

    def compatible(one: int, to: Cell | None, other: int, other_to: Cell | None) -> bool:
        if to is None or other_to is None:
            return True
        x, y = uavs[one].cell
        other_x, other_y = uavs[other].cell
        return keeps_apart(x - other_x, y - other_y, to[0] - other_to[0], to[1] - other_to[1], separation_in_cells)

    def complete(options: dict[int, list[Cell | None]]) -> dict[int, Cell | None] | None:
        nonlocal tries, last_tried
        if not options:
            return {}
        one = min(options, key=lambda index: len(options[index]))
        last_tried = uavs[one]
        if tries >= MAX_TRIES:
            return None
        for to in options[one]:
            tries += 1
            remaining = {
                other: [cell for cell in cells if compatible(one, to, other, cell)]
                for other, cells in options.items()
                if other != one
            }
            chosen = complete(remaining)
            if chosen is not None:
                return {**chosen, one: to}
        return None

    chosen = complete({index: _first_moves(airspace, uav) for index, uav in enumerate(uavs)})
    if chosen is None:
        raise InputError(
            f"no first move was found for {last_tried.name} that keeps {separation:g} m from the others; "
            "spread the starts, lower the separation, or allow hover",
            "separation",
        )
    return [chosen[index] for index in range(len(uavs))]


def _first_moves(airspace: Airspace, uav: Uav) -> list[Cell | None]:
    moves: list[Cell | None] = [*airspace.neighbours(uav.cell)]
    if uav.may_land:
        moves.append(None)
    return moves
