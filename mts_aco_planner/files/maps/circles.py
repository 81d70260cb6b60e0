"""Circles. No vector format has them, so tools write a point with a radius beside it, each in its own way."""

import math
import re
import reprlib
from collections.abc import Iterator
from dataclasses import replace

from ...errors import InputError
from ..documents import Keys
from ..units import DIMENSIONS
from .features import POINT, Feature, text_of

METRES = {unit.replace(" ", ""): float(metres) for unit, metres in DIMENSIONS["length"].factors.items()}
MAX_RADIUS = 2e6
LEAST_PLAIN_SIZE = 10
"""A smaller size of a no-fly zone that has no unit was probably meant in kilometres or miles."""
GIVE_A_LENGTH = "give a length such as 150, '500 ft', '0.5 km', '1 mi' or '2 NM'"

_SIZE = re.compile(r"(?:m|circle|zone|ring|buffer)?(radius|diameter)(?:in)?([a-z]*)")
_OWN_UNIT = re.compile(r"(?:radius|diameter)(?:units?|uom|uni?)|(?:units?|uom)(?:radius|diameter)")
_ANY_UNIT = re.compile(r"units?|uom|uomdimensions")
_HEIGHTS = re.compile(r"(?:lower|upper|floor|ceiling|(?:min|max)?(?:alt|height|elev)).*")
_AMOUNT = re.compile(r"(\d+\.?\d*(?:e[-+]?\d+)?|\.\d+|\d+,\d{1,2}|0,\d+)\s*([a-z][a-z .]*)?")
_SIZE_WORD = r"(?:radius|diameter|buffer|rayon|raggio)"
_NO_SIZE = re.compile(r"marker|icon|stroke|border|accura|error|uncertain|[\W_]id$", re.IGNORECASE)
_SIZE_IN_TEXT = re.compile(
    rf"{_SIZE_WORD}(?: of)?[ :=]*(\d+(?:[.,]\d+)?) ?[a-z]*|(?<![\d.,])(\d+(?:[.,]\d+)?) ?[a-z]+ {_SIZE_WORD}",
    re.IGNORECASE,
)
_SCREEN_MARKERS = ("circlemarker", "marker", "text")


def with_circles(feature: Feature, no_fly: bool = False) -> Feature:
    """`feature`, in which points are circles if its properties give them a size."""
    if not any(part.kind == POINT and part.radius is None for part in feature.parts):
        return feature
    if _is_screen_marker(feature):
        return feature
    radius = radius_in(feature.properties, least_plain=LEAST_PLAIN_SIZE if no_fly else 0)
    parts = [part._replace(radius=part.radius or radius) if part.kind == POINT else part for part in feature.parts]
    return replace(feature, parts=parts)


def radius_in(properties: Keys, outer: Keys | None = None, least_plain: float = 0) -> float | None:
    """The radius in metres that `properties` give, as in `radius: 0.5 NM`, `radius_km: 2`, or `radius` and `unit`.

    If `properties` are the members of a geometry, the unit may be among the `outer` properties of its feature. A size
    that has no unit is refused if it is below `least_plain`.
    """
    named, around = _by_plain_name(properties), _by_plain_name(outer or {})
    if isinstance(named.get("extent"), dict):  # ED-318's radius is in metres, and its `uom` is that of the heights.
        named.pop("uom", None)
        around = {name: value for name, value in around.items() if not name.startswith("uom")}
    for nest in ("extent", "options", "circle", "properties"):
        if isinstance(named.get(nest), dict):
            named |= _by_plain_name(named[nest])
    radii = []
    for name, value in named.items():
        size = _SIZE.fullmatch(name)
        if size and (not size[2] or size[2] in METRES):
            noun, unit_in_name = size.groups()
            amount, unit = _amount_and_unit(noun, value)
            unit = unit or unit_in_name or _unit_beside(named) or _unit_beside(around)
            if not unit and 0 < amount < least_plain:
                raise InputError(
                    f"its {noun} is {amount:g}, which is very small in metres; "
                    f"give it its unit, as in '{amount:g} km', '{amount:g} NM' or '{amount:g} m'"
                )
            radii.append(_metres(noun, amount, unit) / (2 if noun == "diameter" else 1))
    if radii and max(radii) > 1.05 * min(radii):
        raise InputError(f"its properties give a radius of {min(radii):g} m and one of {max(radii):g} m; keep one")
    return max(radii, default=0) or None


def possible_radii(feature: Feature) -> Iterator[tuple[str, float]]:
    """What may be meant as the size of `feature`, such as `safety_radius`: its words, and that radius in metres."""
    properties = {} if _is_screen_marker(feature) else feature.properties
    for name, value in properties.items():
        size = _AMOUNT.fullmatch(str(value).strip().lower())
        if size and re.search(_SIZE_WORD, name, re.IGNORECASE) and not _NO_SIZE.search(name):
            yield f"{name}: {value}", _guessed_radius(size[1], f"{size[2] or ''} {name}")
    text = re.sub(r"<[^<>]*>|&nbsp;", " ", f"{feature.title}; {feature.get('description') or ''}")
    for size in _SIZE_IN_TEXT.finditer(" ".join(text.split())):
        yield size[0].strip(), _guessed_radius(size[1] or size[2], size[0])


def _guessed_radius(amount: str, text: str) -> float:
    words = re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower())
    metres = next((METRES[word] for word in words if word in METRES), 1)
    has_thousands = re.fullmatch(r"[1-9]\d*,\d{3}", amount)
    return float(amount.replace(",", "" if has_thousands else ".")) * metres / (2 if "diam" in text.lower() else 1)


def _is_screen_marker(feature: Feature) -> bool:
    """Leaflet gives the radius of these in pixels."""
    return _letters(text_of(feature.properties, "shape", "point_type", "subType")) in _SCREEN_MARKERS


def _by_plain_name(properties: Keys) -> Keys:
    return {_letters(name): value for name, value in properties.items() if value not in (None, "")}


def _unit_beside(named: Keys) -> str:
    for name, value in named.items():
        if _OWN_UNIT.fullmatch(name):
            return str(value)
    units = (_letters(value) for name, value in named.items() if _ANY_UNIT.fullmatch(name))
    unit = next((unit for unit in units if unit in METRES), "")
    if METRES.get(unit, 1) < 1 and any(map(_HEIGHTS.fullmatch, named)):
        raise InputError(f"its unit {unit!r} may be that of its heights alone; add a property such as 'radius_unit'")
    return unit


def _amount_and_unit(noun: str, value: object) -> tuple[float, str]:
    if isinstance(value, dict):
        value = f"{value.get('value')} {text_of(value, 'unit', 'units', 'uom')}"
    match = _AMOUNT.fullmatch(str(value).strip().lower())
    if not match:
        raise InputError(f"its {noun} is {reprlib.repr(value)}; {GIVE_A_LENGTH}")
    return float(match[1].replace(",", ".")), match[2] or ""


def _metres(noun: str, amount: float, unit: str) -> float:
    metres = amount * METRES.get(_letters(unit or "m"), math.nan)
    if not metres <= MAX_RADIUS:
        raise InputError(f"its {noun} is {amount:g} {unit[:20] or 'm'}; {GIVE_A_LENGTH}")
    return metres


def _letters(text: object) -> str:
    return re.sub(r"[^a-z0-9]", "", str(text).lower())
