"""Vector maps in JSON: GeoJSON, ED-269 zones, and the fence of a QGroundControl plan."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from ...errors import InputError
from ..documents import Keys, parse_json
from ..text import MEGABYTE, read_text
from .crs import ToDegrees, already_degrees, to_degrees
from .features import Feature, label
from .geojson import as_feature, geojson_features

MAX_BYTES = 100 * MEGABYTE
INCLUSION = "inclusion fence"
EXCLUSION = "exclusion fence"


def read_json_map(path: Path, crs: str | None) -> list[Feature]:
    """A `crs` replaces the file's own."""
    try:
        document = parse_json(read_text(path, MAX_BYTES))
    except InputError as error:
        raise InputError(str(error)) from None  # A key in there is not one of the scenario's.
    try:
        return _features(document, crs, path)
    except (KeyError, TypeError, AttributeError, RecursionError):
        raise InputError(
            "this is not GeoJSON, ED-269 or ED-318; give a FeatureCollection, a Feature or a geometry"
        ) from None


def _features(document: Any, crs: str | None, path: Path) -> list[Feature]:
    if isinstance(document, dict):
        if "type" not in document and isinstance(document.get("result"), dict):  # As from the server of CalTopo.
            return _features(document["result"].get("state", document["result"]), crs, path)
        if "geoFence" in document:
            return _fences(document["geoFence"])
        if "spatialReference" in document or document.get("type") == "Topology":
            raise InputError("this is Esri's JSON or TopoJSON; export it as GeoJSON")
        if "Marker" in document or "Shape" in document:
            raise InputError("this is a backup from CalTopo in its own JSON; export the map as GeoJSON")
    zones = _ed269_zones(document)
    if not zones:
        return geojson_features(document, crs, path)
    convert = to_degrees(None, crs, path)
    return [replace(_ed269_feature(zone, place, convert), layer=path.stem) for place, zone in enumerate(zones, 1)]


def _ed269_zones(document: Any) -> list[Keys]:
    """None for another format. Countries publish a bare list, or lists under names of their own choice."""
    lists = [[document], *document.values()] if isinstance(document, dict) else [document]
    return [zone for zones in filter(_holds_zones, lists) for zone in zones]


def _holds_zones(value: Any) -> bool:
    return isinstance(value, list) and any(_volumes(zone) for zone in value if isinstance(zone, dict))


def _volumes(zone: Keys) -> list[Any]:
    geometry = zone.get("geometry")
    volumes = geometry if isinstance(geometry, list) else [geometry]
    return volumes if any(isinstance(one, dict) and "horizontalProjection" in one for one in volumes) else []


def _ed269_feature(zone: Keys, place: int, convert: ToDegrees) -> Feature:
    properties = {name: value for name, value in zone.items() if name not in ("geometry", "type", "applicability")}
    properties |= zone.get("properties") or {}
    periods = zone.get("applicability") or []
    periods = periods if isinstance(periods, list) else [periods]
    if not any(str(period.get("permanent")).upper() in ("YES", "TRUE") for period in periods):
        properties["limitedApplicability"] = periods or None
    geometry = {"type": "GeometryCollection", "geometries": [_outline(volume) for volume in _volumes(zone)]}
    feature = as_feature({"properties": properties, "geometry": geometry}, place, convert)
    return replace(feature, label=label("zone", place, feature.title))


def _outline(volume: Keys) -> Keys:
    """A volume as an ED-318 geometry. The unit of its limits is also that of its radius."""
    heights = {side: volume[f"{side}Limit"] for side in ("lower", "upper") if f"{side}Limit" in volume}
    return {"radiusUnit": volume.get("uomDimensions"), **(volume.get("horizontalProjection") or {}), "layer": heights}


def _fences(fence: Keys) -> list[Feature]:
    """QGroundControl writes the latitude first. Its first version has one polygon, to stay inside."""
    polygons = [*fence.get("polygons", []), *([{**fence, "inclusion": True}] if fence.get("polygon") else [])]
    features = []
    for place, item in enumerate([*polygons, *fence.get("circles", [])], 1):
        if "circle" in item:
            geometry = {"type": "Point", "coordinates": item["circle"]["center"][1::-1], "extent": item["circle"]}
        else:
            geometry = {"type": "Polygon", "coordinates": [[corner[1::-1] for corner in item["polygon"]]]}
        category = INCLUSION if item["inclusion"] else EXCLUSION
        features.append(
            replace(as_feature(geometry, place, already_degrees), label=f"fence {place}", category=category)
        )
    return features
