"""Latitudes and longitudes in decimal degrees, in degrees and minutes, or in degrees, minutes and seconds."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ...errors import InputError

LETTERS = {"latitude": ("N", "S"), "longitude": ("E", "W")}
LIMITS = {"latitude": 90, "longitude": 180}
_EXAMPLES = {
    "latitude": """46.5, 46°30.0'N or 46°30'00"N""",
    "longitude": """-11.3, 11°18.0'W or 11°18'00"W""",
}

_NUMBER = r"\d+(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"(?P<before>[NSEW]?) ?(?P<sign>[-+]?)(?P<degrees>{_NUMBER})"
    rf"(?:(?: ?° ?|[ :-])(?P<minutes>{_NUMBER})"
    rf"""(?:(?: ?' ?|[ :-])(?P<seconds>{_NUMBER})(?: ?")?|(?: ?')?)|(?: ?°)?)"""
    r" ?(?P<after>[NSEW]?)"
)
_BETWEEN_ANGLES = re.compile(r" ?[,;/] ?| |(?<=[NSEW])|(?=[NSEW])")
_PACKED_DIGITS = {"N": (4, 6), "S": (4, 6), "E": (5, 7), "W": (5, 7)}
"""As in `4630N`, or the `0111800E` of a notice to airmen."""


class _Angle(NamedTuple):
    parts: tuple[str, ...]
    """The degrees, and any minutes and seconds."""
    sign: str
    before: str
    after: str

    @property
    def letter(self) -> str:
        return self.before or self.after


def one_angle(text: str, axis: str) -> float:
    angle = _angle(_with_symbols(text))
    if angle is None:
        raise InputError(f"that is not a {axis}; give decimal degrees, or write it like {_EXAMPLES[axis]}")
    return _degrees(angle, axis)


def two_angles(text: str) -> tuple[float, float] | None:
    """The latitude and the longitude, or None if `text` is not two angles. Without letters, the latitude is first."""
    readings = set(_readings(_with_symbols(text)))
    if len(readings) != 1:
        return None
    first, second = readings.pop()
    if first.letter in LETTERS["longitude"]:
        first, second = second, first
    return _degrees(first, "latitude"), _degrees(second, "longitude")


def _with_symbols(text: str) -> str:
    """Turn words into letters and marks. A small s is seconds only after the m of minutes, and else south."""
    text = re.sub(r"(?<=\d) ?m ?([\d.,]+) ?s(?![a-z]{2})", r"'\1" + '"', text)
    text = re.sub(r"(?<=\d) ?m(?![a-z]{2})", "'", text)
    text = re.sub(r"(?<=\d) ?d(?![a-z]{2})", "°", text).upper()
    for word, mark in ((r"DEG(?:REES?)?", "°"), (r"MIN(?:UTES?)?", "'"), (r"SEC(?:ONDS?)?", '"')):
        text = re.sub(word, mark, text)
    text = re.sub(r"""(?<=\d)(['"])([.,]\d+)(?= ?[NSEW])""", r"\2\1", text)  # Charts write 30'.5 for 30.5'.
    text = re.sub(r"^LAT(?:ITUDE)?[.:= ]*(.+?)[ ,;/]+L(?:ON(?:G|GITUDE)?|NG)[.:= ]*", r"\1; ", text)
    return re.sub(r"NORTH|SOUTH|EAST|WEST", lambda word: word[0][0], text)


def _readings(text: str) -> Iterator[tuple[_Angle, _Angle]]:
    """Each way to cut `text` into two angles that are written alike."""
    for gap in _BETWEEN_ANGLES.finditer(text):
        first, second = _angle(text[: gap.start()]), _angle(text[gap.end() :])
        if (
            not first
            or not second
            or (bool(first.before), bool(first.after)) != (bool(second.before), bool(second.after))
        ):
            continue
        may_be_metres = len(first.parts) == 1 and "°" not in text and "".join(first.parts + second.parts).isdigit()
        if first.letter or (len(first.parts) == len(second.parts) and not may_be_metres):
            yield first, second


def _angle(text: str) -> _Angle | None:
    match = _ANGLE.fullmatch(text.strip())
    if match is None or (match["before"] and match["after"]):
        return None
    parts = tuple(part.replace(",", ".") for part in match.group("degrees", "minutes", "seconds") if part)
    if not all(part.isdigit() for part in parts[:-1]):
        return None
    return _Angle(_unpacked(parts, match["before"] or match["after"]), match["sign"], match["before"], match["after"])


def _unpacked(parts: tuple[str, ...], letter: str) -> tuple[str, ...]:
    whole, point, decimals = parts[0].partition(".")
    if len(parts) > 1 or len(whole) not in _PACKED_DIGITS.get(letter, ()):
        return parts
    digits = 2 + len(whole) % 2
    *leading, last = whole[:digits], *re.findall("..", whole[digits:])
    return (*leading, last + point + decimals)


def _degrees(angle: _Angle, axis: str) -> float:
    positive, negative = LETTERS[axis]
    if angle.letter not in ("", positive, negative):
        raise InputError(f"a {axis} is {positive} or {negative}, not {angle.letter}; check which is which")
    if angle.sign and angle.letter and (angle.sign == "-") != (angle.letter == negative):
        raise InputError(f"the {angle.sign} and the {angle.letter} disagree; keep one")
    if re.match(r"0\d{3}", angle.parts[0]):
        raise InputError(f"{angle.parts[0]} may be degrees or minutes; write it like {_EXAMPLES[axis]}")
    if any(float(part) >= 60 for part in angle.parts[1:]):
        raise InputError("minutes and seconds must be below 60; for decimal degrees, write a point as in 46.75")
    degrees = sum(float(part) / 60**place for place, part in enumerate(angle.parts))
    if degrees > LIMITS[axis]:
        raise InputError(f"a {axis} is at most {LIMITS[axis]} degrees; give the latitude first, or add N, S, E and W")
    return -degrees if angle.sign == "-" or angle.letter == negative else degrees
