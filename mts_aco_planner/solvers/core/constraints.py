"""Range, the way home and separation, for every solver that builds a plan step by step.

    begin_plan(...)
    for each step:
        next_step(...)
        for each UAV:
            options = open_actions(...)
            if options:
                take_action(...)
    cost = finish_plan(...)

`next_step` gives every UAV a safe provisional move: back to its previous cell, or no move where that is allowed. Each
UAV then keeps clear of the others' moves, whether final or provisional. So no UAV can take away another's safe move.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model import Problem
from ...model.arrays import Bools, Floats, Ints
from ...model.moves import LENGTHS, keeps_apart, within_range
from ...model.uav import SLACK
from .board import LANDED, Board, action_between, plan_of
from .jit import inline, int64, part
from .scoring import DetectedMass, clear, predict, score

LENGTH = np.array(LENGTHS)
NO_HOME = -1

MEAN_LENGTH = 1.2
"""About the mean length of a straight and a diagonal move, in cells."""

HALTED = -1.0
"""Returned in place of the cost of a plan that a halt has left unfinished."""

_keeps_apart = inline(keeps_apart)
_within_range = inline(within_range)


class Constraints(NamedTuple):
    """What a plan must obey besides the board's legal moves. Lengths are in cells."""

    separation: float
    underway: bool
    reach: Floats
    """Each UAV's range. It is infinite for a UAV that has none."""
    may_land: Bools
    home: Ints
    """Each UAV's row in `home_length` and `home_steps`, or `NO_HOME`."""
    home_length: Floats
    """`[home, cell]`: the length of the shortest way home. `home_steps` has its number of steps."""
    home_steps: Ints
    first_step: Ints
    """Each UAV's safe provisional cell at step 1."""


class ConstraintState(NamedTuple):
    """One thread's record of the plan that it is building."""

    constraints: Constraints
    flown: Floats
    stranded: Ints
    """Its first element counts the UAVs that had to stop where they may not."""


def make_constraints(problem: Problem) -> Constraints:
    homes = sorted({uav.destination for uav in problem.uavs if uav.destination})
    length, steps = (np.empty((len(homes), problem.window.cells), dtype) for dtype in (np.float64, np.int32))
    for row, home in enumerate(homes):
        length[row], steps[row] = (
            raster.ravel() for raster in problem.airspace.shortest_paths_to(home, problem.window)
        )
    first = {uav.name: [uav.cell, to] for uav, to in zip(problem.uavs, problem.first_step, strict=True) if to}
    return Constraints(
        separation=problem.separation / problem.grid.resolution,
        underway=bool(problem.underway),
        reach=np.array([float(problem.reach(uav)) for uav in problem.uavs]),
        may_land=np.array([bool(uav.may_land) for uav in problem.uavs]),
        home=np.array([homes.index(uav.destination) if uav.destination else NO_HOME for uav in problem.uavs]),
        home_length=length,
        home_steps=steps,
        first_step=plan_of(problem, first)[:, 1].copy(),
    )


def make_constraint_state(constraints: Constraints) -> ConstraintState:
    return ConstraintState(constraints, np.zeros(len(constraints.reach) + 8), np.zeros(16, dtype=np.int64))


@inline
def begin_plan(board: Board, state: ConstraintState, detected: DetectedMass) -> None:
    clear(detected)
    if board.constrained:
        state.flown[:] = 0.0
        state.stranded[0] = 0


@inline
def next_step(
    board: Board, state: ConstraintState, detected: DetectedMass, plan: Ints, step: int, kept: Ints | None = None
) -> None:
    """Move the target, and give each UAV its provisional move.

    In its first `kept[uav]` steps, a UAV makes the move that `plan` already has for it.
    """
    if board.moving:
        predict(board, detected, step)
    if not board.constrained:
        return
    for uav in range(len(plan)):
        here = plan[uav, step - 1]
        if kept is not None and step <= kept[uav]:
            if plan[uav, step] != LANDED:
                state.flown[uav] += LENGTH[action_between(board, here, plan[uav, step])]
        elif here == LANDED or board.hover or state.constraints.underway:
            plan[uav, step] = here
        elif step > 1:
            plan[uav, step] = plan[uav, step - 2]
        else:
            plan[uav, step] = state.constraints.first_step[uav]


@inline
def open_actions(board: Board, state: ConstraintState, plan: Ints, uav: int, step: int) -> int:
    """A bit for each action that the UAV may take. If there is none, it has been made to land or to wait."""
    if not board.constrained:
        return int64(board.legal[plan[uav, step - 1]])
    return _open_or_stop(board, state, plan, uav, step)


@inline
def prefer(options: int, preferred: int) -> int:
    """Those of the `options` that are `preferred`, or all of them if none is. Both have a bit for each action."""
    both = options & preferred
    return both if both else options


@inline
def move_cost(board: Board, state: ConstraintState, uav: int, action: int) -> float:
    """What a move uses up: one step, or its length if the UAV's range is likely to end before the horizon."""
    if board.constrained and not _within_range(MEAN_LENGTH * board.horizon, state.constraints.reach[uav]):
        return max(LENGTH[action], 1.0)
    return 1.0


@inline
def take_action(board: Board, state: ConstraintState, plan: Ints, uav: int, step: int, action: int) -> None:
    plan[uav, step] = plan[uav, step - 1] + board.shift[action]
    if board.constrained:
        state.flown[uav] += LENGTH[action]


@inline
def finish_plan(board: Board, state: ConstraintState, detected: DetectedMass, plan: Ints, cost: float) -> float:
    """The plan's cost, once any stranded UAV has been brought home. Infinite if the plan cannot be made legal."""
    if board.constrained and state.stranded[0]:
        return _repair_stranded(board, state, detected, plan)
    return cost


@inline
def can_get_home(
    board: Board, constraints: Constraints, uav: int, step: int, here: int, there: int, flown: float
) -> bool:
    """Whether the range and the horizon allow a UAV that has flown this far to be in `there` at `step`."""
    home = constraints.home[uav]
    if home == NO_HOME:
        return _within_range(flown, constraints.reach[uav])
    steps = constraints.home_steps[home]
    in_time = step + steps[there] <= board.horizon or (constraints.underway and steps[there] < steps[here])
    return in_time and _within_range(flown + constraints.home_length[home, there], constraints.reach[uav])


@inline
def is_clear(board: Board, constraints: Constraints, plan: Ints, uav: int, step: int, there: int) -> bool:
    """Whether a move to `there` keeps the separation from the other UAVs' moves."""
    if not constraints.separation:
        return True
    here = plan[uav, step - 1]
    for other in range(len(plan)):
        before, after = plan[other, step - 1], plan[other, step]
        if other != uav and after != LANDED:
            x, y = float(board.x[here] - board.x[before]), float(board.y[here] - board.y[before])
            next_x, next_y = float(board.x[there] - board.x[after]), float(board.y[there] - board.y[after])
            is_near = max(abs(x), abs(y)) < constraints.separation + 2
            if is_near and not _keeps_apart(x, y, next_x, next_y, constraints.separation):
                return False
    return True


@inline
def may_end(constraints: Constraints, uav: int, cell: int) -> bool:
    """Whether a path may end on `cell` before the horizon."""
    home = constraints.home[uav]
    return constraints.may_land[uav] and (home == NO_HOME or constraints.home_steps[home, cell] == 0)


@part
def _open_or_stop(board: Board, state: ConstraintState, plan: Ints, uav: int, step: int) -> int:
    constraints = state.constraints
    here = int64(plan[uav, step - 1])
    if here == LANDED:
        return 0
    options = 0
    home_too_early = 0  # The bit of a move that gets home one step before the horizon, and so wastes that step.
    has_range = False
    for action in range(len(board.shift)):
        there = here + board.shift[action]
        flown = state.flown[uav] + LENGTH[action]
        if board.legal[here] >> action & 1 and can_get_home(board, constraints, uav, step, here, there, flown):
            has_range = True
            if is_clear(board, constraints, plan, uav, step, there):
                options |= 1 << action
            if step + 1 == board.horizon and constraints.home[uav] != NO_HOME and may_end(constraints, uav, there):
                home_too_early = 1 << action
    if options:
        return prefer(options, ~home_too_early)
    if constraints.underway and has_range:
        plan[uav, step] = here
        may_stop = is_clear(board, constraints, plan, uav, step, here)
    else:
        plan[uav, step] = LANDED
        may_stop = may_end(constraints, uav, here)
    if not may_stop:
        state.stranded[0] += 1
    return 0


@part
def _repair_stranded(board: Board, state: ConstraintState, detected: DetectedMass, plan: Ints) -> float:
    """Make each UAV that the others have cut off from home turn back sooner. Returns the new cost."""
    constraints = state.constraints
    if constraints.underway:
        return np.inf
    for uav in range(len(plan)):
        last = board.horizon
        while plan[uav, last] == LANDED:
            last -= 1
        if last < board.horizon and not may_end(constraints, uav, plan[uav, last]):
            if constraints.home[uav] == NO_HOME:
                return np.inf
            while not _turn_home(board, constraints, plan, uav, last):
                last -= 1
    return score(board, detected, plan)[0]


@inline
def _turn_home(board: Board, constraints: Constraints, plan: Ints, uav: int, last: int) -> bool:
    """Fly a shortest way home after step `last`, if one is clear."""
    length = constraints.home_length[constraints.home[uav]]
    plan[uav, last + 1 :] = LANDED
    for step in range(last + 1, board.horizon + 1):
        here = plan[uav, step - 1]
        if length[here] == 0:
            break
        for action in range(8):
            there = here + board.shift[action]
            is_on_way = board.legal[here] >> action & 1 and length[there] + LENGTH[action] < length[here] + SLACK
            if is_on_way and is_clear(board, constraints, plan, uav, step, there):
                plan[uav, step] = there
        if plan[uav, step] == LANDED:
            return False
    return True
