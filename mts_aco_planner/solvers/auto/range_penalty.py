"""Keeps the edits of annealing within range, home and separation.

One edit saves range and another spends it, so annealing must give some value to unused range. The price of length is
high when no range is left, and falls as more is left. It also falls with the temperature, so that the final plan uses
its range.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats, Ints
from ...model.moves import RANGE_TOLERANCE
from ..core.board import LANDED, Board, action_between, can_move
from ..core.constraints import LENGTH, NO_HOME, Constraints, can_get_home, is_clear, may_end
from ..core.jit import inline, int64, part
from .operators import Edit, EditBuffer

PRICE = 3.0
"""The price of one cell of length when no range is left, as a multiple of what the average look gains."""

RESERVE = 0.05
"""The price falls by a factor of e for each reserve of unused range: about this × steps × temperature."""


class RangeUse(NamedTuple):
    constraints: Constraints
    flown: Floats


def make_range_use(constraints: Constraints) -> RangeUse:
    return RangeUse(constraints, np.zeros(len(constraints.reach)))


@part
def measure_plan(board: Board, range_use: RangeUse, buffer: EditBuffer) -> None:
    """Record the length and the steps of each path in `buffer.plan`."""
    for uav in range(len(buffer.plan)):
        buffer.steps[uav] = _last_step(buffer.plan[uav], board.horizon)
        range_use.flown[uav] = _length(board, buffer.plan[uav], int64(1), board.horizon)


@part
def penalty(board: Board, range_use: RangeUse, buffer: EditBuffer, edit: Edit, temperature: float) -> float:
    """The price of the length that the draft adds. It is infinite if the draft breaks a constraint.

    The separation is left to `keeps_separation`. The price and `temperature` are in units of the average look's gain.
    """
    total = 0.0
    constraints = range_use.constraints
    for uav in (edit.uav, edit.other):
        if uav < 0:
            continue
        new = buffer.draft[uav]
        added = _added_length(board, buffer, uav, edit)
        last = _new_last_step(buffer, uav, edit)
        end = int64(new[last])
        flown = range_use.flown[uav] + added
        if last < board.horizon and not may_end(constraints, uav, end):
            return np.inf
        if constraints.home[uav] != NO_HOME and end != buffer.plan[uav, buffer.steps[uav]]:
            return np.inf
        if not can_get_home(board, constraints, uav, int64(0), int64(new[0]), end, flown):
            return np.inf
        if last < buffer.steps[uav] and constraints.reach[uav] == np.inf:
            return np.inf  # Only a UAV with a range has a reason to land sooner.
        if constraints.underway:  # The way out of a closed cell must not be flown backwards.
            for step in range(edit.first, min(edit.last + 1, last) + 1):
                if not can_move(board, new[step - 1], new[step]):
                    return np.inf
        reserve = temperature * (RESERVE * board.horizon + 10)
        spare = constraints.reach[uav] + RANGE_TOLERANCE - flown  # Below 0, the exponentials could overflow.
        total += PRICE * reserve * (math.exp(-spare / reserve) - math.exp(-(spare + added) / reserve))
    return total


@part
def keeps_separation(board: Board, constraints: Constraints, draft: Ints, edit: Edit) -> bool:
    """Whether the moves that the edit has changed keep clear of the other UAVs."""
    if not constraints.separation:
        return True
    for uav in (edit.uav, edit.other):
        if uav < 0:
            continue
        for step in range(edit.first, min(edit.last + 1, board.horizon) + 1):
            there = int64(draft[uav, step])
            if there != LANDED and not is_clear(board, constraints, draft, uav, step, there):
                return False
    return True


@part
def record_edit(board: Board, range_use: RangeUse, buffer: EditBuffer, edit: Edit) -> None:
    """Record the length and the steps of a draft that is about to be kept."""
    for uav in (edit.uav, edit.other):
        if uav >= 0:
            range_use.flown[uav] += _added_length(board, buffer, uav, edit)
            buffer.steps[uav] = _new_last_step(buffer, uav, edit)


@inline
def _added_length(board: Board, buffer: EditBuffer, uav: int, edit: Edit) -> float:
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
