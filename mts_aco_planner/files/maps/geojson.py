"""GeoJSON as features: RFC 7946, the format of 2008 with its CRS, CalTopo's exports, and ED-318 zones."""

import re
import reprlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...model.arrays import Floats
from ..documents import Keys
from .circles import radius_in
from .crs import ToDegrees, to_degrees
from .features import NO_COORDINATES, POINT, POLYGON, TRACK, Feature, Part, label, pairs, property_of, text_of
from .timestamps import utc_seconds

PLACELESS_CLASSES = ("Folder", "OperationalPeriod")
"""What CalTopo exports as features with no geometry."""


def geojson_features(document: Any, crs: str | None, path: Path) -> list[Feature]:
    """The features of the `document` in the file `path`. A `crs` replaces its own."""
    items = list(_items(document))
    convert = to_degrees(_own_crs([document, *items, *(item.get("geometry") for item in items)]), crs, path)
    folders = {item.get("id"): item["properties"] for item in items if _class_of(item) == "Folder"}
    layer = text_of(document, "name") if isinstance(document, dict) else ""
    features = []
    for place, item in enumerate(items, 1):
        feature = as_feature(item, place, convert)
        if feature.parts or feature.category not in PLACELESS_CLASSES:
            features.append(replace(feature, folders=_folders(feature.properties, folders), layer=layer or path.stem))
    return features


def as_feature(item: Keys, place: int, convert: ToDegrees) -> Feature:
    """From a GeoJSON feature or a bare geometry. `place` counts from 1."""
    properties = dict(item.get("properties") or {})
    title = text_of(properties, "title", "name", "identifier", "label")
    category = text_of(properties, "class", "restriction", "type")
    feature = Feature(label("feature", place, title), (), properties, title, category=category)
    geometry = item.get("geometry") if _is_feature(item) else item
    if geometry is None:
        return replace(feature, unread=NO_COORDINATES if _claims_a_place(item) else "")
    try:
        parts = _timed(list(_parts(geometry, properties, convert)), properties)
        properties |= _heights(geometry)
        if "radius" in item:
            properties.setdefault("radius", item["radius"])
    except InputError as error:
        return replace(feature, fault=error.message)
    except (KeyError, TypeError, AttributeError, RecursionError):
        return replace(feature, fault="its geometry is not GeoJSON; export the file again")
    return replace(feature, parts=parts, unread="" if parts else NO_COORDINATES)


def _parts(geometry: Any, properties: Keys, convert: ToDegrees) -> Iterator[Part]:
    """The points, tracks and polygons of a GeoJSON `geometry`, without the empty ones."""
    kind = geometry["type"].lower()
    if kind == "geometrycollection":
        for member in filter(None, geometry["geometries"]):
            yield from _parts(member, properties, convert)
        return
    coordinates = geometry["center"] if kind == "circle" and "center" in geometry else geometry["coordinates"]
    for member in filter(None, (coordinates or []) if kind.startswith("multi") else [coordinates]):
        match kind.removeprefix("multi"):
            case "point" | "circle":
                radius = radius_in(geometry, properties)
                yield Part(POINT, [convert(pairs([member]), False)], _times([member]), radius)
            case "linestring":
                if vertices := [vertex for vertex in member if vertex]:
                    times = _times(vertices)
                    yield Part(TRACK, [convert(pairs(vertices), False)], times)
            case "polygon":
                if member[0]:
                    yield Part(POLYGON, [convert(pairs([*ring, ring[0]]), True)[:-1] for ring in member if ring])
            case _:
                found = reprlib.repr(geometry["type"])
                raise InputError(f"{found} is not a GeoJSON geometry; use Point, LineString or Polygon")


def _items(document: Any) -> Iterator[Keys]:
    """Leaflet's plug-ins also write plain lists of features, and collections within collections."""
    if isinstance(document, list):
        for member in document:
            yield from _items(member)
    elif "features" in document:
        yield from _items([item for item in document["features"] if item is not None])
    elif _is_feature(document) or isinstance(document["type"], str):
        yield document


def _is_feature(item: Keys) -> bool:
    return "geometry" in item or str(item.get("type", "feature" if "properties" in item else "")).lower() == "feature"


def _class_of(item: Keys) -> Any:
    return (item.get("properties") or {}).get("class")


def _claims_a_place(item: Keys) -> bool:
    """Whether a feature that has no geometry is meant to be a zone all the same."""
    names = {name.lower() for name in [*item, *(item.get("properties") or {})]}
    return bool(names & {"radius", "coordinates", "geometries", "center", "restriction", "zoneauthority", "identifier"})


def _own_crs(objects: list[Any]) -> str | None:
    """The CRS that any of the `objects` of a document names. None stands for WGS 84."""
    members = [one["crs"] for one in objects if isinstance(one, dict) and one.get("crs")]
    names = {crs if isinstance(crs, str) else text_of(crs["properties"], "name", "code", "href") for crs in members}
    systems = {None if re.search(r"(CRS:?84h?|\b4326|\b4979)$", name) else name for name in names}
    if len(systems) > 1:
        raise InputError("its features are in several coordinate reference systems; export them in one")
    return systems.pop() if systems else None


def _folders(properties: Keys, folders: dict[Any, Keys]) -> tuple[str, ...]:
    """CalTopo names a feature's folder by the id of another feature."""
    titles: list[str] = []
    while properties.get("folderId") and properties["folderId"] in folders and len(titles) < len(folders):
        properties = folders[properties["folderId"]]
        titles.insert(0, text_of(properties, "title"))
    return tuple(filter(None, titles or [text_of(properties, "folder")]))


def _times(vertices: list[Any]) -> Floats | None:
    """CalTopo gives the time as a fourth coordinate."""
    return utc_seconds([vertex[3] if isinstance(vertex, list) and len(vertex) > 3 else None for vertex in vertices])


def _timed(parts: list[Part], properties: Keys) -> list[Part]:
    """`parts` with the times that converters from GPX put among the `properties`."""
    nested = properties.get("coordinateProperties")
    lists = [property_of(properties, name) for name in ("coordTimes", "times", "timestamps", "time")]
    lists.append(nested.get("times") if isinstance(nested, dict) else None)
    times = next((some for some in lists if isinstance(some, list) and some), None)
    if times is None:
        return parts
    by_part = times if isinstance(times[0], list) else [times]
    if [len(some) for some in by_part] != [len(part.lines[0]) for part in parts]:
        return parts
    return [part._replace(times=utc_seconds(some)) for part, some in zip(parts, by_part, strict=True)]


def _heights(geometry: Keys) -> Keys:
    """ED-318 keeps a zone's floor and ceiling in its geometry."""
    layers = [member.get("layer") for member in [geometry, *geometry.get("geometries", [])] if member]
    return {side: layer[side] for layer in layers if isinstance(layer, dict) for side in {"lower", "upper"} & {*layer}}
