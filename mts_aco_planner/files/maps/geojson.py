"""GeoJSON (RFC 7946) as features."""

import re
import reprlib
from pathlib import Path
from typing import Any

from ...errors import InputError
from ..documents import parse_json
from ..text import MEGABYTE, read_text
from .features import Feature, Part, label
from .shapes import POINT, POLYGON, TRACK

MAX_BYTES = 32 * MEGABYTE


def read_geojson(path: Path) -> list[Feature]:
    try:
        document = parse_json(read_text(path, MAX_BYTES))
    except InputError as error:
        raise InputError(str(error)) from None  # A key in there is not one of the scenario's.
    try:
        _check_crs(document)
        items = document["features"] if document["type"] == "FeatureCollection" else [document]
        return [_feature(item, place) for place, item in enumerate(items, 1)]
    except (KeyError, TypeError, AttributeError, RecursionError):
        raise InputError("this is not GeoJSON; give a FeatureCollection, a Feature or a geometry") from None


def _check_crs(document: Any) -> None:
    """The format of 2008 allowed others than WGS 84, and GIS tools still write them."""
    name = document["crs"]["properties"]["name"] if document.get("crs") else "CRS84"
    if not re.search(r"(CRS:?84h?|\b4326|\b4979)$", name):
        raise InputError(f"its CRS is {name[:60]!r}; export it in WGS 84 (EPSG:4326)")


def _feature(item: Any, place: int) -> Feature:
    properties = item.get("properties") or {}
    geometry = item["geometry"] if item["type"] == "Feature" else item
    return Feature(label("feature", place, properties.get("name")), _parts(geometry), properties)


def _parts(geometry: Any) -> list[Part]:
    if geometry is None:
        return []
    kind = geometry["type"]
    if kind == "GeometryCollection":
        return [part for member in geometry["geometries"] for part in _parts(member)]
    members = geometry["coordinates"] if kind.startswith("Multi") else [geometry["coordinates"]]
    match kind.removeprefix("Multi"):
        case "Point":
            return [(POINT, [[vertex]]) for vertex in members]
        case "LineString":
            return [(TRACK, [line]) for line in members]
        case "Polygon":
            return [(POLYGON, lines) for lines in members]
    raise InputError(f"{reprlib.repr(kind)} is not a GeoJSON geometry; use Point, LineString or Polygon")
