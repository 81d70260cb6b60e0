"""A legal plan at once. UAVs follow wished paths as far as the limits let them, and then climb the belief."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..model import Paths, Problem
from ..model.arrays import Ints
from .board import LANDED, Board, can_move, empty_plan, make_board, paths_of, plan_of, steps_flown
from .flight import LENGTH, Flight, Limits, fly, make_flight, make_limits, next_step, open_actions, take_off, touch_down
from .jit import inline, int64, kernel
from .trail import Trail, in_sight, look, make_trail
from .ways import Guide, make_guide, towards

REJOIN = 3
"""A UAV that is kept from its next wished cell makes for the one this much further on."""


class Pilot(NamedTuple):
    """What one thread needs to build plans."""

    trail: Trail
    flight: Flight
    guide: Guide


def make_pilot(problem: Problem, board: Board, limits: Limits | None = None) -> Pilot:
    return Pilot(make_trail(board), make_flight(limits or make_limits(problem)), make_guide(problem))


def legal_paths(problem: Problem, wishes: Paths) -> Paths:
    """A whole legal plan that keeps as much of `wishes` as it can. Each begins at its UAV's cell."""
    board = make_board(problem)
    return paths_of(problem, follow(board, make_pilot(problem, board), plan_of(problem, wishes)))


def follow(board: Board, pilot: Pilot, wishes: Ints | None = None) -> Ints:
    """`legal_paths` on the board. A wish need not be a neighbour of the one before it."""
    plan, wishes = empty_plan(board), board.starts[:, None].copy() if wishes is None else wishes
    for trusting in (True, False):
        if _follow(board, pilot, wishes, steps_flown(wishes), np.ones(len(plan), dtype=np.int64), plan, trusting):
            return plan
    raise InputError("no plan was found that keeps the UAVs apart; spread them out, or lower it", "separation")


@kernel
def _follow(board: Board, pilot: Pilot, wishes: Ints, last: Ints, due: Ints, plan: Ints, trusting: bool) -> bool:
    """`due` is each UAV's next wish. Trusting UAVs count on the others to fly as wished, and may get stuck for it."""
    take_off(board, pilot.flight, pilot.trail)
    for step in range(1, board.horizon + 1):
        next_step(board, pilot.flight, pilot.trail, plan, step)
        for uav in range(len(plan) if trusting else 0):
            here = plan[uav, step - 1]
            if here != LANDED and due[uav] <= last[uav] and can_move(board, here, wishes[uav, due[uav]]):
                plan[uav, step] = wishes[uav, due[uav]]
        for uav in range(len(plan)):
            options = open_actions(board, pilot.flight, plan, uav, step)
            if options:
                here = int64(plan[uav, step - 1])
                options = _wished(board, pilot.guide, uav, here, wishes[uav, : last[uav] + 1], due, options)
                fly(board, pilot.flight, plan, uav, step, _richest(board, pilot.trail, uav, step, here, options))
            if due[uav] <= last[uav] and plan[uav, step] == wishes[uav, due[uav]]:
                due[uav] += 1
            look(board, pilot.trail, uav, step, plan[uav, step])
    return touch_down(board, pilot.flight, pilot.trail, plan, 0.0) < np.inf


@inline
def _wished(board: Board, guide: Guide, uav: int, here: int, wishes: Ints, due: Ints, options: int) -> int:
    """Those of the options that lead to the next wish, or all of them."""
    while due[uav] < len(wishes):
        wish = int64(wishes[due[uav]])
        if can_move(board, here, wish):
            for action in range(len(board.shift)):
                if options >> action & 1 and here + board.shift[action] == wish:
                    return 1 << action
            due[uav] += REJOIN
        else:
            nearer = towards(board, guide, uav, here, wish)
            if nearer:
                return _straightest(board, here, wish, nearer & options or options)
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
def _richest(board: Board, trail: Trail, uav: int, step: int, here: int, options: int) -> int:
    best, most = 0, -np.inf
    for action in range(len(board.shift)):
        if options >> action & 1:
            mass = in_sight(board, trail, uav, step, here + board.shift[action])
            if mass > most:
                best, most = action, mass
    return best
