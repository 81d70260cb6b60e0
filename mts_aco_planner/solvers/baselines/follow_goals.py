"""The one loop that flies every heuristic: choose a goal, take a step towards it, and look."""

from __future__ import annotations

import numpy as np

from ...model.arrays import Ints
from ..core.board import Board, empty_plan
from ..core.constraints import begin_plan, finish_plan, next_step, open_actions, prefer, take_action
from ..core.greedy import PlanBuilder, follow, greedy_action
from ..core.jit import int64, is_raised, kernel
from ..core.scoring import look
from ..core.shortest_paths import towards
from ..step_run import StepRun
from .goals import GoalHeuristic, choose_goal


def offer_heuristic_plan(run: StepRun, heuristic: GoalHeuristic) -> None:
    """Offer the heuristic's plan. If the run's first plan is left unfinished, greedy steps finish it."""
    board = run.board
    plan = empty_plan(run.board)
    steps = _follow_goals(board, run.builder, heuristic, plan, run.halt)
    if steps < board.horizon:
        if run.plan is not None:
            return
        plan = follow(board, run.builder, plan[:, : steps + 1].copy())
    run.iterations = 1
    run.evaluations += 1
    run.offer_plan(plan)


@kernel
def _follow_goals(board: Board, builder: PlanBuilder, heuristic: GoalHeuristic, plan: Ints, halt: Ints) -> int:
    """Fill in `plan`. Returns the steps finished before a halt, or 0 if the plan cannot be made legal."""
    detected, state, path_cache = builder
    begin_plan(board, state, detected)
    for step in range(1, board.horizon + 1):
        next_step(board, state, detected, plan, step)
        for uav in range(len(plan)):
            if is_raised(halt):
                return step - 1
            options = open_actions(board, state, plan, uav, step)
            if options:
                here = int64(plan[uav, step - 1])
                goal = choose_goal(board, detected, heuristic, plan, uav, step)
                options = prefer(options, towards(board, path_cache, uav, here, goal))
                action = greedy_action(board, detected, uav, step, here, options, state, goal=goal)
                take_action(board, state, plan, uav, step, action)
            look(board, detected, uav, step, plan[uav, step])
    is_legal = finish_plan(board, state, detected, plan, 0.0) < np.inf
    return board.horizon if is_legal else 0
