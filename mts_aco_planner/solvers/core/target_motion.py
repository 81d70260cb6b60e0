"""The target's motion as flat arrays, for kernels."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...model import Problem
from ...model.arrays import Floats, Ints
from .jit import inline, part

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix

MAX_BANDS = 25

LANES = 16
"""SIMD is fastest on a loop whose length is a multiple of this. Arrays are padded to allow such loops."""


class MotionArrays(NamedTuple):
    """The motion's sparse matrices `[from, to]`, one after another. A turn is the number of a matrix."""

    speed: int
    turn: Ints
    """The matrix that each step uses."""
    first: Ints
    """`[turn, cell]`: where the cell's row starts in `to` and `odds`."""
    to: Ints
    odds: Floats
    band_shift: Ints
    band_odds: Floats
    """`[turn, band, cell]`: the same matrices by diagonals, each a move from `cell - band_shift[band]`.

    A sweep along a diagonal compiles to SIMD. Empty bands make their number up to a multiple of three.
    There are none if the target has too many different moves.
    """


def make_motion_arrays(problem: Problem) -> MotionArrays:
    if problem.motion is None:
        nowhere = np.zeros((1, 0), dtype=np.uint32)
        turn = np.zeros(problem.horizon + 1, dtype=np.int64)
        return MotionArrays(0, turn, nowhere, nowhere[0], np.zeros(0), *_no_bands())
    turns = [problem.motion.turn(problem.elapsed + max(step, 1)) for step in range(problem.horizon + 1)]
    _, steps, turn = np.unique(turns, return_index=True, return_inverse=True)
    matrices: list[csr_matrix] = [problem.transition(max(int(step), 1), problem.window) for step in steps]
    before = np.cumsum([0] + [matrix.nnz for matrix in matrices])
    return MotionArrays(
        problem.motion.speed,
        turn.astype(np.int64),
        np.array([matrix.indptr + count for matrix, count in zip(matrices, before, strict=False)], dtype=np.uint32),
        np.concatenate([matrix.indices for matrix in matrices]).astype(np.uint32),
        np.concatenate([matrix.data for matrix in matrices]),
        *_bands(matrices),
    )


def _bands(matrices: list[csr_matrix]) -> tuple[Ints, Floats]:
    cells = matrices[0].shape[0]
    occurs = np.zeros(2 * cells, dtype=bool)
    for matrix in matrices:
        occurs[matrix.indices - np.repeat(np.arange(-cells, 0, dtype=np.int32), np.diff(matrix.indptr))] = True
    shifts = np.flatnonzero(occurs).astype(np.int64) - cells
    entries = sum(matrix.nnz for matrix in matrices)
    if not 0 < len(shifts) <= MAX_BANDS or len(shifts) * len(matrices) * cells > max(4 * entries, 10**5):
        return _no_bands()
    odds = padded_zeros((len(matrices), len(shifts) + -len(shifts) % 3), cells)
    for turn, matrix in enumerate(matrices):
        for band, shift in enumerate(shifts):
            odds[turn, band, max(0, shift) : min(cells, cells + shift)] = matrix.diagonal(shift)
    return np.pad(shifts, (0, -len(shifts) % 3), "edge"), odds


def padded_zeros(rows: tuple[int, ...], length: int) -> Floats:
    """Rows of zeros that are at least `LANES` longer than `length`. Each starts on a cache line."""
    shape = *rows, length + -length % LANES + LANES
    memory = np.zeros(math.prod(shape) + 8)
    start = -memory.ctypes.data % 64 // 8
    return memory[start : start + math.prod(shape)].reshape(shape)


def _no_bands() -> tuple[Ints, Floats]:
    return np.zeros(0, dtype=np.int64), np.zeros((0, 0, 0))


@part
def propagate(motion: MotionArrays, step: int, mass: Floats, moved: Floats) -> None:
    """Eq. 5: `moved` is where `mass` is once the target has moved in `step`."""
    turn = motion.turn[step]
    moved[:] = 0.0
    for band, shift in enumerate(motion.band_shift):
        low, high = max(0, shift), min(len(mass), len(mass) + shift)
        add_products(moved[low:high], mass[low - shift : high - shift], motion.band_odds[turn, band, low:high])
    if len(motion.band_shift) == 0:
        row = motion.first[turn]
        for cell in range(len(mass)):
            if mass[cell] != 0:
                for entry in range(row[cell], row[cell + 1]):
                    moved[motion.to[entry]] += mass[cell] * motion.odds[entry]


@part
def propagate_back(motion: MotionArrays, step: int, worth: Floats, expected: Floats) -> None:
    """The reverse of `propagate`: `expected[cell]` is the mean `worth` of the cells to which its mass moves."""
    turn = motion.turn[step]
    expected[:] = 0.0
    for band, shift in enumerate(motion.band_shift):
        low, high = max(0, shift), min(len(worth), len(worth) + shift)
        add_products(expected[low - shift : high - shift], worth[low:high], motion.band_odds[turn, band, low:high])
    if len(motion.band_shift) == 0:
        row = motion.first[turn]
        for cell in range(len(worth)):
            total = 0.0
            for entry in range(row[cell], row[cell + 1]):
                total += worth[motion.to[entry]] * motion.odds[entry]
            expected[cell] = total


@inline
def add_products(total: Floats, one: Floats, other: Floats) -> None:
    for index in range(len(total)):
        total[index] += one[index] * other[index]


@inline
def copy(source: Floats, target: Floats) -> None:
    """The same as `target[:] = source`, which kernels cannot use because it allocates."""
    for index in range(len(source)):
        target[index] = source[index]
