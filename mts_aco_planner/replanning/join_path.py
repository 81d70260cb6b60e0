"""How a UAV gets onto a path when it is not at the path's start. The planner and the simulated UAVs both do this."""

from __future__ import annotations

from collections.abc import Sequence

from ..model import Cell, Problem
from ..model.airspace import Airspace

SCHEDULE_COST = 0.5
"""The cost of joining a path one step early or late. One step of detour costs 1."""


def join(problem: Problem, cell: Cell, path: Sequence[Cell], flown: int) -> list[Cell]:
    """A legal path from `cell` onto `path`, and then along it. It ends early where it is blocked.

    `flown` counts the steps that the UAV has flown since it was due at the start of `path`.
    """
    step = joining_step(problem.airspace, cell, path, flown)
    joined = [cell, *problem.airspace.find_path(cell, path[step])]
    if joined[-1] != path[step]:
        return joined
    for following in path[step + 1 :]:
        is_a_wait = following == joined[-1] and problem.separation > 0
        if not (is_a_wait or problem.can_move(joined[-1], following)):
            break
        joined.append(following)
    return joined


def joining_step(airspace: Airspace, cell: Cell, path: Sequence[Cell], flown: int) -> int:
    """The step at which a UAV in `cell` should join `path`, `flown` steps after it was due at the path's start."""

    def cost(step: int) -> float:
        dx, dy = abs(cell[0] - path[step][0]), abs(cell[1] - path[step][1])
        detour = max(dx, dy) if airspace.moves == 8 else dx + dy
        return detour + SCHEDULE_COST * abs(step - flown - detour)

    return min(range(len(path)), key=cost)
