"""The mass that a plan's looks have taken so far, carried along by the target's motion.

Eqs. 5 and 6 are linear, so the belief that a plan leaves is the forecast less its trail. A trail holds only the cells
that its looks have touched, so following a plan costs the same on a map of any size.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..model.arrays import Floats, Ints
from .board import Board, unsearched
from .flow import add_products
from .jit import inline, int64, kernel, part

FIRST, END = 0, 1


class Trail(NamedTuple):
    """Cells and their masses, in the slots from `span[FIRST]` up to `span[END]`. All other slots hold no mass.

    Cells take slots as they are touched, and the rest share slot 0. Where the motion has bands, slot and cell are the
    same instead.
    """

    banded: bool
    span: Ints
    slot: Ints
    cell: Ints
    x: Floats
    y: Floats
    mass: Floats
    spare: Floats


def make_trail(board: Board) -> Trail:
    cells, banded = len(board.legal), len(board.drift.band_shift) > 0
    span = np.zeros(16, dtype=np.int64)  # a cache line of its own, as each thread writes to one
    slot, cell = np.zeros((2, cells + 1), dtype=np.uint32)
    x, y, mass, spare = np.zeros((4, cells + 1))
    if banded:
        slot[:] = cell[:] = np.arange(cells + 1)
        x[:-1], y[:-1] = board.x, board.y
    return Trail(banded, span, slot, cell, x, y, mass, spare)


@inline
def clear(trail: Trail) -> None:
    trail.mass[trail.span[FIRST] : trail.span[END]] = 0.0
    if trail.banded:
        trail.span[FIRST], trail.span[END] = len(trail.mass), 0
    else:
        for slot in range(trail.span[FIRST], trail.span[END]):
            trail.slot[trail.cell[slot]] = 0
        trail.span[FIRST], trail.span[END] = 1, 1


@inline
def add(board: Board, trail: Trail, cell: int, mass: float) -> None:
    if trail.banded:
        trail.span[FIRST], trail.span[END] = min(trail.span[FIRST], cell), max(trail.span[END], cell + 1)
    elif trail.slot[cell] == 0:
        slot = trail.span[END]
        trail.span[END] += 1
        trail.slot[cell], trail.cell[slot] = slot, cell
        trail.x[slot], trail.y[slot] = board.x[cell], board.y[cell]
    trail.mass[trail.slot[cell]] += mass


@inline
def slots_near(board: Board, trail: Trail, cell: int, steps: int) -> tuple[int, int]:
    """A range of slots that holds all of the trail within `steps` of `cell`."""
    reach = steps * (board.width + 1) if trail.banded else len(trail.mass)
    first = max(trail.span[FIRST], cell - reach)
    return first, max(first, min(trail.span[END], cell + reach + 1))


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
    add(board, trail, cell, found)
    return found


@part
def predict(board: Board, trail: Trail, step: int) -> None:
    """Eq. 5: move the trail as the target moves in `step`."""
    drift, first, end = board.drift, trail.span[FIRST], trail.span[END]
    if first >= end:
        return
    for slot in range(np.uint64(first), np.uint64(end)):
        trail.spare[slot], trail.mass[slot] = trail.mass[slot], 0.0
    if trail.banded:
        _sweep_bands(drift.band_shift, drift.band_odds[drift.turn[step]], trail, first, end)
        return
    row = drift.first[drift.turn[step]]
    for slot in range(first, end):
        mass, cell = trail.spare[slot], trail.cell[slot]
        if mass != 0:
            for entry in range(row[cell], row[cell + 1]):
                add(board, trail, int64(drift.to[entry]), mass * drift.odds[entry])


@inline
def _sweep_bands(shifts: Ints, odds: Floats, trail: Trail, first: int, end: int) -> None:
    cells = odds.shape[1]
    for band, shift in enumerate(shifts):
        low, high = max(first, -shift), min(end, cells - shift)
        if low < high:
            add_products(trail.mass[low + shift : high + shift], trail.spare[low:high], odds[band, low:high])
    first, end = max(first + shifts[0], 0), min(end + shifts[-1], cells)
    while first < end and trail.mass[first] == 0:
        first += 1
    while first < end and trail.mass[end - 1] == 0:
        end -= 1
    trail.span[FIRST], trail.span[END] = first, end


@kernel
def score(board: Board, trail: Trail, plan: Ints) -> tuple[float, float, float]:
    """The cost, ET and Pd of a plan (Eq. 7)."""
    clear(trail)
    unfound, cost, expected_time = 1.0, 0.0, 0.0
    for step in range(1, board.horizon + 1):
        if board.moving:
            predict(board, trail, step)
        for uav in range(len(plan)):
            unfound -= look(board, trail, uav, step, plan[uav, step])
        expected_time += max(unfound, 0.0)
        cost += board.weight[step] * max(unfound, 0.0)
    return cost, expected_time, 1 - max(unfound, 0.0)
