"""Where a UAV may fly: the legal moves from each cell, and the paths that these moves make."""

from __future__ import annotations

import heapq
import math
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .arrays import Bools, Floats, Ints
from .grid import Cell, Window
from .moves import HOVER, LENGTHS, STEPS
from .uav import Uav

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix

UNREACHED = 1 << 30
"""The number of steps to a cell that no path leads to."""

TIE_DIGITS = 6
"""Two paths are equally short if their lengths agree to this many decimals."""


class ShortestPaths(NamedTuple):
    """Rasters of the shortest path from each cell to one goal: its length in cells, and its number of steps."""

    length: Floats
    steps: Ints


class Airspace:
    """The legal moves on a grid.

    No move enters a closed cell, or passes diagonally beside one. From inside a closed cell, the only move is the one
    that leads out soonest. Call `airspace` to get an instance, so that its shortest paths are shared.

    Args:
        shape: The grid's height and width.
        closed: A raster of the closed cells, or None if all cells are open.
        moves: 8 with diagonal moves, or 4 without them.
        hover: Whether a UAV may stay in its cell for a step.
    """

    def __init__(self, shape: tuple[int, int], closed: Bools | None, moves: int, hover: bool) -> None:
        self.shape = shape
        self.closed = closed
        self.moves = moves
        self.hover = hover
        self._cached_dijkstra = lru_cache(maxsize=64)(self._dijkstra)

    def __reduce__(self) -> tuple[object, ...]:
        """Leave the caches behind when a problem is sent to a study's workers."""
        return airspace, (self.shape, self.closed, self.moves, self.hover)

    def contains(self, cell: Cell) -> bool:
        height, width = self.shape
        return 0 <= cell[0] < width and 0 <= cell[1] < height

    def is_closed(self, cell: Cell) -> bool:
        """Whether `cell`, which must be on the grid, is closed."""
        x, y = cell
        return self.closed is not None and bool(self.closed[y, x])

    def neighbours(self, cell: Cell) -> list[Cell]:
        """The cells that a UAV may be in one step after `cell`. If it may hover, `cell` is one of them."""
        if not self.contains(cell):
            return []
        x, y = cell
        legal = int(self.legal[y, x])
        return [(x + dx, y + dy) for action, (dx, dy) in enumerate(STEPS) if legal >> action & 1]

    def moves_from(self, cell: Cell) -> list[Cell]:
        """The neighbours of `cell`, without `cell` itself."""
        return [neighbour for neighbour in self.neighbours(cell) if neighbour != cell]

    def can_move(self, start: Cell, end: Cell) -> bool:
        """Whether one legal move leads from `start` to `end`."""
        return tuple(end) in self.neighbours(start)

    def is_barred(self, start: Cell, goal: Cell) -> bool:
        """Whether `goal` is closed, and is not the next cell on the way out from `start`."""
        return self.is_closed(goal) and not self.can_move(start, goal)

    @cached_property
    def legal(self) -> Ints:
        """A raster in which bit `action` says whether that action may be taken from the cell."""
        is_open = np.pad(np.ones(self.shape, dtype=bool) if self.closed is None else ~self.closed, 1)
        legal = np.zeros(self.shape, dtype=np.uint16)
        for action in self._actions:
            dx, dy = STEPS[action]
            allowed = _beside(is_open, dx, dy) & _beside(is_open, dx, 0) & _beside(is_open, 0, dy)
            legal |= allowed * np.uint16(1 << action)  # much faster than indexing with the mask
        if self.closed is None:
            return legal
        return np.where(self.closed, self._exits(), legal)

    def legal_within(self, window: Window) -> Ints:
        """`legal` for the cells of `window`, without the moves that leave the window."""
        return self.legal[window.slices] & Airspace((window.height, window.width), None, 8, True).legal

    @cached_property
    def nearest_open(self) -> tuple[Floats, Ints]:
        """Rasters of the distance to the nearest open cell, and of that cell's index. Some cells must be closed."""
        from scipy.ndimage import distance_transform_edt

        depth, (y, x) = distance_transform_edt(self.closed, return_indices=True)
        return depth, y * self.shape[1] + x

    def shortest_paths_to(self, goal: Cell, window: Window) -> ShortestPaths:
        """The shortest paths to `goal` from the cells of `window`. They may leave the window."""
        if self.closed is not None:
            length, steps = self._cached_dijkstra(goal)
            return ShortestPaths(length[window.slices], steps[window.slices])
        y, x = np.ogrid[window.slices]
        dx, dy = np.abs(x - goal[0]), np.abs(y - goal[1])
        diagonals = np.minimum(dx, dy) if self.moves == 8 else 0
        return ShortestPaths(dx + dy + (LENGTHS[1] - 2) * diagonals, dx + dy - diagonals)

    def distance(self, start: Cell, goal: Cell) -> float:
        """The length in cells of the shortest path from `start` to `goal`. It is infinite if there is no path."""
        return float(self.shortest_paths_to(goal, Window(*start, 1, 1)).length[0, 0])

    def reach(self, uav: Uav, resolution: float) -> float:
        """The length in cells that `uav` may still fly, where a cell is `resolution` metres wide.

        A UAV that has too little range left to get home may still fly the shortest path there.
        """
        if uav.range is None:
            return math.inf
        if uav.destination is None:
            return uav.range / resolution
        return max(uav.range / resolution, self.distance(uav.cell, uav.destination))

    def way_home(self, start: Cell, home: Cell) -> list[Cell]:
        """The cells after `start` on a shortest path to `home`. The list is empty if there is no path."""
        if math.isinf(self.distance(start, home)):
            return []
        path = [start]
        while path[-1] != home:
            here = path[-1]
            lengths = {
                there: round(math.dist(here, there) + self.distance(there, home), TIE_DIGITS)
                for there in self.moves_from(here)
            }
            path.append(min(lengths, key=lengths.__getitem__))
        return path[1:]

    def find_path(self, start: Cell, goal: Cell) -> list[Cell]:
        """The cells after `start` on a legal path to `goal`, which need not be the shortest. Empty if there is none.

        This is a best-first search, which visits few cells if the goal is near. `way_home` runs Dijkstra's algorithm
        over the whole grid for each new goal. That pays for a home, which stays, but is far too slow for joining a
        path, where the goal is another one each time.
        """
        if self.is_barred(start, goal):
            return []
        came_from = {start: start}
        frontier = [(0.0, start)]
        while goal not in came_from:
            if not frontier:
                return []
            _, here = heapq.heappop(frontier)
            for there in self.neighbours(here):
                if there not in came_from:
                    came_from[there] = here
                    heapq.heappush(frontier, (math.dist(there, goal), there))
        backwards = []
        cell = goal
        while cell != start:
            backwards.append(cell)
            cell = came_from[cell]
        return backwards[::-1]

    @property
    def _actions(self) -> list[int]:
        actions = list(range(0, HOVER, 8 // self.moves))
        if self.hover:
            actions.append(HOVER)
        return actions

    def _exits(self) -> Ints:
        """For each closed cell, the bit of the move that leads out soonest."""
        from scipy.ndimage import distance_transform_cdt

        metric = "chessboard" if self.moves == 8 else "taxicab"
        steps = np.pad(distance_transform_cdt(self.closed, metric), 1, constant_values=UNREACHED)
        depth = np.pad(self.nearest_open[0], 1)
        best = np.zeros(self.shape, dtype=np.uint16)
        shortest = np.full(self.shape, np.inf)
        for action in self._actions:
            length = LENGTHS[action] + _beside(depth, *STEPS[action])
            is_better = (_beside(steps, *STEPS[action]) < _beside(steps, 0, 0)) & (length < shortest)
            best[is_better] = 1 << action
            shortest[is_better] = length[is_better]
        return best

    def _dijkstra(self, goal: Cell) -> ShortestPaths:
        from scipy.sparse.csgraph import dijkstra

        goal_index = goal[1] * self.shape[1] + goal[0]
        length, successor = dijkstra(self._inbound, indices=goal_index, return_predecessors=True)
        # Count the steps by pointer jumping: each pass doubles how far `successor` points along the path.
        has_successor = successor >= 0
        steps = has_successor.astype(np.int32)
        successor = np.where(has_successor, successor, np.arange(len(successor)))
        while (further := steps[successor]).any():
            steps = steps + further
            successor = successor[successor]
        steps = np.where(length < np.inf, steps, UNREACHED)
        return ShortestPaths(length.reshape(self.shape), steps.reshape(self.shape))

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
    """The `Airspace` with these arguments. Replanning asks for the same one many times, so the last few are cached."""
    closed_bytes = None if closed is None else closed.tobytes()
    return _cached_airspace(shape, closed_bytes, moves, hover)


@lru_cache(maxsize=3)
def _cached_airspace(shape: tuple[int, int], closed_bytes: bytes | None, moves: int, hover: bool) -> Airspace:
    closed = None if closed_bytes is None else np.frombuffer(closed_bytes, dtype=bool).reshape(shape)
    return Airspace(shape, closed, moves, hover)
