"""Shortest ways over the board."""

from __future__ import annotations

import numpy as np

from ..model.arrays import Ints
from .board import Board
from .jit import kernel

UNREACHED = 1 << 30


def steps_from(board: Board, sources: Ints) -> Ints:
    """For each cell, the fewest legal moves to it from any of `sources`. Past the horizon it is `UNREACHED`."""
    steps, queue = np.full(len(board.legal), UNREACHED, dtype=np.int32), np.empty(len(board.legal), dtype=np.int32)
    _flood(board, np.unique(sources).astype(np.int32), steps, queue)
    return steps


@kernel
def _flood(board: Board, sources: Ints, steps: Ints, queue: Ints) -> None:
    for index, cell in enumerate(sources):
        queue[index], steps[cell] = cell, 0
    head, tail = 0, len(sources)
    while head < tail and steps[queue[head]] < board.horizon:
        here = queue[head]
        head += 1
        for action in range(len(board.shift)):
            there = here + board.shift[action]
            if board.legal[here] >> action & 1 and steps[there] == UNREACHED:
                queue[tail], steps[there] = there, steps[here] + 1
                tail += 1
