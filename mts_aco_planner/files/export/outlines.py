"""The outlines of a region of cells, and how to draw them with fewer vertices.

A ring has the region on its left, so the outer one runs anticlockwise and those around holes run clockwise.
Its vertices are in cells, with whole numbers at the cells' centres.
"""

from __future__ import annotations

import heapq
from typing import TYPE_CHECKING

import numpy as np

from ...model.arrays import Bools, Floats
from ...model.frames import Point

if TYPE_CHECKING:
    from shapely.geometry import Polygon

Ring = list[Point]

MITRE = 2  # Shapely's style of join that keeps corners sharp.


def trace(region: Bools) -> Polygon:
    """The outline along the cells' sides. The region must hang together by those sides."""
    from shapely.geometry import box
    from shapely.ops import unary_union

    rows, edges = np.nonzero(np.diff(region, axis=1, prepend=False, append=False))
    runs = zip(rows[::2], edges[::2], edges[1::2], strict=True)
    return unary_union([box(west - 0.5, y - 0.5, east - 0.5, y + 0.5) for y, west, east in runs])


def rings_inside(outline: Polygon, inset: float) -> list[Ring]:
    """The rings of `outline`, the outer one first. They are drawn back by `inset`, so that no two corners touch."""
    from shapely.geometry.polygon import orient

    polygon = orient(outline.buffer(-inset, join_style=MITRE).simplify(inset / 10))
    return [list(ring.coords[:-1]) for ring in (polygon.exterior, *polygon.interiors)]


def simplify(rings: list[Ring], legs: Floats, gap: float, inset: float, vertices: int) -> list[Ring]:
    """Cut triangles off the region, the smallest first, until the rings have so few vertices or no cut is left.

    The region only shrinks, and no cut comes nearer than `gap` cells to the `legs`, which are `[leg, end, axis]`.
    Nor does one come nearer than `inset` to another side. Shapely's own `simplify` keeps neither promise.
    """
    outline = _Outline(rings)
    queue = [(outline.cut_at(vertex)[0], vertex) for vertex in range(len(outline.points))]
    heapq.heapify(queue)
    while queue and outline.is_kept.sum() > vertices:
        queued_area, vertex = heapq.heappop(queue)
        area, triangle = outline.cut_at(vertex)
        if area == queued_area < np.inf and not _touches(triangle, legs, gap):
            for changed in outline.cut(vertex, triangle, inset):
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

    def cut(self, vertex: int, triangle: Floats, gap: float) -> list[int]:
        """Make the cut, unless another side is in its way. Return the vertices whose own cuts it changes."""
        a, b, c, d = self._around(vertex)
        is_corner = (triangle[0] == self.points[a]).all()
        others = self.is_kept.copy()
        others[[a, b, c]] = False
        if is_corner:
            others[self._before[a]] = False
        if _touches(triangle, np.stack([self.points[others], self.points[self._after[others]]], axis=1), gap):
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
    """Whether any of the `segments`, which are `[segment, end, axis]`, is within `gap` of the triangle."""
    from shapely.geometry import MultiLineString, Polygon

    is_near = (segments.max(1) >= triangle.min(0) - gap) & (segments.min(1) <= triangle.max(0) + gap)
    near = segments[is_near.all(1)]
    return len(near) > 0 and Polygon(triangle).distance(MultiLineString(near.tolist())) <= gap
