"""The gain of an edit for a moving target, computed from only the cells that the edit touches.

An edit of the steps `first` to `last` makes a small difference to the belief. Only that difference is moved with the
target, and only as far as `last`. Its effect on the later looks is already known from a backward pass. Edits are tried
with `last` falling from the horizon to 1, so that pass never has to be repeated.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats, Ints
from ..core.board import LANDED, NOWHERE, Board, cell_seen, cells_seen
from ..core.jit import inline, part
from ..core.scoring import END, FIRST, DetectedMass, add, clear, predict
from ..core.target_motion import copy, propagate, propagate_back
from .operators import Edit


class ForwardBackward(NamedTuple):
    """The results of a forward and a backward pass over a plan."""

    mass: Floats
    """`[step, cell]`: the mass still unfound after the looks of that step."""
    found: Floats
    """`[uav, step, index]`: the mass that each look finds in each of its cells."""
    worth: Floats
    """What later looks gain from a unit of mass that is in each cell after the step now being changed."""
    scratch: Floats


def make_forward_backward(board: Board) -> ForwardBackward:
    steps, cells = board.forecast.shape if board.moving else (0, 0)
    found = np.zeros((len(board.starts), steps, board.disc.shape[1]))
    return ForwardBackward(np.zeros((steps, cells)), found, np.zeros(cells), np.zeros(cells))


@part
def load_plan(board: Board, passes: ForwardBackward, plan: Ints) -> float:
    """The forward pass: follow a plan to its last step, and return its gain."""
    gain = 0.0
    copy(board.forecast[0], passes.mass[0])
    for step in range(1, board.horizon + 1):
        mass = passes.mass[step]
        propagate(board.motion, step, passes.mass[step - 1], mass)
        for uav in range(len(plan)):
            for index in range(cells_seen(board, uav, plan[uav, step])):
                cell = cell_seen(board, plan[uav, step], index)
                if cell != NOWHERE:
                    passes.found[uav, step, index] = found = board.chance[uav] * mass[cell]
                    mass[cell] -= found
                    gain += board.value[step] * found
    passes.worth[:] = 0.0
    return gain


@part
def step_back(board: Board, passes: ForwardBackward, plan: Ints, step: int) -> None:
    """One step of the backward pass: go on from edits that end at `step` to those that end just before it."""
    copy(passes.worth, passes.scratch)
    for uav in range(len(plan)):
        for index in range(cells_seen(board, uav, plan[uav, step])):
            cell = cell_seen(board, plan[uav, step], index)
            if cell != NOWHERE:
                passes.scratch[cell] += board.chance[uav] * (board.value[step] - passes.scratch[cell])
    propagate_back(board.motion, step, passes.scratch, passes.worth)


@inline
def score_edit(
    board: Board, passes: ForwardBackward, detected: DetectedMass, old: Ints, new: Ints, edit: Edit, adopt: np.bool_
) -> float:
    """What the edit gains. With `adopt`, `passes` is updated to the new plan.

    `detected` holds the difference here: the mass that the old plan leaves, less the mass that the new one leaves.
    """
    gain = 0.0
    clear(detected)
    for step in range(edit.first, edit.last + 1):
        predict(board, detected, step)
        affected = 0  # It has a bit for each UAV.
        for uav in range(len(old)):
            affected |= _is_affected(board, detected, old, new, edit, uav, step) << uav
        for uav in range(len(old)):
            if affected >> uav & 1:
                gain -= board.value[step] * _remove_look(board, passes, detected, uav, step, old[uav, step])
        for uav in range(len(new)):
            if affected >> uav & 1:
                gain += board.value[step] * _add_look(board, passes, detected, uav, step, new[uav, step], adopt)
        if adopt:
            for slot in range(detected.span[FIRST], detected.span[END]):
                passes.mass[step, detected.cell[slot]] -= detected.mass[slot]
    for slot in range(detected.span[FIRST], detected.span[END]):
        gain -= detected.mass[slot] * passes.worth[detected.cell[slot]]
    return gain


@inline
def _remove_look(
    board: Board, passes: ForwardBackward, detected: DetectedMass, uav: int, step: int, place: int
) -> float:
    total = 0.0
    for index in range(cells_seen(board, uav, place)):
        cell = cell_seen(board, place, index)
        if cell != NOWHERE:
            add(board, detected, cell, -passes.found[uav, step, index])
            total += passes.found[uav, step, index]
    return total


@inline
def _add_look(
    board: Board, passes: ForwardBackward, detected: DetectedMass, uav: int, step: int, place: int, adopt: np.bool_
) -> float:
    total = 0.0
    for index in range(cells_seen(board, uav, place)):
        cell = cell_seen(board, place, index)
        if cell != NOWHERE:
            found = board.chance[uav] * (passes.mass[step, cell] - detected.mass[detected.slot[cell]])
            add(board, detected, cell, found)
            total += found
            if adopt:
                passes.found[uav, step, index] = found
    return total


@inline
def _is_affected(board: Board, detected: DetectedMass, old: Ints, new: Ints, edit: Edit, uav: int, step: int) -> int:
    """1 if a look may find another amount than before, or else 0. Skipping the rest keeps `detected` small."""
    if board.sight:
        return 1  # A wide look can change what a second one finds, which changes a third, and so on.
    cell = old[uav, step]
    other = edit.other if edit.other >= 0 else edit.uav
    met = cell in (old[edit.uav, step], new[edit.uav, step], old[other, step], new[other, step])
    return int(met or (cell != LANDED and detected.mass[detected.slot[cell]] != 0))
