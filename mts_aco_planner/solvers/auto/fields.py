"""Scoring changes for a moving target, by the cells that they touch.

A change to the steps `first` to `last` leaves a small difference in the belief. Only that difference is moved along,
and only as far as `last`: what the later looks make of it is known already, from a pass backwards. Changes are tried
with `last` falling from the horizon to 1, so that pass never has to be redone.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats, Ints
from ..board import Board
from ..flow import carry, copy, expect
from ..jit import inline, part
from ..trail import END, FIRST, Trail, add, clear, predict
from .edits import Edit


class Fields(NamedTuple):
    mass: Floats
    """`[step, cell]`: the mass still unfound after the looks of that step."""
    found: Floats
    """`[uav, step]`: the mass that each look finds."""
    worth: Floats
    """What later looks gain from a unit of mass that is in each cell after the step now being changed."""
    spare: Floats


def make_fields(board: Board) -> Fields:
    steps, cells = board.forecast.shape if board.moving else (0, 0)
    return Fields(np.zeros((steps, cells)), np.zeros((len(board.starts), steps)), np.zeros(cells), np.zeros(cells))


@part
def enter(board: Board, fields: Fields, plan: Ints) -> float:
    """Follow a plan to its last step, and return its gain."""
    gain = 0.0
    copy(board.forecast[0], fields.mass[0])
    for step in range(1, board.horizon + 1):
        mass = fields.mass[step]
        carry(board.drift, step, fields.mass[step - 1], mass)
        for uav in range(len(plan)):
            fields.found[uav, step] = board.chance[uav] * mass[plan[uav, step]]
            mass[plan[uav, step]] -= fields.found[uav, step]
            gain += board.value[step] * fields.found[uav, step]
    fields.worth[:] = 0.0
    return gain


@part
def step_back(board: Board, fields: Fields, plan: Ints, step: int) -> None:
    """Go on from changes that end at `step` to those that end just before it."""
    copy(fields.worth, fields.spare)
    for uav in range(len(plan)):
        cell = plan[uav, step]
        fields.spare[cell] += board.chance[uav] * (board.value[step] - fields.spare[cell])
    expect(board.drift, step, fields.spare, fields.worth)


@part
def follow(board: Board, fields: Fields, trail: Trail, old: Ints, new: Ints, edit: Edit, adopt: bool) -> float:
    """What the edit gains. With `adopt`, the fields become those of the new plan.

    The trail is the mass that the old plan leaves, less the mass that the new one leaves.
    """
    gain = 0.0
    clear(trail)
    for step in range(edit.first, edit.last + 1):
        predict(board, trail, step)
        mass = fields.mass[step]
        affected = 0  # a bit for each UAV
        for uav in range(len(old)):
            affected |= _is_affected(trail, old, new, edit, uav, step) << uav
        for uav in range(len(old)):
            if affected >> uav & 1:
                add(board, trail, old[uav, step], -fields.found[uav, step])
                gain -= board.value[step] * fields.found[uav, step]
        for uav in range(len(new)):
            if not affected >> uav & 1:
                continue
            cell = new[uav, step]
            found = board.chance[uav] * (mass[cell] - trail.mass[trail.slot[cell]])
            add(board, trail, cell, found)
            gain += board.value[step] * found
            if adopt:
                fields.found[uav, step] = found
        if adopt:
            for slot in range(trail.span[FIRST], trail.span[END]):
                mass[trail.cell[slot]] -= trail.mass[slot]
    for slot in range(trail.span[FIRST], trail.span[END]):
        gain -= trail.mass[slot] * fields.worth[trail.cell[slot]]
    return gain


@inline
def _is_affected(trail: Trail, old: Ints, new: Ints, edit: Edit, uav: int, step: int) -> int:
    """Whether a look may find something else than before. Leaving the others out keeps the trail short."""
    cell, other = old[uav, step], edit.other if edit.other >= 0 else edit.uav
    met = cell in (old[edit.uav, step], new[edit.uav, step], old[other, step], new[other, step])
    return int(met or trail.mass[trail.slot[cell]] != 0)
