"""A feature as a drawing: its parts in metres of the map frame, and the ground that they cover."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ...errors import InputError
from ...model.arrays import Floats
from .features import POINT, POLYGON, TRACK, Feature, Part, listed, subdivided
from .frame import Frame, box_around
from .picking import HOW_TO_PICK
from .polygons import enclosed, has_three_corners, widened
from .shapes import Drawn

if TYPE_CHECKING:
    from shapely.geometry import Polygon

LONGEST_EDGE = 0.01
"""Degrees. An edge is straight in degrees and so bent on the map; over this length, by centimetres."""
MAX_SPAN = 90
MAX_JUMP = 5
"""Degrees."""
ON_A_LINE = 1e-5
"""Degrees, which is about a metre."""
CLOSED_WITHIN = 1.0
"""Metres between the ends of a line."""


@contextmanager
def naming(feature: Feature) -> Iterator[None]:
    """Name `feature` in any `InputError` of the block that is not about another key."""
    try:
        yield
    except InputError as error:
        if error.key or not feature.label:
            raise
        raise InputError(f"{feature.label}: {error.message}") from None


def in_metres(feature: Feature, frame: Frame, no_fly: bool = False) -> Feature:
    """`feature` with its lines in the map `frame`, and without a point that only carries its label."""
    with naming(feature):
        drawn = _drawn(feature, no_fly)
        parts = [part._replace(lines=[_projected(line, frame) for line in _lines(part)]) for part in drawn]
    return replace(feature, parts=parts)


def with_radius(feature: Feature, radius: float | None) -> Feature:
    """`feature`, in which the points and tracks that have no radius get this one."""
    parts = [part if part.kind == POLYGON else part._replace(radius=part.radius or radius) for part in feature.parts]
    return replace(feature, parts=parts)


def is_area(part: Part) -> bool:
    return part.kind == POLYGON or bool(part.radius)


def is_loop(part: Part) -> bool:
    """Whether it is a line in metres that was drawn around an area. A recorded track has only come back."""
    line = part.lines[0]
    is_drawn_line = part.kind == TRACK and part.times is None
    return is_drawn_line and np.hypot(*(line[0] - line[-1])) <= CLOSED_WITHIN and has_three_corners(line)


def ground_of(part: Part, no_fly: bool = False) -> list[Polygon]:
    """The ground that a part in metres covers. A point or a track covers none unless it has a radius."""
    if part.kind == POLYGON:
        return enclosed(part.lines, no_fly)
    return widened(part.lines[0], part.radius, no_fly) if part.radius else []


def has_stray_hole(feature: Feature) -> bool:
    """Whether a polygon has a hole outside its outline. Some tools write a second outline in that way."""
    from shapely.geometry import LineString, Polygon

    polygons = [part.lines for part in feature.parts if len(part.lines) > 1 and all(map(has_three_corners, part.lines))]
    return any(Polygon(outline).distance(LineString(hole)) > 0 for outline, *holes in polygons for hole in holes)


def as_drawn(feature: Feature) -> Drawn:
    part = next(filter(is_area, feature.parts), feature.parts[0])
    nouns = {POINT: "circle" if part.radius else "point", TRACK: "line", POLYGON: "polygon"}
    return Drawn(nouns[part.kind], feature.title)


def labels(features: Sequence[Feature]) -> str:
    return listed([feature.label for feature in features], 5)


def _drawn(feature: Feature, no_fly: bool) -> Sequence[Part]:
    """CalTopo and Google Earth put the name of an area on a point in its middle."""
    points = [part for part in feature.parts if part.kind == POINT]
    others = [part for part in feature.parts if part.kind != POINT]
    if len(points) != 1 or points[0].radius or not others:
        return feature.parts
    low, high = box_around(part.lines[0] for part in others)
    place = points[0].lines[0][0]
    is_label = ((low <= place) & (place <= high)).all()
    if is_label and no_fly:
        is_in_middle = (np.abs(place - (low + high) / 2) <= (high - low) / 4).all()
        is_label = is_in_middle or any(_lies_on(place, part) for part in others)
    return others if is_label else feature.parts


def _lies_on(place: Floats, part: Part) -> bool:
    """Whether `place` is on a line or inside an outline. Both are in degrees."""
    from shapely.geometry import LineString, Point, Polygon

    line = part.lines[0]
    if len(line) < 2:
        return False
    is_ring = (part.kind == POLYGON or (line[0] == line[-1]).all()) and has_three_corners(line)
    return bool((Polygon(line) if is_ring else LineString(line)).distance(Point(place)) <= ON_A_LINE)


def _lines(part: Part) -> Sequence[Floats]:
    """A device without a fix may log 0° north, 0° east."""
    line = part.lines[0]
    return [line[line.any(axis=1)]] if part.kind == TRACK and np.abs(line).max() > MAX_JUMP else part.lines


def _projected(degrees: Floats, frame: Frame) -> Floats:
    """An edge takes the short way, even over the antimeridian."""
    if np.ptp(degrees[:, 0]) > 180:
        degrees = np.column_stack([np.unwrap(degrees[:, 0], period=360), degrees[:, 1]])
    if np.ptp(degrees, axis=0).max() > MAX_SPAN:
        raise InputError(f"it spans much of the Earth; crop it to the search, or {HOW_TO_PICK}")
    longitudes, latitudes = subdivided(degrees, LONGEST_EDGE).T
    return frame.project(latitudes, longitudes)
