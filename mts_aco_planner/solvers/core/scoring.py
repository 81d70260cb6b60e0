"""The score of a plan, from the mass that its looks have detected.

Eqs. 5 and 6 are linear, so the belief that a plan leaves is the forecast less the detected mass, which moves as the
target does. Only the cells that hold detected mass are stored, so scoring a plan costs the same on a map of any size.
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
"""Less mass than this is dropped. Summed over a whole plan, it is still below the rounding error."""


class DetectedMass(NamedTuple):
    """Cells and their masses, in the slots from `span[FIRST]` up to `span[END]`. All other slots hold no mass.

    A cell gets a slot when it first gets mass, and the other cells share slot 0. If `banded`, the motion is applied by
    bands (see `MotionArrays`), and each cell's slot is the cell's own index.
    """

    banded: bool
    span: Ints
    slot: Ints
    cell: Ints
    x: Floats
    y: Floats
    mass: Floats
    scratch: Floats
    """Zeros, with a margin at either end that lets a band read past the board's edge."""


def make_detected_mass(board: Board, steps: int | None = None) -> DetectedMass:
    """Working memory to score about `steps` steps at a time, or by default whole plans.

    Bands are swept over whole rows of the board, which is faster only if the detected mass fills much of those rows.
    """
    cells = len(board.legal)
    spread = (steps or board.horizon) * max(board.motion.speed, 1)
    banded = len(board.motion.band_shift) > 0 and board.width <= max(64, 8 * spread)
    span = np.zeros(16, dtype=np.int64)  # It fills a cache line, so that threads do not slow each other down.
    slot, cell = np.zeros((2, cells + 1), dtype=np.uint32)
    x, y, mass = padded_zeros((3,), cells)
    margin = int(np.abs(board.motion.band_shift).max(initial=0))
    scratch = np.zeros(len(mass) + 2 * margin)
    if banded:
        slot[:] = cell[:] = np.arange(cells + 1)
        x[:cells], y[:cells] = board.x, board.y
    return DetectedMass(banded, span, slot, cell, x, y, mass, scratch)


@inline
def clear(detected: DetectedMass) -> None:
    detected.mass[detected.span[FIRST] : detected.span[END]] = 0.0
    if detected.banded:
        detected.span[FIRST] = len(detected.mass)
        detected.span[END] = 0
    else:
        for slot in range(detected.span[FIRST], detected.span[END]):
            detected.slot[detected.cell[slot]] = 0
        detected.span[FIRST] = 1
        detected.span[END] = 1


@inline
def add(board: Board, detected: DetectedMass, cell: int, mass: float) -> None:
    if detected.banded:
        detected.span[FIRST] = min(detected.span[FIRST], cell)
        detected.span[END] = max(detected.span[END], cell + 1)
    elif detected.slot[cell] == 0:
        slot = detected.span[END]
        detected.span[END] += 1
        detected.slot[cell] = slot
        detected.cell[slot] = cell
        detected.x[slot], detected.y[slot] = board.x[cell], board.y[cell]
    detected.mass[detected.slot[cell]] += mass


@inline
def slots_near(board: Board, detected: DetectedMass, cell: int, steps: int) -> tuple[int, int]:
    """A range of slots that holds all detected mass within `steps` of `cell`."""
    reach = steps * (board.width + 1) if detected.banded else len(detected.mass)
    first = max(detected.span[FIRST], cell - reach)
    count = max(min(detected.span[END], cell + reach + 1) - first, 0)
    if count > LANES:
        count += -count % LANES  # A whole number of SIMD lanes is faster.
    return first, first + count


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
        if seen == NOWHERE:
            continue
        found = board.chance[uav] * left(board, detected, step, seen)
        if found > 0:
            add(board, detected, seen, found)
            total += found
    return total


@inline
def predict(board: Board, detected: DetectedMass, step: int) -> None:
    """Eq. 5: move the detected mass as the target moves in `step`."""
    if detected.span[FIRST] >= detected.span[END]:
        return
    if detected.banded:
        _sweep_bands(board.motion, detected, step)
    else:
        _spread_cells(board, detected, step)


@part
def _spread_cells(board: Board, detected: DetectedMass, step: int) -> None:
    motion = board.motion
    first = detected.span[FIRST]
    end = detected.span[END]
    for slot in range(np.uint64(first), np.uint64(end)):
        detected.scratch[slot] = detected.mass[slot]
        detected.mass[slot] = 0.0
    row = motion.first[motion.turn[step]]
    for slot in range(first, end):
        mass = detected.scratch[slot]
        cell = detected.cell[slot]
        if abs(mass) > NEGLIGIBLE:
            for entry in range(row[cell], row[cell + 1]):
                add(board, detected, int64(motion.to[entry]), mass * motion.odds[entry])


@part
def _sweep_bands(motion: MotionArrays, detected: DetectedMass, step: int) -> None:
    shifts = motion.band_shift
    odds = motion.band_odds[motion.turn[step]]
    margin = (len(detected.scratch) - len(detected.mass)) // 2
    first = max(detected.span[FIRST] + min(shifts[0], 0), 0)
    end = min(detected.span[END] + max(shifts[-1], 0), len(detected.slot) - 1)
    first -= first % 8
    padded = end + (first - end) % LANES
    mass = detected.mass[first:padded]
    before = detected.scratch[margin + first : margin + padded]
    for index in range(len(mass)):
        before[index] = mass[index]
        mass[index] = 0.0
    start = margin + first
    for band in range(0, len(shifts), 3):  # Three bands share one store, because the stores take the most time.
        a = detected.scratch[start - shifts[band] :]
        b = detected.scratch[start - shifts[band + 1] :]
        c = detected.scratch[start - shifts[band + 2] :]
        p, q, r = odds[band, first:], odds[band + 1, first:], odds[band + 2, first:]
        for index in range(len(mass)):
            mass[index] += a[index] * p[index] + b[index] * q[index] + c[index] * r[index]
    before[:] = 0.0
    while first < end and detected.mass[first] == 0:
        first += 1
    while first < end and detected.mass[end - 1] == 0:
        end -= 1
    detected.span[FIRST] = first
    detected.span[END] = end


@kernel
def score(board: Board, detected: DetectedMass, plan: Ints) -> tuple[float, float, float]:
    """The cost, ET and Pd of a plan (Eq. 7)."""
    clear(detected)
    unfound = 1.0
    cost = 0.0
    expected_time = 0.0
    for step in range(1, board.horizon + 1):
        if board.moving:
            predict(board, detected, step)
        for uav in range(len(plan)):
            unfound -= look(board, detected, uav, step, plan[uav, step])
        expected_time += max(unfound, 0.0)
        cost += board.weight[step] * max(unfound, 0.0)
    return cost, expected_time, 1 - max(unfound, 0.0)
