"""What GeoJSON and KML have in common: features drawn in degrees, with a weight and a spread."""

import math
import reprlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError
from ...model.arrays import Floats
from ..csv_syntax import Row, check_decimal_marks, number
from ..documents import Keys
from .frame import Frame
from .shapes import POLYGON, Shape, Shapes, polygon

LONGEST_EDGE = 0.01
"""Degrees. An edge is straight in degrees and so bent on the map; over this length, by centimetres."""
MAX_SPAN = 90
MAX_VERTICES = 5_000_000

Part = tuple[str, Any]
"""A kind of shape, and its lines as lists of `[longitude, latitude]`."""


class Feature(NamedTuple):
    label: str
    parts: list[Part]
    properties: Keys


ApplyProperties = Callable[[list[Shape], Feature], list[Shape]]
"""Returns the shapes of a feature with what the feature's properties say about them."""


def label(noun: str, place: int, name: object) -> str:
    """How a message names a feature, as in "placemark 3 ('Lake')". `place` counts from 1."""
    if name:
        return f"{noun} {place} ({reprlib.repr(name)})"
    return f"{noun} {place}"


def weighted_shapes(features: Sequence[Feature], frame: Frame, spread: float) -> Shapes:
    """`features` as a belief. `spread` is in metres, for the features that have none of their own."""
    weighted = any(_property(feature, "weight") is not None for feature in features if feature.parts)
    return as_shapes(features, frame, partial(_weighted, weighted=weighted, spread=spread))


def valued_shapes(features: Sequence[Feature], frame: Frame, value: float | None) -> Shapes:
    """`features` as detectability. `value` is for the features that have none of their own."""
    return as_shapes(features, frame, partial(_valued, value=value))


def as_shapes(features: Sequence[Feature], frame: Frame, apply_properties: ApplyProperties | None = None) -> Shapes:
    """Project `features` into the map `frame`. Without `apply_properties`, their properties are ignored."""
    features = [feature for feature in features if feature.parts]
    if not features:
        raise InputError("there is no point, track or polygon in it; check what was exported")
    shapes = []
    for feature in features:
        try:
            parts = [_shape(kind, lines, frame) for kind, lines in feature.parts]
            shapes += apply_properties(parts, feature) if apply_properties else parts
        except InputError as error:
            if error.key:
                raise
            raise InputError(f"{feature.label}: {error.message}") from None
    return Shapes(shapes)


def _weighted(parts: list[Shape], feature: Feature, weighted: bool, spread: float) -> list[Shape]:
    """A feature's parts share its weight by their size."""
    weight = _amount(feature, "weight")
    own_spread = _amount(feature, "spread")
    if weight is None and weighted:
        raise InputError("it has no weight, but others have; give it one")
    if len({part.kind for part in parts}) > 1:
        raise InputError("it mixes points, tracks or polygons; make a feature of each, with its own weight")
    size = sum(part.size for part in parts)
    if not size > 0:
        raise InputError("it has no length or area; draw it again")
    if weight is None:
        weight = 1
    if own_spread is not None:
        spread = own_spread
    share = weight / size
    return [replace(part, weight=share * part.size, spread=spread) for part in parts if part.size > 0]


def _valued(parts: list[Shape], feature: Feature, value: float | None) -> list[Shape]:
    if not any(part.kind == POLYGON for part in parts):
        return parts
    if _property(feature, "value") is not None:
        value = _amount(feature, "value")
    if value is None:
        raise InputError("it has no value; give it a property 'value', or add one such as 'value: 0.4' beside 'file'")
    if value > 1:
        raise InputError(f"its value is {value:g}; give a detectability from 0 to 1")
    return [replace(part, value=value) for part in parts]


def _property(feature: Feature, name: str) -> Any:
    values = (value for key, value in feature.properties.items() if key.strip().lower() == name)
    return next((value for value in values if value is not None and str(value).strip()), None)


def _amount(feature: Feature, name: str) -> float | None:
    value = _property(feature, name)
    if value is None:
        return None
    text = str(value).strip()
    row = Row(1, text, None)
    try:
        amount = number(text, row, 0)
        check_decimal_marks([(row, text)])
    except InputError:
        amount = math.nan
    if not 0 <= amount < 1e100:
        raise InputError(f"its {name} is {reprlib.repr(value)}; give a plain number, 0 or more, such as 2 or 0.25")
    return amount


def _shape(kind: str, lines: Any, frame: Frame) -> Shape:
    if not isinstance(lines, list):
        raise InputError("its coordinates are not a list; export the file again")
    projected = []
    for line in lines:
        longitudes, latitudes = _densified(_degrees(line))
        projected.append(frame.project(latitudes, longitudes))
    return polygon(projected) if kind == POLYGON else Shape(kind, projected)


def _degrees(line: Any) -> Floats:
    try:
        degrees = np.array([[float(vertex[0]), float(vertex[1])] for vertex in line if isinstance(vertex, list)])
    except (TypeError, ValueError, IndexError, OverflowError):
        degrees = np.empty(0)
    if degrees.size == 0 or len(degrees) != len(line):
        raise InputError("its coordinates are not pairs of longitude and latitude; export the file again")
    on_earth = (np.abs(degrees) <= (360, 90)).all(axis=1)
    if not on_earth.all():
        raise InputError(
            f"{degrees[on_earth.argmin()].tolist()} is not on Earth; give longitude and then latitude, in degrees"
        )
    return degrees


def _densified(degrees: Floats) -> list[Floats]:
    """Longitudes and latitudes along the line. An edge takes the short way, even over the antimeridian."""
    degrees[:, 0] = np.unwrap(degrees[:, 0], period=360)
    pieces = np.maximum(np.ceil(np.abs(np.diff(degrees, axis=0)).max(axis=1) / LONGEST_EDGE), 1)
    if np.ptp(degrees, axis=0).max() > MAX_SPAN or pieces.sum() > MAX_VERTICES:
        raise InputError("it spans much of the Earth; crop it to the search")
    vertices = np.concatenate([[0], np.cumsum(pieces)])
    return [np.interp(np.arange(vertices[-1] + 1), vertices, coordinate) for coordinate in degrees.T]
