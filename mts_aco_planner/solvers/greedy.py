"""A legal plan at once, for when a solver is stopped before it has one."""

from __future__ import annotations

from ..model.arrays import Ints
from .board import Board, empty_plan
from .jit import kernel
from .trail import Trail, clear, left, look, predict


def greedy_plan(board: Board, trail: Trail) -> Ints:
    plan = empty_plan(board)
    _climb(board, trail, plan)
    return plan


@kernel
def _climb(board: Board, trail: Trail, plan: Ints) -> None:
    """Each UAV in turn takes the neighbouring cell with the most mass left."""
    clear(trail)
    for step in range(1, board.horizon + 1):
        if board.moving:
            predict(board, trail, step)
        for uav in range(len(plan)):
            here, most = plan[uav, step - 1], -1.0
            for action in range(len(board.shift)):
                there = here + board.shift[action]
                if board.legal[here] >> action & 1 and left(board, trail, step, there) > most:
                    plan[uav, step], most = there, left(board, trail, step, there)
            look(board, trail, uav, step, plan[uav, step])
