"""One UAV's mission as MAVLink mission items, in QGroundControl's `.plan` and in `QGC WPL 110`."""

from __future__ import annotations

import json
from typing import Any, NamedTuple

from .fence import Fence
from .mission import Mission, Position

WAYPOINT, RETURN_TO_LAUNCH, TAKEOFF, CHANGE_SPEED = 16, 20, 22, 178  # MAV_CMD
NO_POSITION, ABOVE_HOME = 2, 3  # MAV_FRAME
PX4 = 12  # MAV_AUTOPILOT
QUADROTOR = 2  # MAV_TYPE
GROUND_SPEED = 1
SAME_THROTTLE = -1
RELATIVE_ALTITUDE = 1  # QGroundControl's altitude mode


class Item(NamedTuple):
    command: int
    frame: int
    parameters: tuple[float | None, ...] = (0, 0, 0, 0)
    position: Position = Position(0, 0)
    altitude: float = 0

    @property
    def values(self) -> list[float | None]:
        return [*self.parameters, *self.position, self.altitude]


def mission_items(mission: Mission) -> list[Item]:
    """A waypoint's parameters are its hold, its acceptance radius, 0 to pass through it, and None for any heading."""
    items = [Item(TAKEOFF, ABOVE_HOME, (0, 0, 0, None), mission.waypoints[0].position, mission.altitude)]
    radius = mission.route.acceptance_radius
    speed = None
    for position, leg, _, _ in mission.waypoints:
        if leg.speed != speed:
            speed = leg.speed
            items.append(_speed_item(speed))
        items.append(Item(WAYPOINT, ABOVE_HOME, (leg.hold, radius, 0, None), position, mission.altitude))
    return [*items, Item(RETURN_TO_LAUNCH, NO_POSITION)]


def _speed_item(speed: float) -> Item:
    return Item(CHANGE_SPEED, NO_POSITION, (GROUND_SPEED, round(speed, 4), SAME_THROTTLE, 0))


def plan_text(mission: Mission, fence: Fence) -> str:
    start = mission.waypoints[0]
    section = {
        "version": 2,
        "firmwareType": PX4,
        "vehicleType": QUADROTOR,
        "globalPlanAltitudeMode": RELATIVE_ALTITUDE,
        "cruiseSpeed": start.leg.speed,
        "hoverSpeed": start.leg.speed,
        "plannedHomePosition": [*start.position, 0],
        "items": [_simple_item(item, number) for number, item in enumerate(mission_items(mission), 1)],
    }
    polygons = [
        {"version": 1, "inclusion": polygon is fence.inclusion, "polygon": polygon}
        for polygon in (fence.inclusion, *fence.exclusions)
    ]
    plan = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "QGroundControl",
        "mission": section,
        "geoFence": {"version": 2, "circles": [], "polygons": polygons},
        "rallyPoints": {"version": 2, "points": []},
    }
    return json.dumps(plan, indent=2, allow_nan=False) + "\n"


def _simple_item(item: Item, number: int) -> dict[str, Any]:
    fields: dict[str, Any] = {"command": item.command, "frame": item.frame, "params": item.values}
    if item.frame == ABOVE_HOME:
        fields |= {"Altitude": item.altitude, "AltitudeMode": RELATIVE_ALTITUDE, "AMSLAltAboveTerrain": None}
    return {"type": "SimpleItem", "doJumpId": number, "autoContinue": True, **fields}


def waypoints_text(mission: Mission) -> str:
    """Row 0 serves two kinds of reader.

    Ground stations take its coordinates as home, whatever its command. MAVSDK uploads it as a mission item, and PX4
    refuses a waypoint before the take-off. So it is a change of speed, whose coordinates PX4 ignores.
    """
    lines = ["QGC WPL 110"]
    home = _speed_item(mission.route.cruise_speed)._replace(position=mission.waypoints[0].position)
    for index, item in enumerate([home, *mission_items(mission)]):
        values = [f"{value or 0:.8f}" for value in item.values]
        lines.append("\t".join(map(str, [index, int(index == 0), item.frame, item.command, *values, 1])))
    return "\n".join(lines) + "\n"
