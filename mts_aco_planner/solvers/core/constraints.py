"""Range, the way home and separation, for every solver that builds a plan step by step.

    take_off(...)
    for each step:
        next_step(...)
        for each UAV:
            options = open_actions(...)
            if options:
                fly(...)
    cost = touch_down(...)

`next_step` pencils in a safe move for every UAV: back the way it came, or no move where that is allowed. Each UAV then
keeps clear of the others' moves, made or pencilled, so none is ever left without one.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model import Problem
from ...model.arrays import Bools, Floats, Ints
from ...model.moves import LENGTHS, keeps_apart
from ...model.uav import SLACK
from .board import LANDED, Board, action_between, plan_of
from .jit import inline, int64, part
from .scoring import DetectedMass, clear, predict, score

LENGTH = np.array(LENGTHS)
NO_HOME = -1

HALTED = -1.0
"""In place of the cost of a plan that a halt has left unfinished."""

_keeps_apart = inline(keeps_apart)


class Constraints(NamedTuple):
    """Lengths are in cells."""

    separation: float
    underway: bool
    reach: Floats
    may_land: Bools
    home: Ints
    """Each UAV's row of the next two, or `NO_HOME`."""
    home_length: Floats
    home_steps: Ints
    first_step: Ints


class ConstraintState(NamedTuple):
    """One thread's note of a plan in the making."""

    constraints: Constraints
    flown: Floats
    stranded: Ints
    """Its first element counts the UAVs that had to stop where they may not."""


def make_constraints(problem: Problem) -> Constraints:
    homes = sorted({uav.destination for uav in problem.uavs if uav.destination})
    length, steps = (np.empty((len(homes), problem.window.cells), dtype) for dtype in (np.float64, np.int32))
    for row, home in enumerate(homes):
        length[row], steps[row] = (raster.ravel() for raster in problem.airspace.ways_to(home, problem.window))
    first = {uav.name: [uav.cell, to] for uav, to in zip(problem.uavs, problem.first_step, strict=True) if to}
    return Constraints(
        separation=problem.separation / problem.grid.resolution,
        underway=bool(problem.underway),
        reach=np.array([problem.reach(uav) + SLACK for uav in problem.uavs]),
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
        state.flown[:], state.stranded[0] = 0.0, 0


@inline
def next_step(
    board: Board, state: ConstraintState, detected: DetectedMass, plan: Ints, step: int, kept: Ints | None = None
) -> None:
    """The target moves. A UAV whose `kept` steps include this one makes the move that `plan` has for it."""
    if board.moving:
        predict(board, detected, step)
    for uav in range(len(plan) if board.constrained else 0):
        here = plan[uav, step - 1]
        if kept is not None and step <= kept[uav]:
            if plan[uav, step] != LANDED:
                state.flown[uav] += LENGTH[action_between(board, here, plan[uav, step])]
        elif here == LANDED or board.hover or state.constraints.underway:
            plan[uav, step] = here
        else:
            plan[uav, step] = plan[uav, step - 2] if step > 1 else state.constraints.first_step[uav]


@inline
def open_actions(board: Board, state: ConstraintState, plan: Ints, uav: int, step: int) -> int:
    """A bit for each action that the UAV may take. If there is none, it has been made to land or to wait."""
    if not board.constrained:
        return int64(board.legal[plan[uav, step - 1]])
    return _open_or_stop(board, state, plan, uav, step)


@inline
def effort(board: Board, state: ConstraintState, uav: int, action: int) -> float:
    """What a move uses up: a step, or its length where range runs out before the horizon does."""
    return max(LENGTH[action], 1.0) if board.constrained and state.constraints.reach[uav] < 1.2 * board.horizon else 1.0


@inline
def take_action(board: Board, state: ConstraintState, plan: Ints, uav: int, step: int, action: int) -> None:
    plan[uav, step] = plan[uav, step - 1] + board.shift[action]
    if board.constrained:
        state.flown[uav] += LENGTH[action]


@inline
def finish_plan(board: Board, state: ConstraintState, detected: DetectedMass, plan: Ints, cost: float) -> float:
    """The plan's cost, once any stranded UAV has been brought home. Infinite if the plan cannot be made legal."""
    return _repair_stranded(board, state, detected, plan) if board.constrained and state.stranded[0] else cost


@inline
def can_get_home(
    board: Board, constraints: Constraints, uav: int, step: int, here: int, there: int, flown: float
) -> bool:
    """Whether the range and the horizon allow a UAV that has flown this far to be in `there` at `step`."""
    home = constraints.home[uav]
    if home == NO_HOME:
        return flown <= constraints.reach[uav]
    steps = constraints.home_steps[home]
    in_time = step + steps[there] <= board.horizon or (constraints.underway and steps[there] < steps[here])
    return in_time and flown + constraints.home_length[home, there] <= constraints.reach[uav]


@inline
def is_clear(board: Board, constraints: Constraints, plan: Ints, uav: int, step: int, there: int) -> bool:
    """Whether a move to `there` keeps the separation from the other UAVs' moves."""
    here = plan[uav, step - 1]
    for other in range(len(plan) if constraints.separation else 0):
        before, after = plan[other, step - 1], plan[other, step]
        if other != uav and after != LANDED:
            x, y = float(board.x[here] - board.x[before]), float(board.y[here] - board.y[before])
            next_x, next_y = float(board.x[there] - board.x[after]), float(board.y[there] - board.y[after])
            if max(abs(x), abs(y)) < constraints.separation + 2 and not _keeps_apart(
                x, y, next_x, next_y, constraints.separation
            ):
                return False
    return True


@inline
def may_end(constraints: Constraints, uav: int, cell: int) -> bool:
    """Whether a path may end on `cell` before the horizon."""
    home = constraints.home[uav]
    return constraints.may_land[uav] and (home == NO_HOME or constraints.home_steps[home, cell] == 0)


@part
def _open_or_stop(board: Board, state: ConstraintState, plan: Ints, uav: int, step: int) -> int:
    constraints, here = state.constraints, int64(plan[uav, step - 1])
    if here == LANDED:
        return 0
    in_range = options = early = 0
    for action in range(len(board.shift)):
        there, flown = here + board.shift[action], state.flown[uav] + LENGTH[action]
        if board.legal[here] >> action & 1 and can_get_home(board, constraints, uav, step, here, there, flown):
            in_range += 1
            options |= is_clear(board, constraints, plan, uav, step, there) << action
            if step + 1 == board.horizon and constraints.home[uav] != NO_HOME and may_end(constraints, uav, there):
                early = 1 << action  # home one step before the horizon would waste that step
    if options:
        return options & ~early or options
    waits = constraints.underway and in_range > 0
    plan[uav, step] = here if waits else LANDED
    if waits:
        state.stranded[0] += not is_clear(board, constraints, plan, uav, step, here)
    else:
        state.stranded[0] += not may_end(constraints, uav, here)
    return 0


@part
def _repair_stranded(board: Board, state: ConstraintState, detected: DetectedMass, plan: Ints) -> float:
    """A UAV that the others have cut off from home turns back sooner."""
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
