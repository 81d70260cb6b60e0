"""Valid Shapely polygons from what people draw: twisted outlines, circles, and lines with a width. All in metres."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ...model.arrays import Floats

if TYPE_CHECKING:
    from shapely.geometry import Polygon
    from shapely.geometry.base import BaseGeometry

CORNERS_A_QUARTER = 90
"""Of a circle."""
HAIR = 1e-3
"""The half width that a zone gets where it has none."""
EARTH_RADIUS = 6.37e6
MANY_VERTICES = 2000


def polygons_in(geometry: BaseGeometry) -> list[Polygon]:
    if geometry.geom_type == "Polygon":
        return [] if geometry.is_empty else [geometry]
    return [polygon for member in getattr(geometry, "geoms", []) for polygon in polygons_in(member)]


def merged(polygons: Sequence[Polygon]) -> list[Polygon]:
    """The same ground, in polygons that do not overlap."""
    from shapely.ops import unary_union

    union = polygons_in(unary_union(polygons)) if len(polygons) > 1 else polygons
    return list(polygons if len(union) == len(polygons) and _area(union) > _area(polygons) - HAIR**2 else union)


def _area(polygons: Sequence[Polygon]) -> float:
    return sum(polygon.area for polygon in polygons)


def has_three_corners(ring: Floats) -> bool:
    return len(np.unique(ring[:, 0] + 1j * ring[:, 1])) >= 3


def enclosed(rings: Sequence[Floats], no_fly: bool = False) -> list[Polygon]:
    """The ground inside an outline and outside its holes. The `rings` may be open, and may cross.

    A `no_fly` zone also gets all that the even-odd rule fills, and a width wherever its outline has none.
    """
    from shapely.geometry import LineString, Polygon
    from shapely.ops import polygonize, unary_union

    outline, *holes = (np.concatenate([ring, ring[:1]]) for ring in rings)
    holes = [hole for hole in holes if has_three_corners(hole)]
    if has_three_corners(outline):
        polygon = Polygon(outline, holes)
        if polygon.is_valid:
            return [polygon.buffer(HAIR) if no_fly and polygon.area < HAIR * polygon.length else polygon]
    faces = polygonize(unary_union([LineString(ring) for ring in (outline, *holes)]))
    ground = unary_union([face for face in faces if _is_filled(face, [outline, *holes], no_fly)])
    if not no_fly:
        return polygons_in(ground)
    stray_edges = LineString(outline).difference(ground.buffer(HAIR))
    return polygons_in(ground) + polygons_in(stray_edges.buffer(HAIR))


def widened(line: Floats, radius: float, no_fly: bool = False) -> list[Polygon]:
    """The ground within `radius` of a `line`, which may be one point. A `no_fly` zone holds all of that ground."""
    from shapely.geometry import LineString, Point

    geometry = LineString(line) if len(line) > 1 else Point(line[0])
    tolerance = radius / 100 if len(line) > MANY_VERTICES else 0
    if tolerance:
        geometry = geometry.simplify(tolerance, preserve_topology=False)
    if no_fly:
        # An arc is drawn as chords of up to 1.5 steps, and the map frame stretches ground that is far from the anchor.
        chord = 1.5 * math.pi / 2 / CORNERS_A_QUARTER
        stretch = 1 + ((np.hypot(*line.T).max() + radius) / EARTH_RADIUS) ** 2 / 6
        radius = (radius + tolerance) * stretch / math.cos(chord / 2) + HAIR
    return polygons_in(geometry.buffer(radius, CORNERS_A_QUARTER))


def _is_filled(face: Polygon, rings: Sequence[Floats], even_odd_too: bool) -> bool:
    """By how often the outline and each hole wind around `face`. Shapely has no non-zero fill rule."""
    centre = complex(*face.representative_point().coords[0])
    angles = (np.unwrap(np.angle(ring[:, 0] + 1j * ring[:, 1] - centre)) for ring in rings)
    outline, *holes = (round((angle[-1] - angle[0]) / math.tau) for angle in angles)
    return (outline != 0 and not any(holes)) or (even_odd_too and (outline + sum(holes)) % 2 == 1)
