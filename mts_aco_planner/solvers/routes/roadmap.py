"""A graph of the open ground, on which the shortest way around the closed cells is found."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from ...model.arrays import Bools, Floats, Ints

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix

BLOCK_SIDES = 2, 4, 8, 16, 32
"""Away from the closed cells, a square of spots with one of these sides shares one node."""

TIGHT_COST = 1.5
"""A way that lacks the margin counts as this many times longer."""


class Roadmap:
    """A *spot* is the middle of a square of open cells that is wide enough for the UAV. Points are in the grid frame.

    Spots lie on the centres of the cells if that square has an odd side, and on their corners if it has an even one.

    Args:
        closed: The raster of closed cells.
        resolution: The width of a cell in metres.
        clearance: Every way stays more than this many metres from the closed cells.
        margin: Ways keep this many metres more, where that is not much longer.
    """

    def __init__(self, closed: Bools, resolution: float, clearance: float, margin: float) -> None:
        from scipy.ndimage import distance_transform_cdt, label, maximum_filter

        self._resolution = resolution
        self._side = math.floor(2 * clearance / resolution) + 1
        self._offset = self._side % 2 / 2
        is_open = ~maximum_filter(np.pad(closed, (0, 1 - self._side % 2)), self._side, mode="constant")
        depth = distance_transform_cdt(is_open, "chessboard")
        self._regions = label(is_open)[0]

        leaders = _block_leaders(depth)
        spots = np.flatnonzero(is_open.ravel() & (leaders.ravel() == np.arange(leaders.size)))
        numbers = np.zeros(leaders.size, dtype=np.int32)
        numbers[spots] = np.arange(len(spots))
        self._nodes = numbers[leaders]
        self._places = self._place_of(*np.divmod(spots, is_open.shape[1]))
        room = (self._side / 2 + depth.take(spots) - 1) * resolution
        self._graph = self._joined(is_open, np.where(room > clearance + margin, 1, TIGHT_COST))
        self._tree = lru_cache(maxsize=8)(self._shortest_ways)

    def spots_near(self, point: Floats) -> Floats:
        """The spots around `point`, the nearest first."""
        row, column = map(int, self._index_of(point))
        south, west = max(row - self._side, 0), max(column - self._side, 0)
        rows, columns = np.nonzero(self._regions[south : row + self._side + 1, west : column + self._side + 1])
        spots = self._place_of(rows + south, columns + west)
        return spots[np.argsort(np.hypot(*(spots - point).T))]

    def region_at(self, points: Floats) -> Ints:
        """Spots that a way joins have the same number. It is 0 for a point that is beside no spot."""
        return self._regions[self._index_of(points)]

    def way(self, start: Floats, goal: Floats) -> Floats:
        """The points of the shortest way between two spots of one region, with both its ends."""
        node, last = int(self._nodes[self._index_of(start)]), int(self._nodes[self._index_of(goal)])
        # The search goes no farther than it must. A power of two lets the next way to this goal use it again.
        limit = 2.0 ** math.ceil(math.log2(1.25 * math.dist(start, goal) + 4 * self._resolution))
        while node != last and self._tree(last, limit)[node] < 0:
            limit *= 4
        nodes = [node]
        while nodes[-1] != last:
            nodes.append(self._tree(last, limit)[nodes[-1]])
        return np.vstack([start, self._places[nodes], goal])

    def _shortest_ways(self, goal: int, limit: float) -> Ints:
        """For each node, the next one on its way to `goal`. It is negative if that way is longer than `limit`."""
        from scipy.sparse.csgraph import dijkstra

        return dijkstra(self._graph, indices=goal, return_predecessors=True, limit=limit)[1]

    def _joined(self, is_open: Bools, costs: Floats) -> csr_matrix:
        """The cost of the leg between each two nodes whose spots touch."""
        from scipy.sparse import csr_matrix

        ones, others = map(np.concatenate, zip(*_touching(self._nodes, is_open), strict=True))
        graph = csr_matrix((np.ones(len(ones)), (ones, others)), shape=(len(costs),) * 2)
        graph += graph.T
        ones = np.repeat(np.arange(len(costs)), np.diff(graph.indptr))
        places = self._places @ [1, 1j]
        graph.data = np.abs(places[ones] - places[graph.indices]) * (costs[ones] + costs[graph.indices]) / 2
        return graph

    def _place_of(self, rows: Ints, columns: Ints) -> Floats:
        return (np.column_stack([columns, rows]) + self._offset) * self._resolution

    def _index_of(self, points: Floats) -> tuple[Ints, Ints]:
        """The row and the column of the place for a spot that is nearest to each point."""
        height, width = self._regions.shape
        nearest = np.clip(np.rint(points / self._resolution - self._offset), 0, [width - 1, height - 1]).astype(int)
        return nearest[..., 1], nearest[..., 0]


def _block_leaders(depth: Ints) -> Ints:
    """For each spot, the flat index of the middle of the largest block around it that has open ground on all sides."""
    height, width = depth.shape
    leaders = np.arange(depth.size, dtype=np.int32).reshape(depth.shape)
    for side in BLOCK_SIDES:
        rows, columns = (np.minimum(np.arange(0, size, side) + side // 2, size - 1) for size in depth.shape)
        middles = np.where(depth[np.ix_(rows, columns)] > 1.5 * side, rows[:, None] * width + columns, -1)
        middles = middles.astype(np.int32).repeat(side, axis=0).repeat(side, axis=1)[:height, :width]
        leaders = np.where(middles >= 0, middles, leaders)
    return leaders


def _touching(nodes: Ints, is_open: Bools) -> Iterator[tuple[Ints, Ints]]:
    """The pairs of nodes that a move between two spots joins. A diagonal move needs all four spots around it open."""
    all_four = is_open[:-1, :-1] & is_open[:-1, 1:] & is_open[1:, :-1] & is_open[1:, 1:]
    for ones, others, is_allowed in (
        (nodes[:, :-1], nodes[:, 1:], is_open[:, :-1] & is_open[:, 1:]),
        (nodes[:-1], nodes[1:], is_open[:-1] & is_open[1:]),
        (nodes[:-1, :-1], nodes[1:, 1:], all_four),
        (nodes[:-1, 1:], nodes[1:, :-1], all_four),
    ):
        is_joined = is_allowed & (ones != others)
        yield ones[is_joined], others[is_joined]
