"""The gain of an edit for a static target, computed from only the cells that the edit touches.

What a cell gains depends only on the looks at it, so each cell keeps a list of its looks, earliest first.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats, Ints
from ..core.board import LANDED, NOWHERE, Board, cell_seen, cells_seen
from ..core.jit import inline, part
from .operators import Edit

NONE = -1


class Visits(NamedTuple):
    """A visit is one cell of one look. Visits are numbered in the order that they happen."""

    earliest: Ints
    """Each cell's first visit."""
    following: Ints
    """The next visit to the same cell."""
    value: Floats
    chance: Floats


def make_visits(board: Board) -> Visits:
    look_cells = board.disc.shape[1]
    board_cells = len(board.legal)
    if board.moving:  # The kernels still need arrays of these types, so they are empty.
        look_cells = board_cells = 0
    value = np.repeat(board.value, len(board.starts) * look_cells)
    chance = np.tile(np.repeat(board.chance, look_cells), len(board.value))
    earliest = np.full(board_cells, NONE, dtype=np.int32)
    return Visits(earliest, np.zeros(len(value), dtype=np.int32), value, chance)


@part
def load_plan(board: Board, visits: Visits, plan: Ints) -> float:
    """Record the looks of a plan, and return its gain."""
    visits.earliest[:] = NONE
    gain = 0.0
    for step in range(1, board.horizon + 1):
        for uav in range(len(plan)):
            gain += _toggle_look(board, visits, plan, uav, step)
    return gain


@inline
def apply_edit(board: Board, visits: Visits, old: Ints, new: Ints, edit: Edit) -> float:
    """Change the looks of an edit from those of one plan to those of another, and return what that gains."""
    gain = 0.0
    for uav in (edit.uav, edit.other):
        if uav >= 0:
            for step in range(edit.first, edit.last + 1):
                if old[uav, step] != new[uav, step]:
                    gain += _toggle_look(board, visits, old, uav, step)
                    gain += _toggle_look(board, visits, new, uav, step)
    return gain


@inline
def _toggle_look(board: Board, visits: Visits, plan: Ints, uav: int, step: int) -> float:
    cell = plan[uav, step]
    first = (step * len(plan) + uav) * board.disc.shape[1]
    if cell == LANDED:
        return 0.0
    gain = _toggle(board, visits, cell, first)
    for index in range(1, cells_seen(board, uav, cell)):
        seen = cell_seen(board, cell, index)
        if seen != NOWHERE:
            gain += _toggle(board, visits, seen, first + index)
    return gain


@inline
def _toggle(board: Board, visits: Visits, cell: int, visit: int) -> float:
    """Take a visit off a cell's list if it is there, and otherwise put it on. Returns what that gains."""
    before = NONE
    after = visits.earliest[cell]
    mass = board.forecast[0, cell]
    while NONE < after < visit:
        mass *= 1 - visits.chance[after]
        before, after = after, visits.following[after]
    if after == visit:
        sign = -1.0
        after = visits.following[visit]
        link = after
    else:
        sign = 1.0
        link = visit
        visits.following[visit] = after
    if before == NONE:
        visits.earliest[cell] = link
    else:
        visits.following[before] = link
    # A visit is worth its own value, less what later looks would have gained from the same mass.
    worth = visits.value[visit]
    unfound = 1.0
    while after != NONE:
        worth -= unfound * visits.chance[after] * visits.value[after]
        unfound *= 1 - visits.chance[after]
        after = visits.following[after]
    return sign * mass * visits.chance[visit] * worth
