"""The two files of a WPML mission. Pilot 2 shows and edits the template, and the aircraft flies the waylines.

The elements are in the order of DJI's own files. docs/dji.md lists where they differ from the specification.
"""

from __future__ import annotations

import io
import math
from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from ..mission import Mission
from .actions import MAIN_GIMBAL, Elements, action_groups
from .models import DEFAULT_MODEL, DjiModel, model_named
from .wayline import WaylinePoint, wayline_of, within_speeds

NAMESPACES = {"xmlns": "http://www.opengis.net/kml/2.2", "xmlns:wpml": "http://www.dji.com/wpmz/1.0.2"}
KML_NAMES = {"Document", "Folder", "Placemark", "Point", "coordinates"}

LOWEST, HIGHEST = 2, 1500
"""In metres above the take-off: the limits of the take-off height and of the return height."""

# The files all bear the first day that a zip can hold, so that one plan always gives the same bytes.
ZIP_DATE = 1980, 1, 1, 0, 0, 0
UNIX_MILLISECONDS = 315_532_800_000
UNIX = 3

HEIGHT_MODE = "relativeToStartPoint"
STOP, FLY_THROUGH = "toPointAndStopWithDiscontinuityCurvature", "coordinateTurn"
ALONG_THE_LEG = {
    "waypointHeadingMode": "followWayline",
    "waypointHeadingAngle": 0,
    "waypointPoiPoint": "0.000000,0.000000,0.000000",
}
SHORTER_WAY_ROUND = {"waypointHeadingPathMode": "followBadArc"}


def kmz_bytes(mission: Mission, model: str = DEFAULT_MODEL) -> bytes:
    """The file that DJI Pilot 2 imports, for the aircraft that `model` names in `MODELS`."""
    aircraft = model_named(model)
    wayline = wayline_of(mission)
    groups = action_groups(mission, wayline, aircraft)
    config = {"missionConfig": _mission_config(mission, aircraft)}
    times = {"createTime": UNIX_MILLISECONDS, "updateTime": UNIX_MILLISECONDS}
    template = {**times, **config, "Folder": _template(mission, wayline, groups, aircraft)}
    waylines = {**config, "Folder": _waylines(mission, wayline, groups)}
    return _zipped({"wpmz/template.kml": _xml(template), "wpmz/waylines.wpml": _xml(waylines)})


def return_height(mission: Mission) -> int:
    return min(max(math.ceil(mission.safe_return_height), LOWEST), HIGHEST)


def _mission_config(mission: Mission, model: DjiModel) -> Elements:
    """Without a link the aircraft flies on. The mission leads home around the zones, and DJI's own return does not."""
    lands_where_it_took_off = mission.uav.home in (None, mission.uav.cell)
    return {
        "flyToWaylineMode": "safely",
        "finishAction": "goHome" if lands_where_it_took_off else "autoLand",
        "exitOnRCLost": "goContinue",
        "executeRCLostAction": "goBack",
        "takeOffSecurityHeight": min(max(mission.waypoints[0].height, LOWEST), HIGHEST),
        "globalTransitionalSpeed": within_speeds(mission.route.cruise_speed),
        "globalRTHHeight": return_height(mission),
        "droneInfo": {"droneEnumValue": model.drone, "droneSubEnumValue": model.sub_type},
        "payloadInfo": {
            "payloadEnumValue": model.payload,
            "payloadSubEnumValue": 0,
            "payloadPositionIndex": MAIN_GIMBAL,
        },
    }


def _template(
    mission: Mission, wayline: Sequence[WaylinePoint], groups: dict[int, list[Elements]], model: DjiModel
) -> Elements:
    return {
        "templateType": "waypoint",
        "templateId": 0,
        "waylineCoordinateSysParam": {"coordinateMode": "WGS84", "heightMode": HEIGHT_MODE, "positioningType": "GPS"},
        "autoFlightSpeed": within_speeds(mission.route.cruise_speed),
        "globalHeight": wayline[0].height,
        "caliFlightEnable": 0,
        "gimbalPitchMode": "manual",
        "globalWaypointHeadingParam": ALONG_THE_LEG | SHORTER_WAY_ROUND,
        "globalWaypointTurnMode": STOP,
        "globalUseStraightLine": 1,
        "Placemark": [_template_point(index, point, groups[index]) for index, point in enumerate(wayline)],
        "payloadParam": {"payloadPositionIndex": MAIN_GIMBAL, "imageFormat": model.lenses},
    }


def _template_point(index: int, point: WaylinePoint, groups: list[Elements]) -> Elements:
    return {
        "Point": _coordinates(point),
        "index": index,
        "ellipsoidHeight": point.height,  # With heights above the take-off, DJI's own files repeat the height here.
        "height": point.height,
        "useGlobalHeight": 0,
        "useGlobalSpeed": 0,
        "waypointSpeed": point.speed,
        "useGlobalHeadingParam": 1,
        "useGlobalTurnParam": 0,
        "waypointTurnParam": _turn(point),
        "useStraightLine": 1,
        "actionGroup": groups,
    }


def _waylines(mission: Mission, wayline: Sequence[WaylinePoint], groups: dict[int, list[Elements]]) -> Elements:
    return {
        "templateId": 0,
        "executeHeightMode": HEIGHT_MODE,
        "waylineId": 0,
        "distance": mission.metres,
        "duration": mission.seconds,
        "autoFlightSpeed": within_speeds(mission.route.cruise_speed),
        "Placemark": [_wayline_point(index, point, groups[index]) for index, point in enumerate(wayline)],
    }


def _wayline_point(index: int, point: WaylinePoint, groups: list[Elements]) -> Elements:
    return {
        "Point": _coordinates(point),
        "index": index,
        "executeHeight": point.height,
        "waypointSpeed": point.speed,
        "waypointHeadingParam": {**ALONG_THE_LEG, "waypointHeadingAngleEnable": 0, **SHORTER_WAY_ROUND},
        "waypointTurnParam": _turn(point),
        "useStraightLine": 1,
        "actionGroup": groups,
    }


def _coordinates(point: WaylinePoint) -> Elements:
    return {"coordinates": f"{point.position.longitude:.8f},{point.position.latitude:.8f}"}


def _turn(point: WaylinePoint) -> Elements:
    return {"waypointTurnMode": FLY_THROUGH if point.damping else STOP, "waypointTurnDampingDist": point.damping}


def _xml(document: Elements) -> str:
    root = Element("kml", NAMESPACES)
    _add(root, "Document", document)
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def _add(parent: Element, name: str, content: Elements | list[Elements] | str | float) -> None:
    if isinstance(content, list):
        for each in content:
            _add(parent, name, each)
        return
    element = SubElement(parent, name if name in KML_NAMES else f"wpml:{name}")
    if isinstance(content, dict):
        for child, value in content.items():
            _add(element, child, value)
    else:
        element.text = content if isinstance(content, str) else f"{round(content, 3):.15g}"


def _zipped(texts: dict[str, str]) -> bytes:
    buffer = io.BytesIO()
    with ZipFile(buffer, "w") as archive:
        for name, text in texts.items():
            entry = ZipInfo(name, ZIP_DATE)
            entry.create_system = UNIX
            archive.writestr(entry, text, ZIP_DEFLATED)
    return buffer.getvalue()
