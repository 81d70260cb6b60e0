"""The whole fleet's missions in one file, for map viewers, GPS units and spreadsheets."""

from __future__ import annotations

import csv
import io
import json
from collections.abc import Sequence
from itertools import cycle, pairwise
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from ..escaping import spreadsheet_text, without_control_characters
from .mission import Mission, MissionWaypoint

FORMAT = 1
KML_COLOURS = ("ff0c59e8", "ff449e2f", "ff5c25c2", "ff05b7f2", "ffe84870", "ffa6a60c")  # alpha, blue, green, red
CSV_COLUMNS = (
    "uav",
    "action",
    "latitude",
    "longitude",
    "altitude",
    "speed",
    "hold",
    "seconds",
    "format",
    "acceptance_radius",
)


def geojson_text(title: str, missions: Sequence[Mission]) -> str:
    collection = {"type": "FeatureCollection", "format": FORMAT, "name": title, "features": [*map(_feature, missions)]}
    return json.dumps(collection, allow_nan=False) + "\n"


def _feature(mission: Mission) -> dict[str, Any]:
    """The heights are properties, because GeoJSON's third coordinate is a height above the ellipsoid."""
    lines = _cut_at_antimeridian([(point.position.longitude, point.position.latitude) for point in _line(mission)])
    geometry: dict[str, Any]
    if len(lines) == 1:
        geometry = {"type": "LineString", "coordinates": lines[0]}
    else:
        geometry = {"type": "MultiLineString", "coordinates": lines}
    properties: dict[str, Any] = {
        "name": mission.uav.name,
        "altitude": mission.altitude,
        "acceptance_radius": mission.route.acceptance_radius,
        "metres": round(mission.metres, 2),
        "speeds": [round(waypoint.leg.speed, 4) for waypoint in mission.waypoints],
        "holds": [waypoint.leg.hold for waypoint in mission.waypoints],
        "seconds": [round(mission.begins + waypoint.seconds, 2) for waypoint in mission.waypoints],
    }
    if mission.takeoff_elevation is not None:
        properties["heights"] = [waypoint.height for waypoint in mission.waypoints]
        properties["above_ground"] = [waypoint.above_ground for waypoint in mission.waypoints]
        properties["elevations"] = [_elevation(waypoint) for waypoint in mission.waypoints]
    if mission.uav.takeoff:
        properties |= {"uav": mission.uav_name, "sortie": mission.uav.takeoff.number}
    if mission.photos:
        properties["photo_distance"] = mission.photos.spacing
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def _line(mission: Mission) -> list[MissionWaypoint]:
    """A line needs two points, even that of a UAV that stays over its start."""
    return mission.waypoints if len(mission.waypoints) > 1 else 2 * mission.waypoints


def _elevation(waypoint: MissionWaypoint) -> float:
    return round(waypoint.leg.elevation, 3)


def _cut_at_antimeridian(points: list[tuple[float, float]]) -> list[list[tuple[float, float]]]:
    """As RFC 7946 asks, so that no viewer draws a line around the world."""
    lines = [[points[0]]]
    for (x, y), (next_x, next_y) in pairwise(points):
        if abs(next_x - x) > 180:
            edge = 180 if x > 0 else -180
            crossing = round(y + (next_y - y) * (edge - x) / (next_x + 2 * edge - x), 8)
            lines[-1].append((edge, crossing))
            lines.append([(-edge, crossing)])
        lines[-1].append((next_x, next_y))
    return lines


def kml_text(title: str, missions: Sequence[Mission]) -> str:
    """Over terrain the heights are absolute. A viewer then shows the true line above its own model of the ground."""
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = _add(root, "Document", name=title)
    colours = dict(zip(dict.fromkeys(mission.uav_name for mission in missions), cycle(KML_COLOURS), strict=False))
    for mission in missions:
        placemark = _add(document, "Placemark", name=mission.uav.name, description=_description(mission))
        _add(_add(placemark, "Style"), "LineStyle", color=colours[mission.uav_name], width="3")
        mode = "relativeToGround" if mission.takeoff_elevation is None else "absolute"
        _add(placemark, "LineString", altitudeMode=mode, coordinates=" ".join(map(_kml_point, _line(mission))))
    return _xml(root)


def _kml_point(waypoint: MissionWaypoint) -> str:
    latitude, longitude = waypoint.position
    return f"{longitude:.8f},{latitude:.8f},{_elevation(waypoint):.8g}"


def gpx_text(title: str, missions: Sequence[Mission]) -> str:
    """`ele` is a height above the sea, which is known only over terrain."""
    root = Element("gpx", xmlns="http://www.topografix.com/GPX/1/1", version="1.1", creator="mts-aco")
    _add(root, "metadata", name=title)
    for mission in missions:
        route = _add(root, "rte", name=mission.uav.name, desc=_description(mission))
        for number, waypoint in enumerate(mission.waypoints):
            elevation = {} if mission.takeoff_elevation is None else {"ele": str(_elevation(waypoint))}
            point = _add(route, "rtept", **elevation, name=str(number), desc=_note(mission, waypoint))
            point.attrib.update(lat=f"{waypoint.position.latitude:.8f}", lon=f"{waypoint.position.longitude:.8f}")
    return _xml(root)


def _note(mission: Mission, waypoint: MissionWaypoint) -> str:
    note = f"at {mission.begins + waypoint.seconds:.0f} s, {waypoint.leg.speed:.1f} m/s"
    if waypoint.leg.hold:
        note += f", hold {waypoint.leg.hold:g} s"
    if mission.takeoff_elevation is not None:
        note += f", {waypoint.height:+.1f} m from the take-off"
    return note


def _description(mission: Mission) -> str:
    """It holds no text of the user's, because viewers read a description as HTML."""
    legs = [waypoint.leg for waypoint in mission.waypoints]
    holds = [f"{leg.hold:g} s at point {number}" for number, leg in enumerate(legs) if leg.hold]
    base = "take-off" if mission.takeoff_elevation is None else "ground"
    summary = f"{mission.metres:,.0f} m in {mission.seconds:,.0f} s, at {mission.altitude:g} m above the {base}."
    summary += f" From arming to landing, {mission.armed_seconds:,.0f} s."
    route = mission.route
    summary += f" Cruise speed {route.cruise_speed:.1f} m/s, acceptance radius {route.acceptance_radius:g} m."
    if holds:
        summary += f" Holds {', '.join(holds)}."
    if mission.takeoff_elevation is not None:
        summary += f" A straight return clears the ground at {mission.safe_return_height:,.0f} m above the take-off."
    if mission.photos:
        summary += f" A photo every {mission.photos.spacing:g} m."
    return summary


def _add(parent: Element, tag: str, **texts: str) -> Element:
    element = SubElement(parent, tag)
    for child, text in texts.items():
        SubElement(element, child).text = without_control_characters(text)
    return element


def _xml(root: Element) -> str:
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def csv_text(_title: str, missions: Sequence[Mission]) -> str:
    columns = [*CSV_COLUMNS]
    if missions[0].takeoff_elevation is not None:
        columns += ["above_ground", "elevation"]
    if any(mission.uav.takeoff for mission in missions):
        columns.append("sortie")
    text = io.StringIO()
    table = csv.DictWriter(text, columns, extrasaction="ignore", lineterminator="\n")
    table.writeheader()
    table.writerows(_row(mission, waypoint) for mission in missions for waypoint in mission.waypoints)
    return text.getvalue()


def _row(mission: Mission, waypoint: MissionWaypoint) -> dict[str, object]:
    action = "return" if waypoint.is_return else "search"
    return {
        "uav": spreadsheet_text(without_control_characters(mission.uav_name)),
        "action": "takeoff" if waypoint is mission.waypoints[0] else action,
        "latitude": f"{waypoint.position.latitude:.8f}",
        "longitude": f"{waypoint.position.longitude:.8f}",
        "altitude": waypoint.height,
        "speed": round(waypoint.leg.speed, 4),
        "hold": waypoint.leg.hold,
        "seconds": round(mission.begins + waypoint.seconds, 2),
        "format": FORMAT,
        "acceptance_radius": mission.route.acceptance_radius,
        "above_ground": waypoint.above_ground,
        "elevation": _elevation(waypoint),
        "sortie": mission.uav.takeoff.number if mission.uav.takeoff else 1,
    }
