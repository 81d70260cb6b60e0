"""The target's motion as flat arrays, for kernels."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..model import Problem
from ..model.arrays import Floats, Ints

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix

MAX_BANDS = 25

LANES = 16
"""A loop whose length is a multiple of this leaves SIMD no slow remainder. Arrays are padded to allow that."""


class Drift(NamedTuple):
    """One sparse matrix `[from, to]` for each turn, stored back to back."""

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


def make_drift(problem: Problem) -> Drift:
    if problem.motion is None:
        nowhere, turn = np.zeros((1, 0), dtype=np.uint32), np.zeros(problem.horizon + 1, dtype=np.int64)
        return Drift(0, turn, nowhere, nowhere[0], np.zeros(0), *_no_bands())
    turns = [problem.motion.turn(problem.elapsed + max(step, 1)) for step in range(problem.horizon + 1)]
    _, steps, turn = np.unique(turns, return_index=True, return_inverse=True)
    matrices: list[csr_matrix] = [problem.transition(max(int(step), 1), problem.window) for step in steps]
    before = np.cumsum([0] + [matrix.nnz for matrix in matrices])
    return Drift(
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
    """Rows with at least `LANES` to spare, each starting on a cache line."""
    shape = *rows, length + -length % LANES + LANES
    memory = np.zeros(math.prod(shape) + 8)
    start = -memory.ctypes.data % 64 // 8
    return memory[start : start + math.prod(shape)].reshape(shape)


def _no_bands() -> tuple[Ints, Floats]:
    return np.zeros(0, dtype=np.int64), np.zeros((0, 0, 0))
