"""Where a UAV may fly: the legal moves from each cell, and the shortest ways that they make."""

from __future__ import annotations

from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .arrays import Bools, Floats, Ints
from .grid import Cell, Window
from .moves import HOVER, LENGTHS, STEPS

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix

UNREACHED = 1 << 30


class ShortestPaths(NamedTuple):
    """Rasters of the shortest way from each cell to one goal: its length in cells, and its steps."""

    length: Floats
    steps: Ints


class Airspace:
    """No move enters a closed cell, or passes diagonally beside one. From inside, the one move is the way out."""

    def __init__(self, shape: tuple[int, int], closed: Bools | None, moves: int, hover: bool) -> None:
        self.shape, self.closed, self._moves, self._hover = shape, closed, moves, hover
        self._ways_to = lru_cache(maxsize=64)(self._find_ways_to)

    def __reduce__(self) -> tuple[object, ...]:
        """A problem travels to a study's workers without what has been worked out for it."""
        return airspace, (self.shape, self.closed, self._moves, self._hover)

    @cached_property
    def legal(self) -> Ints:
        """A raster in which bit `action` says whether that action may be taken from the cell."""
        is_open = np.pad(np.ones(self.shape, dtype=bool) if self.closed is None else ~self.closed, 1)
        legal = np.zeros(self.shape, dtype=np.uint16)
        for action in self._actions:
            dx, dy = STEPS[action]
            allowed = _beside(is_open, dx, dy) & _beside(is_open, dx, 0) & _beside(is_open, 0, dy)
            legal |= allowed * np.uint16(1 << action)
        return legal if self.closed is None else np.where(self.closed, self._ways_out(), legal)

    @property
    def _actions(self) -> list[int]:
        return [*range(0, HOVER, 8 // self._moves), *([HOVER] if self._hover else [])]

    def _ways_out(self) -> Ints:
        """For each closed cell, the bit of the move that leads out soonest."""
        from scipy.ndimage import distance_transform_cdt

        steps = distance_transform_cdt(self.closed, "chessboard" if self._moves == 8 else "taxicab")
        steps, depth = np.pad(steps, 1, constant_values=UNREACHED), np.pad(self.shore[0], 1)
        best, shortest = np.zeros(self.shape, dtype=np.uint16), np.full(self.shape, np.inf)
        for action in self._actions:
            length = LENGTHS[action] + _beside(depth, *STEPS[action])
            is_better = (_beside(steps, *STEPS[action]) < _beside(steps, 0, 0)) & (length < shortest)
            best[is_better], shortest[is_better] = 1 << action, length[is_better]
        return best

    @cached_property
    def shore(self) -> tuple[Floats, Ints]:
        """Rasters of how far the nearest open cell is, and of its index. Only where some cells are closed."""
        from scipy.ndimage import distance_transform_edt

        depth, (y, x) = distance_transform_edt(self.closed, return_indices=True)
        return depth, y * self.shape[1] + x

    def legal_within(self, window: Window) -> Ints:
        """`legal` for a window, without the moves that leave it."""
        return self.legal[window.slices] & Airspace((window.height, window.width), None, 8, True).legal

    def ways_to(self, goal: Cell, window: Window) -> ShortestPaths:
        """The shortest ways from the window's cells. They may leave the window."""
        if self.closed is not None:
            length, steps = self._ways_to(goal)
            return ShortestPaths(length[window.slices], steps[window.slices])
        y, x = np.ogrid[window.slices]
        dx, dy = np.abs(x - goal[0]), np.abs(y - goal[1])
        diagonals = np.minimum(dx, dy) * (self._moves == 8)
        return ShortestPaths(dx + dy + (LENGTHS[1] - 2) * diagonals, dx + dy - diagonals)

    def way_between(self, start: Cell, goal: Cell) -> float:
        """The length of the shortest way, in cells. Infinite if there is none."""
        return float(self.ways_to(goal, Window(*start, 1, 1)).length[0, 0])

    def _find_ways_to(self, goal: Cell) -> ShortestPaths:
        from scipy.sparse.csgraph import dijkstra

        length, onward = dijkstra(self._inbound, indices=goal[1] * self.shape[1] + goal[0], return_predecessors=True)
        steps, onward = (onward >= 0).astype(np.int32), np.where(onward >= 0, onward, np.arange(len(onward)))
        while (further := steps[onward]).any():  # each pass doubles how far `onward` points
            steps, onward = steps + further, onward[onward]
        return ShortestPaths(
            length.reshape(self.shape), np.where(length < np.inf, steps, UNREACHED).reshape(self.shape)
        )

    @cached_property
    def _inbound(self) -> csr_matrix:
        """`[to, from]`: the length of each legal move."""
        from scipy.sparse import csr_matrix

        sources, actions = np.nonzero(self.legal.reshape(-1, 1) >> np.arange(HOVER, dtype=np.uint16) & 1)
        targets = sources + np.array([dy * self.shape[1] + dx for dx, dy in STEPS])[actions]
        return csr_matrix((np.array(LENGTHS)[actions], (targets, sources)), shape=(self.legal.size,) * 2)


def _beside(padded: np.ndarray, dx: int, dy: int) -> np.ndarray:
    """Each cell's neighbour, from a raster with one cell of padding."""
    return padded[1 + dy : len(padded) - 1 + dy, 1 + dx : padded.shape[1] - 1 + dx]


def airspace(shape: tuple[int, int], closed: Bools | None, moves: int, hover: bool) -> Airspace:
    """Replanning meets the same airspace again and again, so the last few are kept, with their ways."""
    return _kept_airspace(shape, None if closed is None else closed.tobytes(), moves, hover)


@lru_cache(maxsize=3)
def _kept_airspace(shape: tuple[int, int], closed: bytes | None, moves: int, hover: bool) -> Airspace:
    return Airspace(shape, None if closed is None else np.frombuffer(closed, dtype=bool).reshape(shape), moves, hover)
