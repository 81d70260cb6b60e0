"""All that the rivals know of what a UAV may do. A set of actions is a mask, with a bit for each."""

from __future__ import annotations

from ...model.arrays import Ints
from ..board import Board, distance
from ..jit import inline, int64


@inline
def allowed(board: Board, plan: Ints, uav: int, step: int) -> int:
    """The actions that `uav` may take in `step`. `plan` holds the earlier steps, and this one of earlier UAVs."""
    return int64(board.legal[plan[uav, step - 1]])


@inline
def towards(board: Board, here: int, goal: int) -> int:
    """The actions that begin a shortest way to `goal`. There are none at the goal itself."""
    actions, steps = 0, distance(board, here, goal)
    for action in range(len(board.shift)):
        if board.legal[here] >> action & 1 and distance(board, here + board.shift[action], goal) < steps:
            actions |= 1 << action
    return actions


def swath(board: Board) -> int:
    """The width of the strip that a UAV sees as it flies, in cells."""
    return 1
