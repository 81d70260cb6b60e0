"""What all vector files have in common: features that are drawn in degrees, and have names and properties."""

import reprlib
from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError
from ...model.arrays import Floats
from ..documents import Keys

POINT = "point"
TRACK = "track"
POLYGON = "polygon"

NO_COORDINATES = "it has no coordinates; draw it again"


class Part(NamedTuple):
    """One point, track or polygon of a feature. Each segment of a recorded track is a part of its own."""

    kind: str
    lines: Sequence[Floats]
    """Each `[vertex, (longitude, latitude)]` in WGS 84, and never empty. Only a polygon has several: its outline, and
    then its holes."""
    times: Floats | None = None
    """When each vertex of a point or a track was recorded, in UTC seconds since 1970. NaN where a time is missing."""
    radius: float | None = None
    """Metres. It makes a point a circle."""


@dataclass(frozen=True)
class Feature:
    label: str
    """How a message names it."""
    parts: Sequence[Part] = ()
    properties: Keys = field(default_factory=dict)
    title: str = ""
    folders: tuple[str, ...] = ()
    """The folders around it, from the outermost."""
    category: str = ""
    """What the scenario calls its `class`."""
    layer: str = ""
    fault: str = ""
    """Why its shape is broken, and the cure. It is an error only if the feature is picked."""
    unread: str = ""
    """What it is, if that is something with a place which is never read, such as a link; and the cure."""

    @property
    def times(self) -> list[Floats | None]:
        """The times of each part."""
        return [part.times for part in self.parts]

    def get(self, name: str) -> Any:
        """The property `name`, whatever its case. None if it is missing or blank."""
        return property_of(self.properties, name)


def property_of(properties: Keys, name: str) -> Any:
    wanted = name.strip().casefold()
    values = (value for key, value in properties.items() if key.strip().casefold() == wanted)
    return next((value for value in values if value is not None and str(value).strip()), None)


def text_of(properties: Keys, *names: str) -> str:
    """The first of the properties `names` that has a value, as text."""
    for name in names:
        value = property_of(properties, name)
        if isinstance(value, list) and value:  # ED-318 has a text for each language.
            value = value[0].get("text") if isinstance(value[0], dict) else value[0]
        if isinstance(value, str | int | float):
            return str(value).strip()
    return ""


def label(noun: str, place: int, name: object) -> str:
    """How a message names a feature, as in "placemark 3 ('Lake')". `place` counts from 1."""
    if name:
        return f"{noun} {place} ({str(name)[:60]!r})"
    return f"{noun} {place}"


def listed(names: Sequence[str], most: int = 8) -> str:
    """The first of the `names`, and how many more there are."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def pairs(vertices: Iterable[Any]) -> Floats:
    """The first two numbers of each of the `vertices`, which are lists of numbers or of their texts."""
    numbers = array("d")
    try:
        for vertex in vertices:
            if isinstance(vertex, str):
                raise TypeError
            numbers.extend((float(vertex[0]), float(vertex[1])))
    except InputError:
        raise
    except (TypeError, ValueError, LookupError, OverflowError):
        raise InputError("its coordinates are not pairs of longitude and latitude; export the file again") from None
    return np.array(numbers).reshape(-1, 2)


def on_earth(degrees: Floats, cure: str = "give longitude and then latitude, in degrees") -> Floats:
    """`degrees`, if each of its rows is a longitude and a latitude."""
    is_on_earth = (np.abs(degrees) <= (360, 90)).all(axis=1)
    if not is_on_earth.all():
        raise InputError(f"{reprlib.repr(degrees[is_on_earth.argmin()].tolist())} is not on Earth; {cure}")
    return degrees


def subdivided(line: Floats, longest: float) -> Floats:
    """`line` with as many more vertices as it takes for no edge to be longer than `longest` on either axis."""
    pieces = np.maximum(np.ceil(np.abs(np.diff(line, axis=0)).max(axis=1) / longest), 1)
    if pieces.sum() == len(pieces):
        return line
    if not pieces.sum() <= 5_000_000:
        raise InputError("it spans much of the Earth; crop it to the search")
    vertices = np.concatenate([[0], np.cumsum(pieces)])
    return np.stack([np.interp(np.arange(vertices[-1] + 1), vertices, axis) for axis in line.T], axis=1)
