"""The outlines of a region of cells, and how to draw them with fewer vertices.

A ring has the region on its left, so the outer one runs anticlockwise and those around holes run clockwise.
Its vertices are in cells, with whole numbers at the cells' centres.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterator

import numpy as np

from ...model.arrays import Bools, Floats
from ...model.frames import Point

Ring = list[Point]
Side = tuple[int, int, int]
"""The x and y of a cell, and the heading along its side."""

HEADINGS = ((1, 0), (0, 1), (-1, 0), (0, -1))  # each is a left turn from the one before


def trace(region: Bools, pinch: float) -> list[Ring]:
    """The rings along the cells' sides, the outer one first. The region must hang together by those sides.

    Where two corners of the region touch, each is drawn back by `pinch` cells, so that no ring touches itself.
    """
    padded = np.pad(region, 1)
    sides = set()
    for heading, (dx, dy) in enumerate(HEADINGS):
        on_the_right = np.roll(padded, (dx, -dy), axis=(0, 1))
        sides |= {(x - 1, y - 1, heading) for y, x in np.argwhere(padded & ~on_the_right).tolist()}
    return [list(_trace_ring(padded, side, sides, pinch)) for side in sorted(sides) if side in sides]


def _trace_ring(padded: Bools, side: Side, unwalked: set[Side], pinch: float) -> Iterator[Point]:
    """Follow the ring that `side` is part of, with the region on the left, and yield its corners."""
    while side in unwalked:
        unwalked.remove(side)
        x, y, heading = side
        dx, dy = HEADINGS[heading]
        right_x, right_y = dx + dy, dy - dx  # to the cell ahead on the right
        is_ahead = padded[y + dy + 1, x + dx + 1]
        is_ahead_right = padded[y + right_y + 1, x + right_x + 1]
        if is_ahead and not is_ahead_right:
            side = x + dx, y + dy, heading
            continue
        reach = 0.5 - pinch if is_ahead_right and not is_ahead else 0.5
        yield x + reach * right_x, y + reach * right_y
        turned_right = x + right_x, y + right_y, (heading - 1) % 4
        turned_left = x, y, (heading + 1) % 4
        side = turned_right if is_ahead else turned_left


def simplify(rings: list[Ring], legs: Floats, gap: float, vertices: int) -> list[Ring]:
    """Cut triangles off the region, the smallest first, until the rings have so few vertices or no cut is left.

    The region only shrinks, and no cut comes nearer than `gap` cells to the `legs`, which are `[leg, end, axis]`.
    """
    outline = _Outline(rings)
    queue = [(outline.cut_at(vertex)[0], vertex) for vertex in range(len(outline.points))]
    heapq.heapify(queue)
    while queue and outline.is_kept.sum() > vertices:
        queued_area, vertex = heapq.heappop(queue)
        area, triangle = outline.cut_at(vertex)
        if area == queued_area < np.inf and not _touches(triangle, legs, gap):
            for changed in outline.cut(vertex, triangle):
                heapq.heappush(queue, (outline.cut_at(changed)[0], changed))
    return outline.rings()


class _Outline:
    """Rings as linked vertices. Each cut takes one vertex away."""

    def __init__(self, rings: list[Ring]) -> None:
        self.points = np.concatenate(rings)
        self.is_kept = np.ones(len(self.points), dtype=bool)
        self._rings = np.split(np.arange(len(self.points)), np.cumsum([len(ring) for ring in rings[:-1]], dtype=int))
        self._before, self._after = (np.concatenate([np.roll(ring, by) for ring in self._rings]) for by in (1, -1))

    def rings(self) -> list[Ring]:
        return [[(x, y) for x, y in self.points[ring[self.is_kept[ring]]].tolist()] for ring in self._rings]

    def cut_at(self, vertex: int) -> tuple[float, Floats]:
        """The area and the triangle that the region would lose with this vertex. The area is infinite if it must stay.

        A corner of the region is cut off. A side between two corners of an obstacle gives way to its neighbours,
        which are drawn on until they meet.
        """
        a, b, c, d = self.points[self._around(vertex)]
        if self.is_kept[vertex] and (self.points[self._after[self._around(vertex)[3]]] != a).any() and (a != d).any():
            turn = _cross(b - a, c - b)
            if turn >= 0:
                return turn / 2, np.array([a, b, c])
            both_turns = _cross(b - a, d - c)
            if _cross(c - b, d - c) < 0 and both_turns < -1e-9:
                apex = b + (b - a) * _cross(c - b, d - c) / both_turns
                return abs(_cross(apex - b, c - b)) / 2, np.array([b, apex, c])
        return np.inf, np.empty((0, 2))

    def cut(self, vertex: int, triangle: Floats) -> list[int]:
        """Make the cut, unless another side is in its way. Return the vertices whose own cuts it changes."""
        a, b, c, d = self._around(vertex)
        is_corner = (triangle[1] == self.points[b]).all()
        others = self.is_kept.copy()
        others[[a, b, c]] = False
        if is_corner:
            others[self._before[a]] = False
        if _touches(triangle, np.stack([self.points[others], self.points[self._after[others]]], axis=1), 1e-3):
            return []
        if not is_corner:
            self.points[c] = triangle[1]
        self.is_kept[b] = False
        self._after[a] = c
        self._before[c] = a
        return [self._before[a], a, c, d]

    def _around(self, vertex: int) -> list[int]:
        return [self._before[vertex], vertex, self._after[vertex], self._after[self._after[vertex]]]


def _cross(one: Floats, other: Floats) -> float:
    return float(one[0] * other[1] - one[1] * other[0])


def _touches(triangle: Floats, segments: Floats, gap: float) -> bool:
    """Whether any segment may be within `gap` of the triangle, by the separating axis theorem."""
    is_near = (segments.max(1) >= triangle.min(0) - gap) & (segments.min(1) <= triangle.max(0) + gap)
    near = segments[is_near.all(1)]
    is_apart = np.zeros(len(near), dtype=bool)
    for side in (*(triangle - np.roll(triangle, 1, axis=0)), near[:, 1] - near[:, 0]):
        normal = (side[..., ::-1] * [1, -1]).reshape(-1, 1, 2)
        ours = (triangle * normal).sum(2)
        theirs = (near * normal).sum(2)
        distance = np.maximum(ours.min(1) - theirs.max(1), theirs.min(1) - ours.max(1))
        is_apart |= distance > gap * np.linalg.norm(normal[:, 0], axis=1)
    return not is_apart.all()
