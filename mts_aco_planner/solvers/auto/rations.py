"""Keeping changes within range, home and separation.

Range is a budget that one change frees and another spends, so annealing must see some worth in range to spare. It is
worth much while there is none, and less the more there is. That worth goes with the heat, so the range gets used.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats, Ints
from ..board import LANDED, Board, action_between, can_move
from ..flight import LENGTH, NO_HOME, Limits, can_get_home, is_clear, may_end
from ..jit import inline, int64, part
from .edits import Desk, Edit

PRICE = 3.0
"""Of a cell's length when none is to spare, as a share of what the average look gains."""

RESERVE = 0.05
"""The price falls by the factor e for each reserve that is spare: this share of the steps, times the heat."""


class Rations(NamedTuple):
    limits: Limits
    flown: Floats


def make_rations(limits: Limits) -> Rations:
    return Rations(limits, np.zeros(len(limits.reach)))


@part
def take_stock(board: Board, rations: Rations, desk: Desk) -> None:
    """Measure the plan on the desk."""
    for uav in range(len(desk.plan)):
        desk.steps[uav] = _last_step(desk.plan[uav], board.horizon)
        rations.flown[uav] = _length(board, desk.plan[uav], int64(1), board.horizon)


@part
def toll(board: Board, rations: Rations, desk: Desk, edit: Edit, heat: float) -> float:
    """The price of the length that the draft adds. Infinite if it breaks a limit other than the separation."""
    total, limits = 0.0, rations.limits
    for uav in (edit.uav, edit.other):
        if uav < 0:
            continue
        new, added = desk.draft[uav], _added(board, desk, uav, edit)
        last = _new_last_step(desk, uav, edit)
        end, flown = int64(new[last]), rations.flown[uav] + added
        if last < board.horizon and not may_end(limits, uav, end):
            return np.inf
        if limits.home[uav] != NO_HOME and end != desk.plan[uav, desk.steps[uav]]:
            return np.inf
        if not can_get_home(board, limits, uav, int64(0), int64(new[0]), end, flown):
            return np.inf
        if last < desk.steps[uav] and limits.reach[uav] == np.inf:
            return np.inf  # only range is a reason to land sooner
        for step in range(edit.first, min(edit.last + 1, last) + 1 if limits.underway else 0):
            if not can_move(board, new[step - 1], new[step]):  # a way out of a closed cell cannot be flown backwards
                return np.inf
        reserve, spare = heat * (RESERVE * board.horizon + 10), limits.reach[uav] - flown
        total += PRICE * reserve * (math.exp(-spare / reserve) - math.exp(-(spare + added) / reserve))
    return total


@part
def keeps_separation(board: Board, limits: Limits, draft: Ints, edit: Edit) -> bool:
    for uav in (edit.uav, edit.other):
        for step in range(edit.first, min(edit.last + 1, board.horizon) + 1 if uav >= 0 and limits.separation else 0):
            there = int64(draft[uav, step])
            if there != LANDED and not is_clear(board, limits, draft, uav, step, there):
                return False
    return True


@part
def pay(board: Board, rations: Rations, desk: Desk, edit: Edit) -> None:
    """Note the length and the steps of a draft that is about to be kept."""
    for uav in (edit.uav, edit.other):
        if uav >= 0:
            rations.flown[uav] += _added(board, desk, uav, edit)
            desk.steps[uav] = _new_last_step(desk, uav, edit)


@inline
def _added(board: Board, desk: Desk, uav: int, edit: Edit) -> float:
    last = min(edit.last + 1, board.horizon)
    return _length(board, desk.draft[uav], edit.first, last) - _length(board, desk.plan[uav], edit.first, last)


@inline
def _length(board: Board, path: Ints, first: int, last: int) -> float:
    length = 0.0
    for step in range(first, last + 1):
        if path[step] != LANDED:
            length += LENGTH[action_between(board, path[step - 1], path[step])]
    return length


@inline
def _new_last_step(desk: Desk, uav: int, edit: Edit) -> int:
    return _last_step(desk.draft[uav], max(desk.steps[uav], edit.last))


@inline
def _last_step(path: Ints, at_most: int) -> int:
    while path[at_most] == LANDED:
        at_most -= 1
    return at_most
