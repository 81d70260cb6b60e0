"""The mass that a plan's looks have taken so far, carried along by the target's motion.

Eqs. 5 and 6 are linear, so the belief that a plan leaves is the forecast less its trail. A trail holds only the cells
that its looks have touched, so following a plan costs the same on a map of any size.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..model.arrays import Floats, Ints
from .board import Board, unsearched
from .jit import inline, kernel, part


class Trail(NamedTuple):
    """A list of cells, of which the first `size[0]` are in use. Slot 0 stands for every other cell, and holds 0."""

    size: Ints
    slot: Ints
    """Each cell's place in the lists below."""
    cell: Ints
    x: Floats
    y: Floats
    mass: Floats
    spare: Floats


def make_trail(board: Board) -> Trail:
    cells = len(board.legal)
    size = np.ones(16, dtype=np.int64)  # a cache line of its own, as each thread writes to one
    indices = (np.zeros(cells + 1, dtype=np.uint32) for _ in range(2))
    return Trail(size, *indices, *(np.zeros(cells + 1) for _ in range(4)))


@inline
def clear(trail: Trail) -> None:
    for slot in range(1, trail.size[0]):
        trail.slot[trail.cell[slot]] = 0
    trail.size[0] = 1


@inline
def _slot_for(board: Board, trail: Trail, cell: int) -> int:
    if trail.slot[cell] == 0:
        slot = trail.size[0]
        trail.size[0] += 1
        trail.slot[cell], trail.cell[slot], trail.mass[slot] = slot, cell, 0.0
        trail.x[slot], trail.y[slot] = board.x[cell], board.y[cell]
    return trail.slot[cell]


@inline
def left(board: Board, trail: Trail, step: int, cell: int) -> float:
    """The mass still in `cell`."""
    return unsearched(board, step, cell) - trail.mass[trail.slot[cell]]


@inline
def look(board: Board, trail: Trail, uav: int, step: int, cell: int) -> float:
    """Eq. 6 for one look. Returns the mass that it finds."""
    found = board.chance[uav] * left(board, trail, step, cell)
    if found <= 0:
        return 0.0
    trail.mass[_slot_for(board, trail, cell)] += found
    return found


@part
def predict(board: Board, trail: Trail, step: int) -> None:
    """Eq. 5: move the trail as the target moves in `step`."""
    drift, size = board.drift, trail.size[0]
    first = drift.first[drift.turn[step]]
    for slot in range(size):
        trail.spare[slot], trail.mass[slot] = trail.mass[slot], 0.0
    for slot in range(1, size):
        mass, cell = trail.spare[slot], trail.cell[slot]
        if mass > 0:
            for entry in range(first[cell], first[cell + 1]):
                trail.mass[_slot_for(board, trail, drift.to[entry])] += mass * drift.odds[entry]


@kernel
def score(board: Board, trail: Trail, plan: Ints) -> tuple[float, float]:
    """ET and Pd of a plan (Eq. 7)."""
    clear(trail)
    unfound, expected_time = 1.0, 0.0
    for step in range(1, board.horizon + 1):
        if board.moving:
            predict(board, trail, step)
        for uav in range(len(plan)):
            unfound -= look(board, trail, uav, step, plan[uav, step])
        expected_time += max(unfound, 0.0)
    return expected_time, 1 - max(unfound, 0.0)
