"""A legal plan at once: each UAV in turn takes the neighbouring cell with the most mass left."""

from __future__ import annotations

import numpy as np

from ..model.arrays import Ints
from .board import Board, empty_plan
from .jit import kernel
from .trail import Trail, clear, left, look, predict


def greedy_plan(board: Board, trail: Trail) -> Ints:
    plan = empty_plan(board)
    extend(board, trail, plan, np.zeros(len(plan), dtype=np.int64))
    return plan


@kernel
def extend(board: Board, trail: Trail, plan: Ints, kept: Ints) -> None:
    """Keep each UAV's first `kept` steps of `plan`, and fill in the rest."""
    clear(trail)
    for step in range(1, board.horizon + 1):
        if board.moving:
            predict(board, trail, step)
        for uav in range(len(plan)):
            here, most = plan[uav, step - 1], -1.0
            for action in range(len(board.shift) if step > kept[uav] else 0):
                there = here + board.shift[action]
                if board.legal[here] >> action & 1 and left(board, trail, step, there) > most:
                    plan[uav, step], most = there, left(board, trail, step, there)
            look(board, trail, uav, step, plan[uav, step])
