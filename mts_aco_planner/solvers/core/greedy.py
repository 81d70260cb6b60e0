"""The greedy step, and a quick legal plan that is made with it.

In that plan the UAVs follow desired paths as far as the constraints allow, and then move greedily.
"""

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
    move_cost,
    next_step,
    open_actions,
    prefer,
    take_action,
)
from .jit import inline, int64, kernel
from .rng import random_unit
from .scoring import DetectedMass, in_sight, look, make_detected_mass
from .shortest_paths import PathCache, make_path_cache, towards

SKIP = 3
"""A UAV that may not enter its next desired cell skips this many cells of its desired path."""


NOISE = 0.1
"""The largest share by which a random greedy step raises the mass of an option."""

LEAST_MASS = 1e-15
"""A random greedy step adds this to every option, so that the noise also decides between options with no mass."""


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
    """A whole legal plan that keeps as much of the `desired` paths as it can. Each starts at its UAV's cell."""
    board = make_board(problem)
    return paths_of(problem, follow(board, make_builder(problem, board), plan_of(problem, desired)))


def follow(board: Board, builder: PlanBuilder, desired: Ints | None = None) -> Ints:
    """`legal_paths` for a plan on the board. One desired cell need not be a neighbour of the one before it."""
    if desired is None:
        desired = board.starts[:, None].copy()
    plan = empty_plan(board)
    for optimistic in (True, False):
        next_index = np.ones(len(plan), dtype=np.int64)
        if _follow(board, builder, desired, steps_flown(desired), next_index, plan, optimistic):
            return plan
    raise InputError("no plan was found that keeps the UAVs apart; spread them out, or lower it", "separation")


@inline
def greedy_action(
    board: Board,
    detected: DetectedMass,
    uav: int,
    step: int,
    here: int,
    options: int,
    state: ConstraintState | None = None,
    rng: Ints | None = None,
    goal: int | None = None,
) -> int:
    """Of the `options`, the action after which the UAV has the most mass in sight. Among equals, the first.

    With `state`, the mass is divided by what the move costs. With `rng`, it is raised by a random share of up to
    `NOISE`. With `goal`, the action that ends nearest to that cell wins among equals. Numba compiles only the parts
    whose argument is given.
    """
    best = 0
    most = -np.inf
    nearest = 0
    for action in range(len(board.shift)):
        if options >> action & 1:
            there = here + board.shift[action]
            mass = in_sight(board, detected, uav, step, there)
            cost = 1.0
            if state is not None:
                cost = move_cost(board, state, uav, action)
            merit = mass / cost
            if rng is not None:
                merit = (mass + LEAST_MASS) * ((1 + NOISE * random_unit(rng)) / cost)
            squared_distance = 0
            if goal is not None:
                squared_distance = (board.x[there] - board.x[goal]) ** 2 + (board.y[there] - board.y[goal]) ** 2
            if merit > most or (merit == most and squared_distance < nearest):
                best = action
                most = merit
                nearest = squared_distance
    return best


@kernel
def _follow(
    board: Board, builder: PlanBuilder, desired: Ints, last: Ints, next_index: Ints, plan: Ints, optimistic: bool
) -> bool:
    """Fill in `plan`, and return whether it is legal.

    `next_index` and `last` are each UAV's next and last place in `desired`. If `optimistic`, each UAV assumes that the
    others make their desired moves. That keeps more of the desired paths, but can leave a UAV with no legal move.
    """
    detected, state, path_cache = builder
    begin_plan(board, state, detected)
    for step in range(1, board.horizon + 1):
        next_step(board, state, detected, plan, step)
        if optimistic:
            _assume_desired_moves(board, desired, last, next_index, plan, step)
        for uav in range(len(plan)):
            options = open_actions(board, state, plan, uav, step)
            if options:
                here = int64(plan[uav, step - 1])
                path = desired[uav, : last[uav] + 1]
                options = _towards_desired(board, path_cache, uav, here, path, next_index, options)
                action = greedy_action(board, detected, uav, step, here, options)
                take_action(board, state, plan, uav, step, action)
            if next_index[uav] <= last[uav] and plan[uav, step] == desired[uav, next_index[uav]]:
                next_index[uav] += 1
            look(board, detected, uav, step, plan[uav, step])
    return finish_plan(board, state, detected, plan, 0.0) < np.inf


@inline
def _assume_desired_moves(board: Board, desired: Ints, last: Ints, next_index: Ints, plan: Ints, step: int) -> None:
    """Make each UAV's desired move its provisional one, if the board allows that move."""
    for uav in range(len(plan)):
        here = plan[uav, step - 1]
        if here != LANDED and next_index[uav] <= last[uav] and can_move(board, here, desired[uav, next_index[uav]]):
            plan[uav, step] = desired[uav, next_index[uav]]


@inline
def _towards_desired(
    board: Board, path_cache: PathCache, uav: int, here: int, desired: Ints, next_index: Ints, options: int
) -> int:
    """The option that leads to the next desired cell, or all options if no desired cell is left."""
    while next_index[uav] < len(desired):
        waypoint = int64(desired[next_index[uav]])
        if can_move(board, here, waypoint):
            for action in range(len(board.shift)):
                if options >> action & 1 and here + board.shift[action] == waypoint:
                    return 1 << action
            next_index[uav] += SKIP
        else:
            nearer = towards(board, path_cache, uav, here, waypoint)
            if nearer:
                return _straightest(board, here, waypoint, prefer(options, nearer))
            next_index[uav] += 1
    return options


@inline
def _straightest(board: Board, here: int, goal: int, options: int) -> int:
    """The bit of the option for which the move and then a straight line to `goal` are shortest."""
    best = 0
    least = np.inf
    for action in range(len(board.shift)):
        there = here + board.shift[action]
        if options >> action & 1:
            length = LENGTH[action] + np.hypot(board.x[goal] - board.x[there], board.y[goal] - board.y[there])
            if length < least:
                best = action
                least = length
    return 1 << best
