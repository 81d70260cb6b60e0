"""Where each heuristic sends a UAV next (section 5.5.1)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.arrays import Bools, Floats, Ints
from ..board import LANDED, NOWHERE, Board, distance
from ..jit import inline, int64, part
from ..onward import findable
from ..search import Search
from ..trail import Trail, left
from ..ways import Guide, towards

GLOBAL_MAXIMUM, LOCAL_MAXIMUM, SPIRAL, LANES = range(4)

NO_MASS = 1e-15
"""Less than this is rounding left over from looks."""


class Rows(NamedTuple):
    """The forecast's rows at each step. No look can raise a cell, so the search for a maximum can skip most of them."""

    peak: Floats
    """`[step, y]`: the most mass in one cell."""
    order: Ints
    """`[step, rank]`: y, from the highest peak down."""


class Tactic(NamedTuple):
    """A heuristic, and what it remembers of each UAV."""

    rule: int
    rows: Rows
    guide: Guide
    findable: Bools
    """Whether a UAV can get a look at each cell."""
    goal: Ints
    radius: Floats
    outside: Ints
    """The steps in a row for which the global maximum has been outside `radius`."""
    patience: int
    growth: float
    pattern: Ints
    """`[uav, index]`: waypoints as (dx, dy) from the UAV's `origin`."""
    origin: Ints
    """`NOWHERE` while the UAV is not flying its pattern."""
    passed: Ints
    """How many waypoints are behind it."""


def rank_rows(board: Board) -> Rows:
    peak = board.forecast.reshape(-1, board.height, board.width).max(axis=2)
    return Rows(peak, np.argsort(-peak, axis=1, kind="stable"))


def make_tactic(
    search: Search,
    rule: int,
    rows: Rows,
    pattern: Ints | None = None,
    radius: float = 0.0,
    patience: int = 0,
    growth: float = 0.0,
) -> Tactic:
    problem, fleet = search.problem, len(search.board.starts)
    seeable = np.ones(problem.grid.shape, dtype=bool) if problem.no_fly is None else findable(problem)
    return Tactic(
        rule=rule,
        rows=rows,
        guide=search.pilot.guide,
        findable=seeable[problem.window.slices].flatten(),
        goal=np.full(fleet, NOWHERE),
        radius=np.full(fleet, float(radius)),
        outside=np.zeros(fleet, dtype=np.int64),
        patience=int(patience),
        growth=float(growth),
        pattern=np.zeros((fleet, 0, 2), dtype=np.int64) if pattern is None else np.ascontiguousarray(pattern),
        origin=np.full(fleet, 0 if rule == LANES else NOWHERE),
        passed=np.zeros(fleet, dtype=np.int64),
    )


@inline
def choose_goal(board: Board, trail: Trail, tactic: Tactic, plan: Ints, uav: int, step: int) -> int:
    """The next waypoint of a pattern, or else a maximum of the belief that is left."""
    here = int64(plan[uav, step - 1])
    has_arrived = tactic.goal[uav] != NOWHERE and distance(board, here, tactic.goal[uav]) <= board.sight
    if tactic.rule == SPIRAL and tactic.origin[uav] == NOWHERE and has_arrived:
        tactic.origin[uav], tactic.passed[uav] = here, 0
    goal = _waypoint(board, tactic, uav, here)
    if goal == NOWHERE:
        goal = _maximum(board, trail, tactic, plan, uav, step, np.inf)
    if tactic.rule == LOCAL_MAXIMUM and goal != NOWHERE:
        local = _maximum(board, trail, tactic, plan, uav, step, tactic.radius[uav])
        _widen(tactic, uav, local == NOWHERE or left(board, trail, step, local) < left(board, trail, step, goal))
        goal = goal if local == NOWHERE else local
    tactic.goal[uav] = goal
    return here if goal == NOWHERE else goal


@inline
def _widen(tactic: Tactic, uav: int, maximum_is_outside: bool) -> None:
    """HLM's way out of a local maximum."""
    tactic.outside[uav] = tactic.outside[uav] + 1 if maximum_is_outside else 0
    if tactic.outside[uav] >= tactic.patience:
        tactic.radius[uav] += tactic.growth
        tactic.outside[uav] = 0


@inline
def _waypoint(board: Board, tactic: Tactic, uav: int, here: int) -> int:
    """The first of the waypoints left to which a way leads. Those beyond an edge of the board are moved onto it."""
    origin = tactic.origin[uav]
    while origin != NOWHERE and tactic.passed[uav] < tactic.pattern.shape[1]:
        x = min(max(board.x[origin] + tactic.pattern[uav, tactic.passed[uav], 0], 0), board.width - 1)
        y = min(max(board.y[origin] + tactic.pattern[uav, tactic.passed[uav], 1], 0), board.height - 1)
        if towards(board, tactic.guide, uav, here, y * board.width + x):
            return y * board.width + x
        tactic.passed[uav] += 1
    tactic.origin[uav] = NOWHERE
    return NOWHERE


@part
def _maximum(board: Board, trail: Trail, tactic: Tactic, plan: Ints, uav: int, step: int, radius: float) -> int:
    """The unclaimed cell with the most mass, less than `radius` away. Among equals, the nearest."""
    here, reach = int64(plan[uav, step - 1]), int(min(radius, board.width + board.height))
    x0, y0, layer = int64(board.x[here]), int64(board.y[here]), step if board.moving else 0
    best, most, nearest = NOWHERE, NO_MASS, 0
    for y in tactic.rows.order[layer]:
        if tactic.rows.peak[layer, y] < most:
            break
        if abs(y - y0) > reach:
            continue
        for x in range(max(x0 - reach, 0), min(x0 + reach + 1, board.width)):
            cell = y * board.width + x
            mass = left(board, trail, step, cell)
            if mass >= most and tactic.findable[cell]:
                squared = (x - x0) ** 2 + (y - y0) ** 2
                better = (mass > most or squared < nearest) and squared < radius * radius
                if better and not _is_claimed(board, tactic, plan, uav, step, cell):
                    best, most, nearest = cell, mass, squared
    return best


@inline
def _is_claimed(board: Board, tactic: Tactic, plan: Ints, uav: int, step: int, cell: int) -> bool:
    """Whether another UAV is bound for `cell`, and is no farther from it."""
    for other in range(len(plan)):
        if other != uav and tactic.goal[other] == cell:
            theirs, ours = int64(plan[other, step - 1]), int64(plan[uav, step - 1])
            if plan[other, step] != LANDED and distance(board, theirs, cell) <= distance(board, ours, cell):
                return True
    return False
