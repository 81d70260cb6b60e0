"""Keeping changes within range, home and separation.

Range is a budget that one change frees and another spends, so annealing must see some worth in range to spare. It is
worth much while there is none, and less the more there is. That worth goes with the heat, so the range gets used.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats, Ints
from ..core.board import LANDED, Board, action_between, can_move
from ..core.constraints import LENGTH, NO_HOME, Constraints, can_get_home, is_clear, may_end
from ..core.jit import inline, int64, part
from .operators import Edit, EditBuffer

PRICE = 3.0
"""Of a cell's length when none is to spare, as a share of what the average look gains."""

RESERVE = 0.05
"""The price falls by the factor e for each reserve that is spare: this share of the steps, times the heat."""


class RangeUse(NamedTuple):
    constraints: Constraints
    flown: Floats


def make_range_use(constraints: Constraints) -> RangeUse:
    return RangeUse(constraints, np.zeros(len(constraints.reach)))


@part
def measure_plan(board: Board, range_use: RangeUse, buffer: EditBuffer) -> None:
    """Measure the plan on the desk."""
    for uav in range(len(buffer.plan)):
        buffer.steps[uav] = _last_step(buffer.plan[uav], board.horizon)
        range_use.flown[uav] = _length(board, buffer.plan[uav], int64(1), board.horizon)


@part
def penalty(board: Board, range_use: RangeUse, buffer: EditBuffer, edit: Edit, schedule: float) -> float:
    """The price of the length that the draft adds. Infinite if it breaks a limit other than the separation."""
    total, constraints = 0.0, range_use.constraints
    for uav in (edit.uav, edit.other):
        if uav < 0:
            continue
        new, added = buffer.draft[uav], _added(board, buffer, uav, edit)
        last = _new_last_step(buffer, uav, edit)
        end, flown = int64(new[last]), range_use.flown[uav] + added
        if last < board.horizon and not may_end(constraints, uav, end):
            return np.inf
        if constraints.home[uav] != NO_HOME and end != buffer.plan[uav, buffer.steps[uav]]:
            return np.inf
        if not can_get_home(board, constraints, uav, int64(0), int64(new[0]), end, flown):
            return np.inf
        if last < buffer.steps[uav] and constraints.reach[uav] == np.inf:
            return np.inf  # only range is a reason to land sooner
        for step in range(edit.first, min(edit.last + 1, last) + 1 if constraints.underway else 0):
            if not can_move(board, new[step - 1], new[step]):  # a way out of a closed cell cannot be flown backwards
                return np.inf
        reserve, spare = schedule * (RESERVE * board.horizon + 10), constraints.reach[uav] - flown
        total += PRICE * reserve * (math.exp(-spare / reserve) - math.exp(-(spare + added) / reserve))
    return total


@part
def keeps_separation(board: Board, constraints: Constraints, draft: Ints, edit: Edit) -> bool:
    for uav in (edit.uav, edit.other):
        for step in range(
            edit.first, min(edit.last + 1, board.horizon) + 1 if uav >= 0 and constraints.separation else 0
        ):
            there = int64(draft[uav, step])
            if there != LANDED and not is_clear(board, constraints, draft, uav, step, there):
                return False
    return True


@part
def record_edit(board: Board, range_use: RangeUse, buffer: EditBuffer, edit: Edit) -> None:
    """Note the length and the steps of a draft that is about to be kept."""
    for uav in (edit.uav, edit.other):
        if uav >= 0:
            range_use.flown[uav] += _added(board, buffer, uav, edit)
            buffer.steps[uav] = _new_last_step(buffer, uav, edit)


@inline
def _added(board: Board, buffer: EditBuffer, uav: int, edit: Edit) -> float:
    last = min(edit.last + 1, board.horizon)
    return _length(board, buffer.draft[uav], edit.first, last) - _length(board, buffer.plan[uav], edit.first, last)


@inline
def _length(board: Board, path: Ints, first: int, last: int) -> float:
    length = 0.0
    for step in range(first, last + 1):
        if path[step] != LANDED:
            length += LENGTH[action_between(board, path[step - 1], path[step])]
    return length


@inline
def _new_last_step(buffer: EditBuffer, uav: int, edit: Edit) -> int:
    return _last_step(buffer.draft[uav], max(buffer.steps[uav], edit.last))


@inline
def _last_step(path: Ints, at_most: int) -> int:
    while path[at_most] == LANDED:
        at_most -= 1
    return at_most
