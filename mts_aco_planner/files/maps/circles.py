"""Circles. No vector format has them, so tools write a point with a radius beside it, each in its own way."""

import math
import re
import reprlib
from dataclasses import replace

from ...errors import InputError
from ..documents import Keys
from ..units import DIMENSIONS
from .features import POINT, Feature, text_of

METRES = {unit.replace(" ", ""): float(metres) for unit, metres in DIMENSIONS["length"].factors.items()}
MAX_RADIUS = 2e6
GIVE_A_LENGTH = "give a length such as 150, '500 ft', '0.5 km', '1 mi' or '2 NM'"

_SIZE = re.compile(r"(?:m|circle|zone|ring|buffer)?(radius|diameter)(?:in)?([a-z]*)")
_OWN_UNIT = re.compile(r"(?:radius|diameter)(?:units?|uom|uni?)|(?:units?|uom)(?:radius|diameter)")
_ANY_UNIT = re.compile(r"units?|uom|uomdimensions")
_HEIGHTS = re.compile(r"(?:lower|upper|floor|ceiling|(?:min|max)?(?:alt|height|elev)).*")
_AMOUNT = re.compile(r"(\d+\.?\d*(?:e[-+]?\d+)?|\.\d+|\d+,\d{1,2}|0,\d+)\s*([a-z][a-z .]*)?")
_SCREEN_MARKERS = ("circlemarker", "marker", "text")


def with_circles(feature: Feature) -> Feature:
    """`feature`, in which points are circles if its properties give them a size."""
    if not any(part.kind == POINT and part.radius is None for part in feature.parts):
        return feature
    if _letters(text_of(feature.properties, "shape", "point_type", "subType")) in _SCREEN_MARKERS:
        return feature  # Leaflet gives the radius of these in pixels.
    radius = radius_in(feature.properties)
    parts = [part._replace(radius=part.radius or radius) if part.kind == POINT else part for part in feature.parts]
    return replace(feature, parts=parts)


def radius_in(properties: Keys, outer: Keys | None = None) -> float | None:
    """The radius in metres that `properties` give, as in `radius: 0.5 NM`, `radius_km: 2`, or `radius` and `unit`.

    If `properties` are the members of a geometry, the unit may be among the `outer` properties of its feature.
    """
    named = _by_plain_name(properties)
    for nest in ("extent", "options", "circle", "properties"):
        if isinstance(named.get(nest), dict):
            named |= _by_plain_name(named[nest])
    radii = []
    for name, value in named.items():
        size = _SIZE.fullmatch(name)
        if size and (not size[2] or size[2] in METRES):
            noun, unit_in_name = size.groups()
            amount, unit = _amount_and_unit(noun, value)
            unit = unit or unit_in_name or _unit_beside(named) or _unit_beside(_by_plain_name(outer or {}))
            radii.append(_metres(noun, amount, unit) / (2 if noun == "diameter" else 1))
    if radii and max(radii) > 1.05 * min(radii):
        raise InputError(f"its properties give a radius of {min(radii):g} m and one of {max(radii):g} m; keep one")
    return max(radii, default=0) or None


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
