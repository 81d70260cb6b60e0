"""How the target moves: P(ν^t | ν^{t-1}) of Eq. 1, as sparse matrices."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ...errors import InputError
from ..arrays import Floats, Ints
from ..grid import Grid, Window

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix

SUM_TOLERANCE = 0.011
"""Probabilities rounded to two digits, such as three times 0.33, still count as summing to 1."""


class Motion(ABC):
    """A Markov chain on the cells. It has `turns` matrices, and `turn` says which one a step uses."""

    turns: int = 1
    speed: int
    """The most cells that the target crosses in a step, along either axis."""

    def turn(self, step: int) -> int:
        """The number of the matrix that `step` uses. Steps count from 1."""
        return (step - 1) % self.turns

    def check_fits(self, grid: Grid) -> None:  # noqa: B027 (most motions fit any grid)
        """Refuse a grid that this motion was not made for."""

    @abstractmethod
    def entries(self, window: Window) -> int:
        """About how many numbers all the matrices for `window` hold."""

    def matrix(self, turn: int, window: Window) -> csr_matrix:
        """Matrix number `turn`, as `[from, to]` over the cells of `window`.

        It may be wrong within `speed` cells of an edge of the window that is not an edge of the grid.
        """
        matrices = self._matrices_of(window)
        if turn not in matrices:
            matrices[turn] = self._build(turn, window)
        return matrices[turn]

    def draw_moves(self, step: int, cells: Ints, grid: Grid, random: np.random.Generator) -> Ints:
        """Where targets in `cells`, which are indices into a flat raster, are after `step`."""
        transition = self.matrix(self.turn(step), grid.whole)
        entries = transition.indptr.take(cells)
        last = transition.indptr.take(cells + 1) - 1
        draws = random.random(len(cells))
        # Each target goes along its row of the matrix until the probabilities have used up its draw.
        for _ in range((last - entries).max(initial=0)):
            draws -= transition.data.take(entries)
            entries += (draws >= 0) & (entries < last)
        return transition.indices.take(entries)

    @lru_cache(maxsize=3)  # noqa: B019 (replanning asks for the same whole grid, and much the same window, each time)
    def _matrices_of(self, window: Window) -> dict[int, csr_matrix]:
        return {}

    @abstractmethod
    def _build(self, turn: int, window: Window) -> csr_matrix: ...


class KernelMotion(Motion):
    """A target whose moves have the same probabilities in every cell. A move off the grid leaves it where it is.

    Args:
        kernels: One or more squares of probabilities, each of odd size and with the sum 1. A kernel is laid out like a
            picture: its first row is north, and its centre is the chance of staying. Step 1 uses the first kernel,
            step 2 the second, and after the last kernel the first comes again.
    """

    def __init__(self, kernels: Sequence[ArrayLike]) -> None:
        if len(kernels) == 0:
            raise InputError("is empty; give at least one kernel", "motion.kernels")
        keys = [f"motion.kernels[{index}]" for index in range(len(kernels))]
        if len(kernels) == 1:
            keys = ["motion.kernel"]
        self.moves = [_moves_of(kernel, key) for kernel, key in zip(kernels, keys, strict=True)]
        """For each kernel: dx, dy and the probability of each of its moves."""
        self.turns = len(kernels)
        self.speed = max(int(max(np.abs(dx).max(), np.abs(dy).max())) for dx, dy, _ in self.moves)

    def entries(self, window: Window) -> int:
        return window.cells * sum(len(chances) for _, _, chances in self.moves)

    def _build(self, turn: int, window: Window) -> csr_matrix:
        from scipy.sparse import csr_matrix

        dx, dy, chances = self.moves[turn]
        x = np.arange(window.width)[:, None] + dx
        y = np.arange(window.height)[:, None] + dy
        inside = ((y >= 0) & (y < window.height))[:, None] & ((x >= 0) & (x < window.width))[None]
        shifts = inside.reshape(window.cells, -1) * (dy * window.width + dx).astype(np.int32)
        targets = shifts + np.arange(window.cells, dtype=np.int32)[:, None]
        rows = np.arange(window.cells + 1) * len(chances)
        matrix = csr_matrix((np.tile(chances, window.cells), targets.ravel(), rows), shape=(window.cells,) * 2)
        matrix.sum_duplicates()
        return matrix


def _moves_of(kernel: ArrayLike, key: str) -> tuple[Ints, Ints, Floats]:
    """dx, dy and probability of each move that the kernel allows."""
    try:
        chances = np.array(kernel, dtype=float)
    except (TypeError, ValueError):
        raise InputError("must be rows of numbers, all of one length", key) from None
    if chances.ndim != 2 or chances.shape[0] != chances.shape[1] or chances.shape[0] % 2 == 0:
        size = " × ".join(map(str, chances.shape)) or "one number"
        raise InputError(f"must be a square of odd size, such as 3 × 3, not {size}", key)
    if not (np.isfinite(chances) & (chances >= 0)).all():
        raise InputError("must hold probabilities from 0 to 1", key)
    if abs(chances.sum() - 1) > SUM_TOLERANCE:
        raise InputError(f"sums to {chances.sum():.6g}; make its probabilities sum to 1", key)
    rows, columns = np.nonzero(chances)
    middle = len(chances) // 2
    return columns - middle, middle - rows, chances[rows, columns] / chances.sum()


class TransitionMotion(Motion):
    """A target whose moves have other probabilities in each cell.

    Args:
        grid: The grid that the rows refer to.
        rows: One row `from_x, from_y, to_x, to_y, probability` for each move. The rows from one cell must sum to 1.
            A target in a cell that has no row stays there.
    """

    KEY = "motion.transitions"

    def __init__(self, grid: Grid, rows: ArrayLike) -> None:
        from scipy.sparse import csr_matrix

        table = self._checked(grid, rows)
        from_x, from_y, to_x, to_y = table[:, :4].astype(np.int64).T
        sources = from_y * grid.width + from_x
        targets = to_y * grid.width + to_x
        totals = np.bincount(sources, table[:, 4], grid.cells)
        wrong = sources[np.abs(totals[sources] - 1) > SUM_TOLERANCE]
        if len(wrong):
            raise InputError(
                f"the rows from cell {list(grid.cell(wrong[0]))} sum to {totals[wrong[0]]:.6g}; "
                "make them sum to 1, with a row for staying",
                self.KEY,
            )
        staying = np.flatnonzero(totals == 0)
        chances = np.concatenate([table[:, 4] / totals[sources], np.ones(len(staying))])
        sources = np.concatenate([sources, staying])
        targets = np.concatenate([targets, staying])
        self._grid = grid
        self._matrix = csr_matrix((chances, (sources, targets)), shape=(grid.cells, grid.cells))
        self._matrix.eliminate_zeros()
        self.speed = int(np.abs(table[:, 2:4] - table[:, :2]).max(initial=0))

    @classmethod
    def _checked(cls, grid: Grid, rows: ArrayLike) -> Floats:
        table = np.asarray(rows, dtype=float)
        if table.size == 0:
            return np.empty((0, 5))
        if table.ndim != 2 or table.shape[1] != 5:
            raise InputError("needs five columns: from_x, from_y, to_x, to_y, probability", cls.KEY)
        cells = table[:, :4]
        chances = table[:, 4]
        on_grid = (cells >= 0) & (cells < [grid.width, grid.height] * 2) & (cells == np.floor(cells))
        for good, fault in (
            (on_grid.all(axis=1), f"must name cells of the {grid.width} × {grid.height} grid, counted from 0"),
            ((chances >= 0) & (chances <= 1), "must end in a probability from 0 to 1"),
        ):
            if not good.all():
                row = ",".join(f"{value:g}" for value in table[np.argmin(good)])
                raise InputError(f"the row {row} {fault}", cls.KEY)
        return table

    def check_fits(self, grid: Grid) -> None:
        if grid.shape != self._grid.shape:
            raise InputError(
                f"are for a {self._grid.width} × {self._grid.height} grid, but the belief is "
                f"{grid.width} × {grid.height}; use a belief of that size, or a kernel",
                self.KEY,
            )

    def entries(self, window: Window) -> int:
        return int(self._matrix.nnz)

    def _build(self, turn: int, window: Window) -> csr_matrix:
        if window == self._grid.whole:
            return self._matrix
        inside = np.arange(self._grid.cells).reshape(self._grid.shape)[window.slices].ravel()
        return self._matrix[inside][:, inside]
