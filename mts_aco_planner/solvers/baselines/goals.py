"""Where each heuristic sends a UAV next (section 5.5.1)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.arrays import Bools, Floats, Ints
from ..core.beyond_horizon import findable
from ..core.board import LANDED, NOWHERE, Board, distance
from ..core.jit import inline, int64, part
from ..core.scoring import DetectedMass, left
from ..core.shortest_paths import PathCache, towards
from ..step_run import StepRun

GLOBAL_MAXIMUM, LOCAL_MAXIMUM, SPIRAL, LANES = range(4)

NO_MASS = 1e-15
"""Less than this is rounding left over from looks."""


class Rows(NamedTuple):
    """The forecast's rows at each step. No look can raise a cell, so the search for a maximum can skip most of them."""

    peak: Floats
    """`[step, y]`: the most mass in one cell."""
    order: Ints
    """`[step, rank]`: y, from the highest peak down."""


class GoalHeuristic(NamedTuple):
    """A heuristic, and what it remembers of each UAV."""

    rule: int
    rows: Rows
    path_cache: PathCache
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


def make_goal_heuristic(
    run: StepRun,
    rule: int,
    rows: Rows,
    pattern: Ints | None = None,
    radius: float = 0.0,
    patience: int = 0,
    growth: float = 0.0,
) -> GoalHeuristic:
    problem = run.problem
    fleet = len(run.board.starts)
    seeable = np.ones(problem.grid.shape, dtype=bool) if problem.no_fly is None else findable(problem)
    if pattern is None:
        pattern = np.zeros((fleet, 0, 2), dtype=np.int64)
    origin = 0 if rule == LANES else NOWHERE  # Lanes are given from the board's first cell, and begin at once.
    return GoalHeuristic(
        rule=rule,
        rows=rows,
        path_cache=run.builder.path_cache,
        findable=seeable[problem.window.slices].flatten(),
        goal=np.full(fleet, NOWHERE),
        radius=np.full(fleet, float(radius)),
        outside=np.zeros(fleet, dtype=np.int64),
        patience=int(patience),
        growth=float(growth),
        pattern=np.ascontiguousarray(pattern),
        origin=np.full(fleet, origin),
        passed=np.zeros(fleet, dtype=np.int64),
    )


@inline
def choose_goal(board: Board, detected: DetectedMass, heuristic: GoalHeuristic, plan: Ints, uav: int, step: int) -> int:
    """The next waypoint of a pattern, or else a maximum of the belief that is left."""
    here = int64(plan[uav, step - 1])
    has_arrived = heuristic.goal[uav] != NOWHERE and distance(board, here, heuristic.goal[uav]) <= board.sight
    if heuristic.rule == SPIRAL and heuristic.origin[uav] == NOWHERE and has_arrived:
        heuristic.origin[uav] = here
        heuristic.passed[uav] = 0
    goal = _waypoint(board, heuristic, uav, here)
    if goal == NOWHERE:
        goal = _maximum(board, detected, heuristic, plan, uav, step, np.inf)
    if heuristic.rule == LOCAL_MAXIMUM and goal != NOWHERE:
        local = _maximum(board, detected, heuristic, plan, uav, step, heuristic.radius[uav])
        is_outside = local == NOWHERE or left(board, detected, step, local) < left(board, detected, step, goal)
        _widen(heuristic, uav, is_outside)
        if local != NOWHERE:
            goal = local
    heuristic.goal[uav] = goal
    return here if goal == NOWHERE else goal


@inline
def _widen(heuristic: GoalHeuristic, uav: int, maximum_is_outside: bool) -> None:
    """HLM's way out of a local maximum: the radius grows if the global maximum stays outside it."""
    if maximum_is_outside:
        heuristic.outside[uav] += 1
    else:
        heuristic.outside[uav] = 0
    if heuristic.outside[uav] >= heuristic.patience:
        heuristic.radius[uav] += heuristic.growth
        heuristic.outside[uav] = 0


@inline
def _waypoint(board: Board, heuristic: GoalHeuristic, uav: int, here: int) -> int:
    """The first of the waypoints left to which a way leads. Those beyond an edge of the board are moved onto it."""
    origin = heuristic.origin[uav]
    while origin != NOWHERE and heuristic.passed[uav] < heuristic.pattern.shape[1]:
        x = min(max(board.x[origin] + heuristic.pattern[uav, heuristic.passed[uav], 0], 0), board.width - 1)
        y = min(max(board.y[origin] + heuristic.pattern[uav, heuristic.passed[uav], 1], 0), board.height - 1)
        if towards(board, heuristic.path_cache, uav, here, y * board.width + x):
            return y * board.width + x
        heuristic.passed[uav] += 1
    heuristic.origin[uav] = NOWHERE
    return NOWHERE


@part
def _maximum(
    board: Board, detected: DetectedMass, heuristic: GoalHeuristic, plan: Ints, uav: int, step: int, radius: float
) -> int:
    """The unclaimed cell with the most mass, less than `radius` away. Among equals, the nearest."""
    here = int64(plan[uav, step - 1])
    reach = int(min(radius, board.width + board.height))
    x0, y0 = int64(board.x[here]), int64(board.y[here])
    layer = step if board.moving else 0
    best = NOWHERE
    most = NO_MASS
    nearest = 0
    for y in heuristic.rows.order[layer]:
        if heuristic.rows.peak[layer, y] < most:
            break
        if abs(y - y0) > reach:
            continue
        for x in range(max(x0 - reach, 0), min(x0 + reach + 1, board.width)):
            cell = y * board.width + x
            mass = left(board, detected, step, cell)
            if mass >= most and heuristic.findable[cell]:
                squared = (x - x0) ** 2 + (y - y0) ** 2
                better = (mass > most or squared < nearest) and squared < radius * radius
                if better and not _is_claimed(board, heuristic, plan, uav, step, cell):
                    best = cell
                    most = mass
                    nearest = squared
    return best


@inline
def _is_claimed(board: Board, heuristic: GoalHeuristic, plan: Ints, uav: int, step: int, cell: int) -> bool:
    """Whether another UAV has `cell` as its goal, and is no farther from it."""
    for other in range(len(plan)):
        if other != uav and heuristic.goal[other] == cell:
            theirs, ours = int64(plan[other, step - 1]), int64(plan[uav, step - 1])
            if plan[other, step] != LANDED and distance(board, theirs, cell) <= distance(board, ours, cell):
                return True
    return False
