"""Features as areas: no-fly zones, search areas and detectability."""

import logging
import math
import re
from collections.abc import Sequence
from typing import Any

from ...errors import InputError
from ..documents import Keys
from .amounts import amount_of, check_property
from .circles import possible_radii
from .drawing import as_drawn, ground_of, is_area, is_loop, labels, naming, with_radius
from .features import POINT, POLYGON, Feature, Part
from .json_maps import EXCLUSION, INCLUSION
from .picking import HOW_TO_PICK
from .polygons import has_three_corners
from .shapes import Shape, Shapes

HEIGHTS = re.compile(r"(lower|upper|floor|ceiling|(min|max)[\W_]*(alt|height)|alt[a-z]*[\W_]*(min|max)).*", re.I)
TIMES = re.compile(
    r"limitedApplicability|schedule|begin|end|(start|end|valid|effective)[\W_]*(date|time|from|to).*", re.I
)
SMALL_RADIUS = 5
"""Metres. A smaller circle was probably meant in kilometres or miles."""

logger = logging.getLogger(__name__)


def is_no_fly(key: str) -> bool:
    return key.startswith("no_fly")


def zone_shapes(features: Sequence[Feature], key: str, keys: Keys) -> Shapes:
    """`features`, which are in metres, as the polygons of the entry `keys`."""
    no_fly = is_no_fly(key)
    if "value_property" in keys:
        check_property(features, keys["value_property"], f"{key}.value_property")
    if keys.get("radius"):
        _check_radius(features, keys["radius"], key)
    shapes: list[Shape] = []
    kept: list[Feature] = []
    points: list[Feature] = []
    for feature in (with_radius(feature, keys.get("radius")) for feature in features):
        with naming(feature):
            _check_fence(feature, no_fly)
            polygons = _ground(feature, no_fly)
            if polygons:
                value = _value(feature, keys) if key.startswith("detectability") else 1.0
                shapes += [Shape(polygon, value=value, label=feature.label) for polygon in polygons]
                kept.append(feature)
            if not all(is_area(part) or part.kind != POINT for part in feature.parts):
                points.append(feature)
    if not kept:
        raise InputError(f"it holds only points; draw polygons, or {_give_a_radius('them')}")
    return Shapes(shapes, [*map(as_drawn, kept)], _notes(kept, points, key))


def _give_a_radius(what: str) -> str:
    return f"give {what} a size beside 'file', such as 'radius: 50'"


def _check_radius(features: Sequence[Feature], radius: float, key: str) -> None:
    """The `radius` beside a file must not stand in for a larger one that a no-fly zone names in words of its own."""
    unsized = [feature for feature in features if not all(map(is_area, feature.parts))]
    if not unsized:
        logger.warning("%s.radius has no effect: it sizes only points and lines, and does not enlarge an area", key)
    for feature in unsized if is_no_fly(key) else []:
        for words, metres in possible_radii(feature):
            if metres > radius:
                raise InputError(
                    f"{feature.label}: it says {words[:60]!r}, but would get a radius of {radius:g} m; "
                    f"give at least 'radius: {math.ceil(metres)}' beside 'file', or {HOW_TO_PICK}"
                )


def _check_fence(feature: Feature, no_fly: bool) -> None:
    if feature.category == (INCLUSION if no_fly else EXCLUSION):
        raise InputError(
            f"it is an {feature.category}; give no_fly the 'class: {EXCLUSION}', "
            f"and search_area the 'class: {INCLUSION}' with 'stay_inside: true'"
        )


def _ground(feature: Feature, no_fly: bool) -> list[Any]:
    """The polygons that `feature` covers. What would be lost of it is refused, but for points outside `no_fly`."""
    polygons = []
    for part in feature.parts:
        if _is_outline(part, no_fly):
            polygons += ground_of(Part(POLYGON, part.lines), no_fly)
        elif not is_area(part) and (no_fly or part.kind != POINT):
            noun = "point" if part.kind == POINT else "line"
            raise InputError(f"it is a {noun}, which covers no ground; {_give_a_radius('it')}, or {HOW_TO_PICK}")
        polygons += ground_of(part, no_fly)
    outlines = [part.lines[0] for part in feature.parts if part.kind == POLYGON]
    if outlines and not any(map(has_three_corners, outlines)):
        raise InputError("a polygon has fewer than three corners; draw it again")
    if not polygons and any(part.kind != POINT for part in feature.parts):
        raise InputError("it has no area; draw it again")
    return polygons


def _is_outline(part: Part, no_fly: bool) -> bool:
    """GPX has no polygons, and many tools draw a ring as a line. With a radius, it may be a path to search along."""
    return is_loop(part) and (no_fly or not part.radius)


def _value(feature: Feature, keys: Keys) -> float:
    name = keys.get("value_property", "value")
    value = amount_of(feature, name)
    if value is None:
        value = keys.get("value")
    if value is None:
        raise InputError(
            f"it has no {name}; give it a property {name!r}, or add one such as 'value: 0.4' beside 'file'"
        )
    if value > 1:
        raise InputError(f"its {name} is {value:g}; give a detectability from 0 to 1, or as in '{value:g}%'")
    return value


def _notes(zones: Sequence[Feature], points: Sequence[Feature], key: str) -> list[str]:
    no_fly = is_no_fly(key)
    notes = []
    if points:
        notes.append(f"points are left out: {labels(points)}")
        logger.warning("%s: %s. To use them, %s", key, notes[-1], _give_a_radius("them"))
    if small := [zone for zone in zones if zone.label and any(map(_is_small_circle, zone.parts))]:
        logger.warning("%s: a radius is under %d m, so check its unit: %s", key, SMALL_RADIUS, labels(small))
    if loops := [zone for zone in zones if any(_is_outline(part, no_fly) for part in zone.parts)]:
        notes.append(f"a closed line counts with all that is inside it: {labels(loops)}")
    if no_fly and any(_has(zone, HEIGHTS) for zone in zones):
        notes.append("closed at every height, whatever floor or ceiling the file gives")
    if no_fly and any(_has(zone, TIMES) for zone in zones):
        notes.append("closed at all times, whatever times the file gives")
    return notes


def _is_small_circle(part: Part) -> bool:
    return part.kind == POINT and (part.radius or SMALL_RADIUS) < SMALL_RADIUS


def _has(feature: Feature, names: re.Pattern[str]) -> bool:
    return any(names.fullmatch(name) and value not in (None, "", []) for name, value in feature.properties.items())
