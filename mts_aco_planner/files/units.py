"""Quantities with units, such as `400 ft` or `1 h 30 min`, as plain numbers of metres, seconds and degrees."""

import math
import re
import reprlib
from fractions import Fraction
from typing import NamedTuple

from ..errors import InputError

LONGEST_TEXT = 100


class Dimension(NamedTuple):
    noun: str
    plain: str
    """What a number with no unit is."""
    examples: str
    factors: dict[str, Fraction]
    """By the unit's name in lower case."""


def _factors(*units: tuple[str, str | float]) -> dict[str, Fraction]:
    return {name: Fraction(factor) for names, factor in units for name in names.split(", ")}


_METRES = _factors(
    ("m, metre, metres, meter, meters", 1),
    ("km, kilometre, kilometres, kilometer, kilometers", 1000),
    ("cm", "0.01"),
    ("mm", "0.001"),
    ("ft, foot, feet, ', \u2032, \u2019", "0.3048"),
    ("yd, yds, yard, yards", "0.9144"),
    ("mi, mile, miles, sm, statute mile, statute miles", "1609.344"),
    ("nm, nmi, nautical mile, nautical miles", 1852),
)
_SECONDS = _factors(
    ("s, sec, secs, second, seconds", 1),
    ("ms", "0.001"),
    ("min, mins, minute, minutes", 60),
    ("h, hr, hrs, hour, hours", 3600),
    ("d, day, days", 86400),
)
_METRES_A_SECOND = {
    f"{length}/{time}": metres / seconds for length, metres in _METRES.items() for time, seconds in _SECONDS.items()
} | _factors(
    ("mps, m s-1, ms-1", 1),
    ("kph, kmh, kmph", "1000/3600"),
    ("mph", "0.44704"),
    ("kn, kt, kts, knot, knots", "1852/3600"),
    ("fps", "0.3048"),
    ("fpm", "0.00508"),
)
_DEGREES = _factors(("°, º, deg, degree, degrees", 1), ("rad, radian, radians", 180 / math.pi))

DIMENSIONS = {
    "length": Dimension("a length", "metres", "m, km, ft, yd, mi or NM", _METRES),
    "speed": Dimension("a speed", "metres a second", "m/s, km/h, kn, mph, ft/s or ft/min", _METRES_A_SECOND),
    "time": Dimension("a time", "seconds", "s, min or h", _SECONDS),
    "angle": Dimension("an angle", "degrees", "deg or rad", _DEGREES),
    "share": Dimension("a share", "a share of 1", "%", _factors(("%, percent, per cent", "0.01"))),
}

_AMBIGUOUS = {
    ("length", "M"): "M may be metres or nautical miles; write m or NM",
    ("speed", "m/h"): "m/h may be metres or miles an hour; write m/s or mph",
    ("time", "m"): "m is metres; write min for minutes",
}
_TERM = re.compile(r"(\d+(?:[.,]\d*)?(?:[eE][-+]?\d\d?)?|\.\d+)\s*([^\d\s.,:+-](?:[^\d.,:+-]|-1)*)\.?\s*")
_CLOCK = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?\s*([a-z]*)")


def parse_quantity(text: str, dimension: str) -> float:
    """`text`, which must have a unit of that `dimension`, in the unit of a plain number."""
    try:
        return float(_signed(" ".join(text.split()).replace("\u2212", "-"), dimension))
    except InputError as error:
        raise InputError(f"found {reprlib.repr(text)}: {error.message}") from None


def _signed(text: str, dimension: str) -> Fraction:
    unsigned = text[1:] if text.startswith(("-", "+")) else text
    if dimension == "time":
        unsigned = _spelt_out(unsigned)
    terms = list(_TERM.finditer(unsigned[:LONGEST_TEXT]))
    if not terms or "".join(term[0] for term in terms) != unsigned:
        raise InputError(_how_to_write(unsigned, DIMENSIONS[dimension]))
    factors = [_factor(term[2].strip(), dimension) for term in terms]
    if factors != sorted(set(factors), reverse=True) or (len(terms) > 1 and dimension != "time"):
        raise InputError("it is several quantities; give one, such as 1.5 km or 1 h 30 min")
    total = sum(_number(term[1]) * factor for term, factor in zip(terms, factors, strict=True))
    return Fraction(-total if text.startswith("-") else total)


def _spelt_out(time: str) -> str:
    """Write `1:30:00`, `1:30 h` and `1h30m` with the usual units."""
    clock = _CLOCK.fullmatch(time)
    if clock is None:
        return re.sub(r"(h ?\d+ ?)m(?![a-z])|(\d ?)m(?= ?\d+ ?s)", r"\1\2min", time)
    first, second, third, unit = clock.groups()
    if _SECONDS.get(unit) == 3600 or (third and not unit):
        return f"{first} h {second} min {third or 0} s"
    if _SECONDS.get(unit) == 60 and not third:
        return f"{first} min {second} s"
    raise InputError(f"it may be hours or minutes; write {first} h {second} min, or {first} min {second} s")


def _number(text: str) -> Fraction:
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        readings = f"{text.replace(',', '')} or {text.replace(',', '.')}"
        raise InputError(f"the comma may mark thousands or decimals; write {readings}")
    return Fraction(text.replace(",", "."))


def _factor(unit: str, dimension: str) -> Fraction:
    wanted = DIMENSIONS[dimension]
    name = re.sub(r" ?/ ?| per (?!cent)", "/", unit.lower())
    if cause := _AMBIGUOUS.get((dimension, unit)) or _AMBIGUOUS.get((dimension, name)):
        raise InputError(cause)
    if name in wanted.factors:
        return wanted.factors[name]
    other = next((other.noun for other in DIMENSIONS.values() if name in other.factors), None)
    cause = f"that is {other}" if other else f"the unit {unit!r} is not known"
    raise InputError(f"{cause}; give {wanted.noun} in {wanted.examples}")


def _how_to_write(text: str, wanted: Dimension) -> str:
    if re.fullmatch(r"[\d.,]+", text):
        return f"a plain number takes no quotes or decimal comma; remove them, or add a unit: {wanted.examples}"
    return f"that is not {wanted.noun}; give a plain number for {wanted.plain}, or a number and {wanted.examples}"
