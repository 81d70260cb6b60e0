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
from .mission import Mission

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
    """The altitude is a property, because GeoJSON's third coordinate is a height above the ellipsoid."""
    lines = _cut_at_antimeridian(_line(mission))
    geometry: dict[str, Any]
    if len(lines) == 1:
        geometry = {"type": "LineString", "coordinates": lines[0]}
    else:
        geometry = {"type": "MultiLineString", "coordinates": lines}
    properties = {
        "name": mission.uav.name,
        "altitude": mission.altitude,
        "acceptance_radius": mission.route.acceptance_radius,
        "metres": round(mission.metres, 2),
        "speeds": [round(waypoint.leg.speed, 4) for waypoint in mission.waypoints],
        "holds": [waypoint.leg.hold for waypoint in mission.waypoints],
        "seconds": [round(waypoint.seconds, 2) for waypoint in mission.waypoints],
    }
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def _line(mission: Mission) -> list[tuple[float, float]]:
    """Longitudes and latitudes. A line needs two points, even that of a UAV that stays over its start."""
    points = [(waypoint.position.longitude, waypoint.position.latitude) for waypoint in mission.waypoints]
    return points if len(points) > 1 else 2 * points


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
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = _add(root, "Document", name=title)
    for mission, colour in zip(missions, cycle(KML_COLOURS), strict=False):
        placemark = _add(document, "Placemark", name=mission.uav.name, description=_description(mission))
        _add(_add(placemark, "Style"), "LineStyle", color=colour, width="3")
        points = " ".join(f"{x:.8f},{y:.8f},{mission.altitude:g}" for x, y in _line(mission))
        _add(placemark, "LineString", altitudeMode="relativeToGround", coordinates=points)
    return _xml(root)


def gpx_text(title: str, missions: Sequence[Mission]) -> str:
    """No point has an `ele`, which would be a height above the sea."""
    root = Element("gpx", xmlns="http://www.topografix.com/GPX/1/1", version="1.1", creator="mts-aco")
    _add(root, "metadata", name=title)
    for mission in missions:
        route = _add(root, "rte", name=mission.uav.name, desc=_description(mission))
        for number, (position, leg, seconds, _) in enumerate(mission.waypoints):
            note = f"at {seconds:.0f} s, {leg.speed:.1f} m/s"
            if leg.hold:
                note += f", hold {leg.hold:g} s"
            point = _add(route, "rtept", name=str(number), desc=note)
            point.attrib.update(lat=f"{position.latitude:.8f}", lon=f"{position.longitude:.8f}")
    return _xml(root)


def _description(mission: Mission) -> str:
    """It holds no text of the user's, because viewers read a description as HTML."""
    holds = [f"{leg.hold:g} s at point {number}" for number, (_, leg, _, _) in enumerate(mission.waypoints) if leg.hold]
    summary = f"{mission.metres:,.0f} m in {mission.seconds:,.0f} s, at {mission.altitude:g} m above the take-off."
    summary += f" From arming to landing, {mission.armed_seconds:,.0f} s."
    route = mission.route
    summary += f" Cruise speed {route.cruise_speed:.1f} m/s, acceptance radius {route.acceptance_radius:g} m."
    if holds:
        summary += f" Holds {', '.join(holds)}."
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
    text = io.StringIO()
    table = csv.writer(text, lineterminator="\n")
    table.writerow(CSV_COLUMNS)
    for mission in missions:
        name = spreadsheet_text(without_control_characters(mission.uav.name))
        for number, (position, leg, seconds, is_return) in enumerate(mission.waypoints):
            if number == 0:
                action = "takeoff"
            elif is_return:
                action = "return"
            else:
                action = "search"
            place = f"{position.latitude:.8f}", f"{position.longitude:.8f}", mission.altitude
            timing = round(leg.speed, 4), leg.hold, round(seconds, 2)
            table.writerow([name, action, *place, *timing, FORMAT, mission.route.acceptance_radius])
    return text.getvalue()
