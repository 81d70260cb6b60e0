"""The mass that a plan's looks have taken so far, carried along by the target's motion.

Eqs. 5 and 6 are linear, so the belief that a plan leaves is the forecast less its trail. A trail holds only the cells
that its looks have touched, so following a plan costs the same on a map of any size.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats, Ints
from .board import NOWHERE, Board, cell_seen, cells_seen, unsearched
from .jit import inline, int64, kernel, part
from .target_motion import LANES, MotionArrays, padded_zeros

FIRST, END = 0, 1

NEGLIGIBLE = 1e-22
"""Less mass than this is dropped, not spread further. A whole plan's worth of it is below rounding."""


class DetectedMass(NamedTuple):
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
    """Zeros, with a margin at either end that lets a band read past the board's edge."""


def make_detected_mass(board: Board, steps: int | None = None) -> DetectedMass:
    """For following about `steps` at a time, or else whole plans.

    Bands are swept over whole rows of the board, which pays only if the trail grows to fill a good part of them.
    """
    cells, spread = len(board.legal), (steps or board.horizon) * max(board.motion.speed, 1)
    banded = len(board.motion.band_shift) > 0 and board.width <= max(64, 8 * spread)
    span = np.zeros(16, dtype=np.int64)  # a cache line of its own, as each thread writes to one
    slot, cell = np.zeros((2, cells + 1), dtype=np.uint32)
    x, y, mass = padded_zeros((3,), cells)
    margin = int(np.abs(board.motion.band_shift).max(initial=0))
    spare = np.zeros(len(mass) + 2 * margin)
    if banded:
        slot[:] = cell[:] = np.arange(cells + 1)
        x[:cells], y[:cells] = board.x, board.y
    return DetectedMass(banded, span, slot, cell, x, y, mass, spare)


@inline
def clear(detected: DetectedMass) -> None:
    detected.mass[detected.span[FIRST] : detected.span[END]] = 0.0
    if detected.banded:
        detected.span[FIRST], detected.span[END] = len(detected.mass), 0
    else:
        for slot in range(detected.span[FIRST], detected.span[END]):
            detected.slot[detected.cell[slot]] = 0
        detected.span[FIRST], detected.span[END] = 1, 1


@inline
def add(board: Board, detected: DetectedMass, cell: int, mass: float) -> None:
    if detected.banded:
        detected.span[FIRST], detected.span[END] = min(detected.span[FIRST], cell), max(detected.span[END], cell + 1)
    elif detected.slot[cell] == 0:
        slot = detected.span[END]
        detected.span[END] += 1
        detected.slot[cell], detected.cell[slot] = slot, cell
        detected.x[slot], detected.y[slot] = board.x[cell], board.y[cell]
    detected.mass[detected.slot[cell]] += mass


@inline
def slots_near(board: Board, detected: DetectedMass, cell: int, steps: int) -> tuple[int, int]:
    """A range of slots that holds all of the trail within `steps` of `cell`."""
    reach = steps * (board.width + 1) if detected.banded else len(detected.mass)
    first = max(detected.span[FIRST], cell - reach)
    count = max(min(detected.span[END], cell + reach + 1) - first, 0)
    return first, first + (count + (-count) % LANES if count > LANES else count)


@inline
def left(board: Board, detected: DetectedMass, step: int, cell: int) -> float:
    """The mass still in `cell`."""
    return unsearched(board, step, cell) - detected.mass[detected.slot[cell]]


@inline
def in_sight(board: Board, detected: DetectedMass, uav: int, step: int, cell: int) -> float:
    """The mass still in the cells that a look from `cell` would cover."""
    mass = left(board, detected, step, cell)
    for index in range(1, cells_seen(board, uav, cell)):
        seen = cell_seen(board, cell, index)
        if seen != NOWHERE:
            mass += left(board, detected, step, seen)
    return mass


@inline
def look(board: Board, detected: DetectedMass, uav: int, step: int, cell: int) -> float:
    """Eq. 6 for one look. Returns the mass that it finds."""
    total = 0.0
    for index in range(cells_seen(board, uav, cell)):
        seen = cell_seen(board, cell, index)
        found = board.chance[uav] * left(board, detected, step, seen) if seen != NOWHERE else 0.0
        if found > 0:
            add(board, detected, seen, found)
            total += found
    return total


@inline
def predict(board: Board, detected: DetectedMass, step: int) -> None:
    """Eq. 5: move the trail as the target moves in `step`."""
    if detected.span[FIRST] >= detected.span[END]:
        return
    if detected.banded:
        _sweep_bands(board.motion, detected, step)
    else:
        _spread_cells(board, detected, step)


@part
def _spread_cells(board: Board, detected: DetectedMass, step: int) -> None:
    motion, first, end = board.motion, detected.span[FIRST], detected.span[END]
    for slot in range(np.uint64(first), np.uint64(end)):
        detected.spare[slot], detected.mass[slot] = detected.mass[slot], 0.0
    row = motion.first[motion.turn[step]]
    for slot in range(first, end):
        mass, cell = detected.spare[slot], detected.cell[slot]
        if abs(mass) > NEGLIGIBLE:
            for entry in range(row[cell], row[cell + 1]):
                add(board, detected, int64(motion.to[entry]), mass * motion.odds[entry])


@part
def _sweep_bands(motion: MotionArrays, detected: DetectedMass, step: int) -> None:
    shifts, odds, margin = (
        motion.band_shift,
        motion.band_odds[motion.turn[step]],
        (len(detected.spare) - len(detected.mass)) // 2,
    )
    first = max(detected.span[FIRST] + min(shifts[0], 0), 0)
    end = min(detected.span[END] + max(shifts[-1], 0), len(detected.slot) - 1)
    first -= first % 8
    padded = end + (first - end) % LANES
    mass, before = detected.mass[first:padded], detected.spare[margin + first : margin + padded]
    for index in range(len(mass)):
        before[index], mass[index] = mass[index], 0.0
    start = margin + first
    for band in range(0, len(shifts), 3):  # three at a time, as the stores cost most
        a, b = detected.spare[start - shifts[band] :], detected.spare[start - shifts[band + 1] :]
        c = detected.spare[start - shifts[band + 2] :]
        p, q, r = odds[band, first:], odds[band + 1, first:], odds[band + 2, first:]
        for index in range(len(mass)):
            mass[index] += a[index] * p[index] + b[index] * q[index] + c[index] * r[index]
    before[:] = 0.0
    while first < end and detected.mass[first] == 0:
        first += 1
    while first < end and detected.mass[end - 1] == 0:
        end -= 1
    detected.span[FIRST], detected.span[END] = first, end


@kernel
def score(board: Board, detected: DetectedMass, plan: Ints) -> tuple[float, float, float]:
    """The cost, ET and Pd of a plan (Eq. 7)."""
    clear(detected)
    unfound, cost, expected_time = 1.0, 0.0, 0.0
    for step in range(1, board.horizon + 1):
        if board.moving:
            predict(board, detected, step)
        for uav in range(len(plan)):
            unfound -= look(board, detected, uav, step, plan[uav, step])
        expected_time += max(unfound, 0.0)
        cost += board.weight[step] * max(unfound, 0.0)
    return cost, expected_time, 1 - max(unfound, 0.0)
