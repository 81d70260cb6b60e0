"""How a UAV gets onto a path that it is not at the start of. The planner and the simulated vehicles both do this."""

from __future__ import annotations

import heapq
import math
from collections.abc import Sequence

from ..model import Cell, Problem

SLIP_COST = 0.5  # of joining a path one step off its schedule, where a step of detour costs 1


def join(problem: Problem, cell: Cell, path: Sequence[Cell], flown: int) -> list[Cell]:
    """A legal way from `cell` onto `path`, and along it. It ends early where either is blocked."""
    step = meeting(problem, cell, path, flown)
    joined = [cell, *way(problem, cell, path[step])]
    if joined[-1] == path[step]:
        for following in path[step + 1 :]:
            is_a_wait = following == joined[-1] and problem.separation > 0
            if not (is_a_wait or problem.can_move(joined[-1], following)):
                break
            joined.append(following)
    return joined


def meeting(problem: Problem, cell: Cell, path: Sequence[Cell], flown: int) -> int:
    """The step at which to join `path`, for a UAV that has flown `flown` steps since it was due at the start."""

    def cost(step: int) -> float:
        dx, dy = abs(cell[0] - path[step][0]), abs(cell[1] - path[step][1])
        detour = max(dx, dy) if problem.moves == 8 else dx + dy
        return detour + SLIP_COST * abs(step - flown - detour)

    return min(range(len(path)), key=cost)


def is_barred(problem: Problem, start: Cell, goal: Cell) -> bool:
    """Whether `goal` is closed, and not the next cell on the way out from `start`."""
    return problem.no_fly is not None and bool(problem.no_fly[goal[::-1]]) and not problem.can_move(start, goal)


def way(problem: Problem, start: Cell, goal: Cell) -> list[Cell]:
    """The cells after `start` on a legal way to `goal`, by best-first search. Empty if there is none."""
    came_from = {start: start}
    frontier = [] if is_barred(problem, start, goal) else [(0.0, start)]
    while frontier and goal not in came_from:
        _, here = heapq.heappop(frontier)
        for there in problem.neighbours(here):
            if there not in came_from:
                came_from[there] = here
                heapq.heappush(frontier, (math.dist(there, goal), there))
    backwards = []
    while came_from.get(goal, goal) != goal:
        backwards.append(goal)
        goal = came_from[goal]
    return backwards[::-1]
