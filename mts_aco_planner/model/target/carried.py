"""A motion that differs from cell to cell, carried over to another grid and another step."""

from __future__ import annotations

import math
from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from ...errors import InputError
from ..arrays import Ints
from ..grid import Grid, Window
from .drift import check_reach
from .motion import Motion
from .placement import Placement

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix


class CarriedMotion(Motion):
    """In each cell of the new grid, the target makes the moves of the old cell there, in metres.

    Beyond the old grid, it stays where it is. A move that ends between cells is shared among them.

    Args:
        motion: The motion on the old grid.
        placement: How the old grid lies on the new one.
        pace: How many old steps pass in one new step. It must be 1 if the motion has several turns.
    """

    def __init__(self, motion: Motion, placement: Placement, pace: float) -> None:
        self._motion = motion
        self._placement = placement
        self._pace = pace
        self._sources = placement.source_cells()
        if self._sources.max() < 0:
            raise InputError("is for other ground than the belief covers; give both the same origin", "motion")
        self.turns = motion.turns if pace.is_integer() else 2
        stretch = abs(placement.factor.real) + abs(placement.factor.imag)
        self.speed = math.ceil(motion.speed * math.ceil(pace) * stretch)
        if pace > 1:
            check_reach(motion.speed * pace)

    def turn(self, step: int) -> int:
        """With another pace, turn 1 holds one old step more than turn 0."""
        if self._pace == 1:
            return self._motion.turn(step)
        return len(self._old_steps(step)) - math.floor(self._pace)

    def entries(self, window: Window) -> int:
        source = self._placement.source
        in_row = self._motion.entries(source.whole) / source.cells
        if (steps := math.ceil(self._pace)) > 1:
            in_row = self.turns * min(in_row ** min(steps, 50), (2 * self._motion.speed * steps + 1) ** 2)
        if not self._placement.keeps_whole_cells:
            in_row *= 4
        return math.ceil(in_row * self._placement.grid.cells)

    def draw_moves(self, step: int, cells: Ints, grid: Grid, random: np.random.Generator) -> Ints:
        """This needs only the old matrices, which are far smaller if the new cells are fine."""
        (moving,) = np.nonzero(self._sources[cells] >= 0)
        starts = self._sources[cells[moving]]
        ends = starts
        for old_step in self._old_steps(step):
            ends = self._motion.draw_moves(old_step, ends, self._placement.source, random)
        moves = self._moves(starts, ends) + random.random((len(moving), 2)) @ [1, 1j]
        after = cells.copy()
        after[moving] = self._moved(cells[moving], moves)
        return after

    def _old_steps(self, step: int) -> range:
        first, last = (math.floor(steps * self._pace + 1e-9) for steps in (step - 1, step))
        return range(first + 1, last + 1)

    def _build(self, turn: int, window: Window) -> csr_matrix:
        grid = self._placement.grid
        if window == grid.whole:
            return self._carried(self._old_matrix(turn))
        inside = np.arange(grid.cells).reshape(grid.shape)[window.slices].ravel()
        return self.matrix(turn, grid.whole)[inside][:, inside]

    def _old_matrix(self, turn: int) -> csr_matrix:
        whole = self._placement.source.whole
        if self._pace == 1:
            return self._motion.matrix(turn, whole)
        return (self._motion.matrix(0, whole) ** (math.floor(self._pace) + turn)).tocsr()

    def _carried(self, old: csr_matrix) -> csr_matrix:
        from scipy.sparse import csr_matrix, diags

        (moving,) = np.nonzero(self._sources >= 0)
        rows = old[self._sources[moving]].tocoo()
        cells = moving[rows.row]
        moves = self._moves(self._sources[cells], rows.col)
        matrix = diags((self._sources < 0).astype(float), format="csr")
        sides = (0,) if self._placement.keeps_whole_cells else (0, 1)
        for east, north in product(sides, sides):
            share = np.abs(1 - east - moves.real % 1) * np.abs(1 - north - moves.imag % 1)
            ends = self._moved(cells, moves + complex(east, north))
            matrix += csr_matrix((rows.data * share, (cells, ends)), shape=matrix.shape)
        matrix.eliminate_zeros()
        return matrix

    def _moves(self, starts: Ints, ends: Ints) -> np.ndarray:
        """The moves between these old cells, as x + iy in new cells."""
        width = self._placement.source.width
        return (ends % width - starts % width + 1j * (ends // width - starts // width)) * self._placement.factor

    def _moved(self, cells: Ints, moves: np.ndarray) -> Ints:
        """The `moves` are rounded down. A move off the grid stays where it is."""
        grid = self._placement.grid
        x = cells % grid.width + np.floor(moves.real).astype(int)
        y = cells // grid.width + np.floor(moves.imag).astype(int)
        return np.where((x >= 0) & (x < grid.width) & (y >= 0) & (y < grid.height), y * grid.width + x, cells)
