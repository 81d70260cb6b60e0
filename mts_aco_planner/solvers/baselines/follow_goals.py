"""The one loop that flies every heuristic: choose a goal, take a step towards it, and look."""

from __future__ import annotations

import numpy as np

from ...model.arrays import Ints
from ..core.board import Board, empty_plan
from ..core.constraints import begin_plan, effort, finish_plan, next_step, open_actions, take_action
from ..core.greedy import PlanBuilder, follow
from ..core.jit import inline, int64, is_raised, kernel
from ..core.scoring import in_sight, look
from ..core.shortest_paths import towards
from ..run import SolverRun
from .goals import GoalHeuristic, choose_goal


def offer_heuristic_plan(run: SolverRun, heuristic: GoalHeuristic) -> None:
    """Offer the tactic's plan. If the first one is halted, the greedy rule finishes it."""
    board, plan = run.board, empty_plan(run.board)
    steps = _follow_goals(board, run.builder, heuristic, plan, run.halt)
    if steps < board.horizon:
        if run.plan is not None:
            return
        plan = follow(board, run.builder, plan[:, : steps + 1].copy())
    run.iterations, run.evaluations = 1, run.evaluations + 1
    run.offer_plan(plan)


@kernel
def _follow_goals(board: Board, builder: PlanBuilder, heuristic: GoalHeuristic, plan: Ints, halt: Ints) -> int:
    """Fill in `plan`. Returns the steps finished before a halt, or 0 if the limits strand it."""
    detected, state, path_cache = builder
    begin_plan(board, state, detected)
    for step in range(1, board.horizon + 1):
        next_step(board, state, detected, plan, step)
        for uav in range(len(plan)):
            if is_raised(halt):
                return step - 1
            options = open_actions(board, state, plan, uav, step)
            if options:
                here, goal = int64(plan[uav, step - 1]), choose_goal(board, detected, heuristic, plan, uav, step)
                options = options & towards(board, path_cache, uav, here, goal) or options
                take_action(board, state, plan, uav, step, _richest(board, builder, uav, step, here, goal, options))
            look(board, detected, uav, step, plan[uav, step])
    return board.horizon if finish_plan(board, state, detected, plan, 0.0) < np.inf else 0


@inline
def _richest(board: Board, builder: PlanBuilder, uav: int, step: int, here: int, goal: int, options: int) -> int:
    """The option with the most mass in sight for its effort. Among equals, the one that ends nearest to `goal`."""
    best, most, nearest = 0, -np.inf, 0
    for action in range(len(board.shift)):
        if options >> action & 1:
            there = here + board.shift[action]
            mass = in_sight(board, builder.detected, uav, step, there) / effort(board, builder.state, uav, action)
            squared = (board.x[there] - board.x[goal]) ** 2 + (board.y[there] - board.y[goal]) ** 2
            if mass > most or (mass == most and squared < nearest):
                best, most, nearest = action, mass, squared
    return best
