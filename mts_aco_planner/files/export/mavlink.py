"""One UAV's mission as MAVLink mission items, in QGroundControl's `.plan` and in `QGC WPL 110`."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

from ...model.flight.vertical import CLIMB_SPEED, DESCENT_SPEED, NEAR_HOME
from .fence import Fence
from .mission import Mission, MissionWaypoint, Position
from .routes import Leg

MAX_ITEMS = 500  # PX4's default

WAYPOINT, RETURN_TO_LAUNCH, TAKEOFF, CHANGE_SPEED = 16, 20, 22, 178  # MAV_CMD
MOUNT_CONTROL, TRIGGER_DISTANCE = 205, 206  # MAV_CMD
MAVLINK_TARGETING = 2  # MAV_MOUNT_MODE
STRAIGHT_DOWN, LEVEL = -90, 0  # degrees of pitch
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
    """Each leg gets its speed, unless that takes more items than PX4 holds."""
    items = _items(mission, [waypoint.leg.speed for waypoint in mission.waypoints])
    if len(items) < MAX_ITEMS:  # A .waypoints file needs one more.
        return items
    return min(items, _items(mission, list(_fewest_speeds(mission))), key=len)


def _items(mission: Mission, speeds: list[float]) -> list[Item]:
    start = mission.waypoints[0]
    items = [Item(TAKEOFF, ABOVE_HOME, (0, 0, 0, None), start.position, start.height)]
    speed_item = None
    for waypoint, speed in zip(mission.waypoints, speeds, strict=True):
        if _speed_item(speed) != speed_item:
            speed_item = _speed_item(speed)
            items.append(speed_item)
        items.append(_waypoint_item(mission, waypoint))
        if mission.photos and waypoint is start:
            items += [_gimbal_item(STRAIGHT_DOWN), _trigger_item(mission.photos.spacing)]
    if mission.photos:
        items += [_trigger_item(0), _gimbal_item(LEVEL)]
    return [*items, Item(RETURN_TO_LAUNCH, NO_POSITION)]


def _waypoint_item(mission: Mission, waypoint: MissionWaypoint) -> Item:
    """Its parameters are its hold, its acceptance radius, 0 to pass through it, and None for any heading."""
    radius = mission.route.acceptance_radius
    if waypoint is mission.waypoints[-1] and mission.takeoff_elevation is not None:
        radius = min(radius, NEAR_HOME / 2)  # From farther away, PX4 would first climb to the return height.
    return Item(WAYPOINT, ABOVE_HOME, (waypoint.leg.hold, radius, 0, None), waypoint.position, waypoint.height)


def _fewest_speeds(mission: Mission) -> Iterator[float]:
    """The speed for each waypoint, where PX4 is left to slow down by itself for its own rates of climb and descent."""
    cruise = mission.route.cruise_speed
    yield cruise
    for before, leg in pairwise(waypoint.leg for waypoint in mission.waypoints):
        yield max(cruise, leg.speed) if _is_at_px4_rate(before, leg) else leg.speed


def _is_at_px4_rate(before: Leg, leg: Leg) -> bool:
    rate = leg.speed * (leg.elevation - before.elevation) / math.dist(before.end, leg.end)
    return math.isclose(rate, CLIMB_SPEED, rel_tol=1e-6) or math.isclose(rate, -DESCENT_SPEED, rel_tol=1e-6)


def _gimbal_item(pitch: float) -> Item:
    """The seventh parameter, which else holds an altitude, is the mode of the gimbal."""
    return Item(MOUNT_CONTROL, NO_POSITION, (pitch, 0, 0, 0), altitude=MAVLINK_TARGETING)


def _trigger_item(spacing: float) -> Item:
    """A `spacing` of 0 ends the photos. The third parameter takes the first photo at once."""
    return Item(TRIGGER_DISTANCE, NO_POSITION, (spacing, 0, int(spacing > 0), 0))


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
        "plannedHomePosition": [*start.position, round(mission.takeoff_elevation or 0, 2)],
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
