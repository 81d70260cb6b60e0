"""The one loop that flies every heuristic: choose a goal, take a step towards it, and look."""

from __future__ import annotations

import numpy as np

from ...model.arrays import Ints
from ..board import Board, empty_plan
from ..greedy import extend
from ..jit import inline, int64, is_raised, kernel
from ..search import Search
from ..trail import Trail, clear, left, look, predict
from .goals import Pilot, choose_goal
from .steering import allowed, towards


def offer_walk(search: Search, pilot: Pilot) -> None:
    """Offer the pilot's plan. If the first one is halted, the greedy rule finishes it."""
    board, plan = search.board, empty_plan(search.board)
    steps = _walk(board, search.trail, pilot, plan, search.halt)
    if steps < board.horizon:
        if search.plan is not None:
            return
        extend(board, search.trail, plan, np.full(len(plan), steps))
    search.iterations, search.evaluations = 1, search.evaluations + 1
    search.offer_plan(plan)


@kernel
def _walk(board: Board, trail: Trail, pilot: Pilot, plan: Ints, halt: Ints) -> int:
    """Fill in `plan`. Returns the steps finished before a halt."""
    clear(trail)
    for step in range(1, board.horizon + 1):
        if board.moving:
            predict(board, trail, step)
        for uav in range(len(plan)):
            if is_raised(halt):
                return step - 1
            here, legal = int64(plan[uav, step - 1]), allowed(board, plan, uav, step)
            goal = choose_goal(board, trail, pilot, plan, uav, step)
            onward = legal & towards(board, here, goal)
            plan[uav, step] = _richest(board, trail, step, here, goal, onward if onward else legal)
            look(board, trail, uav, step, plan[uav, step])
    return board.horizon


@inline
def _richest(board: Board, trail: Trail, step: int, here: int, goal: int, actions: int) -> int:
    """Of the cells that `actions` lead to, the one with the most mass left. Among equals, the nearest to `goal`."""
    best, most, nearest = here, -np.inf, 0
    for action in range(len(board.shift)):
        if actions >> action & 1:
            there = here + board.shift[action]
            mass = left(board, trail, step, there)
            squared = (board.x[there] - board.x[goal]) ** 2 + (board.y[there] - board.y[goal]) ** 2
            if mass > most or (mass == most and squared < nearest):
                best, most, nearest = there, mass, squared
    return best
