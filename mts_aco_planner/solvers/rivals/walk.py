"""The one loop that flies every heuristic: choose a goal, take a step towards it, and look."""

from __future__ import annotations

import numpy as np

from ...model.arrays import Ints
from ..board import Board, empty_plan
from ..flight import effort, fly, next_step, open_actions, take_off, touch_down
from ..greedy import Pilot, follow
from ..jit import inline, int64, is_raised, kernel
from ..search import Search
from ..trail import in_sight, look
from ..ways import towards
from .goals import Tactic, choose_goal


def offer_walk(search: Search, tactic: Tactic) -> None:
    """Offer the tactic's plan. If the first one is halted, the greedy rule finishes it."""
    board, plan = search.board, empty_plan(search.board)
    steps = _walk(board, search.pilot, tactic, plan, search.halt)
    if steps < board.horizon:
        if search.plan is not None:
            return
        plan = follow(board, search.pilot, plan[:, : steps + 1].copy())
    search.iterations, search.evaluations = 1, search.evaluations + 1
    search.offer_plan(plan)


@kernel
def _walk(board: Board, pilot: Pilot, tactic: Tactic, plan: Ints, halt: Ints) -> int:
    """Fill in `plan`. Returns the steps finished before a halt, or 0 if the limits strand it."""
    trail, flight, guide = pilot
    take_off(board, flight, trail)
    for step in range(1, board.horizon + 1):
        next_step(board, flight, trail, plan, step)
        for uav in range(len(plan)):
            if is_raised(halt):
                return step - 1
            options = open_actions(board, flight, plan, uav, step)
            if options:
                here, goal = int64(plan[uav, step - 1]), choose_goal(board, trail, tactic, plan, uav, step)
                options = options & towards(board, guide, uav, here, goal) or options
                fly(board, flight, plan, uav, step, _richest(board, pilot, uav, step, here, goal, options))
            look(board, trail, uav, step, plan[uav, step])
    return board.horizon if touch_down(board, flight, trail, plan, 0.0) < np.inf else 0


@inline
def _richest(board: Board, pilot: Pilot, uav: int, step: int, here: int, goal: int, options: int) -> int:
    """The option with the most mass in sight for its effort. Among equals, the one that ends nearest to `goal`."""
    best, most, nearest = 0, -np.inf, 0
    for action in range(len(board.shift)):
        if options >> action & 1:
            there = here + board.shift[action]
            mass = in_sight(board, pilot.trail, uav, step, there) / effort(board, pilot.flight, uav, action)
            squared = (board.x[there] - board.x[goal]) ** 2 + (board.y[there] - board.y[goal]) ** 2
            if mass > most or (mass == most and squared < nearest):
                best, most, nearest = action, mass, squared
    return best
