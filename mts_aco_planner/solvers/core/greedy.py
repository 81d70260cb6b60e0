"""A legal plan at once. UAVs follow wished paths as far as the limits let them, and then climb the belief."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...model import Paths, Problem
from ...model.arrays import Ints
from .board import LANDED, Board, can_move, empty_plan, make_board, paths_of, plan_of, steps_flown
from .constraints import (
    LENGTH,
    Constraints,
    ConstraintState,
    begin_plan,
    finish_plan,
    make_constraint_state,
    make_constraints,
    next_step,
    open_actions,
    take_action,
)
from .jit import inline, int64, kernel
from .scoring import DetectedMass, in_sight, look, make_detected_mass
from .shortest_paths import PathCache, make_path_cache, towards

REJOIN = 3
"""A UAV that is kept from its next wished cell makes for the one this much further on."""


class PlanBuilder(NamedTuple):
    """What one thread needs to build plans."""

    detected: DetectedMass
    state: ConstraintState
    path_cache: PathCache


def make_builder(problem: Problem, board: Board, constraints: Constraints | None = None) -> PlanBuilder:
    return PlanBuilder(
        make_detected_mass(board),
        make_constraint_state(constraints or make_constraints(problem)),
        make_path_cache(problem),
    )


def legal_paths(problem: Problem, desired: Paths) -> Paths:
    """A whole legal plan that keeps as much of `desired` as it can. Each begins at its UAV's cell."""
    board = make_board(problem)
    return paths_of(problem, follow(board, make_builder(problem, board), plan_of(problem, desired)))


def follow(board: Board, builder: PlanBuilder, desired: Ints | None = None) -> Ints:
    """`legal_paths` on the board. A wish need not be a neighbour of the one before it."""
    plan, desired = empty_plan(board), board.starts[:, None].copy() if desired is None else desired
    for trusting in (True, False):
        if _follow(board, builder, desired, steps_flown(desired), np.ones(len(plan), dtype=np.int64), plan, trusting):
            return plan
    raise InputError("no plan was found that keeps the UAVs apart; spread them out, or lower it", "separation")


@kernel
def _follow(
    board: Board, builder: PlanBuilder, desired: Ints, last: Ints, due: Ints, plan: Ints, trusting: bool
) -> bool:
    """`due` is each UAV's next wish. Trusting UAVs count on the others to fly as wished, and may get stuck for it."""
    begin_plan(board, builder.state, builder.detected)
    for step in range(1, board.horizon + 1):
        next_step(board, builder.state, builder.detected, plan, step)
        for uav in range(len(plan) if trusting else 0):
            here = plan[uav, step - 1]
            if here != LANDED and due[uav] <= last[uav] and can_move(board, here, desired[uav, due[uav]]):
                plan[uav, step] = desired[uav, due[uav]]
        for uav in range(len(plan)):
            options = open_actions(board, builder.state, plan, uav, step)
            if options:
                here = int64(plan[uav, step - 1])
                options = _towards_desired(
                    board, builder.path_cache, uav, here, desired[uav, : last[uav] + 1], due, options
                )
                take_action(
                    board, builder.state, plan, uav, step, _richest(board, builder.detected, uav, step, here, options)
                )
            if due[uav] <= last[uav] and plan[uav, step] == desired[uav, due[uav]]:
                due[uav] += 1
            look(board, builder.detected, uav, step, plan[uav, step])
    return finish_plan(board, builder.state, builder.detected, plan, 0.0) < np.inf


@inline
def _towards_desired(
    board: Board, path_cache: PathCache, uav: int, here: int, desired: Ints, due: Ints, options: int
) -> int:
    """Those of the options that lead to the next wish, or all of them."""
    while due[uav] < len(desired):
        waypoint = int64(desired[due[uav]])
        if can_move(board, here, waypoint):
            for action in range(len(board.shift)):
                if options >> action & 1 and here + board.shift[action] == waypoint:
                    return 1 << action
            due[uav] += REJOIN
        else:
            nearer = towards(board, path_cache, uav, here, waypoint)
            if nearer:
                return _straightest(board, here, waypoint, nearer & options or options)
            due[uav] += 1
    return options


@inline
def _straightest(board: Board, here: int, goal: int, options: int) -> int:
    """The one option that makes the shortest way to `goal`, as the crow flies on."""
    best, least = 0, np.inf
    for action in range(len(board.shift)):
        there = here + board.shift[action]
        if options >> action & 1:
            length = LENGTH[action] + np.hypot(board.x[goal] - board.x[there], board.y[goal] - board.y[there])
            if length < least:
                best, least = action, length
    return 1 << best


@inline
def _richest(board: Board, detected: DetectedMass, uav: int, step: int, here: int, options: int) -> int:
    best, most = 0, -np.inf
    for action in range(len(board.shift)):
        if options >> action & 1:
            mass = in_sight(board, detected, uav, step, here + board.shift[action])
            if mass > most:
                best, most = action, mass
    return best
