"""PX4's words: its modes, and the messages that it is sent. docs/px4.md gives the source of each fact."""

from __future__ import annotations

import math
import struct
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple

NAN = math.nan
LOOPBACK = "127.0.0.1"
NO_EXTRA = "MAVLink needs MAVSDK 4 and pymavlink; run: pip install 'mts_aco_planner[px4]'"

AUTOPILOT_COMPONENT = 1
AUTOPILOT_PX4 = 12
ARMED_FLAG, CUSTOM_MODE_FLAG = 128, 1  # bits of a heartbeat's base_mode
STATE_STANDBY, STATE_ACTIVE, STATE_CRITICAL = 3, 4, 5  # its system_status; PX4 is critical during a failsafe
ON_GROUND, IN_AIR = 1, 2  # landed_state
RC_RECEIVER = 1 << 16  # a bit of the sensors that are present; a joystick counts too
SEVERITY_WARNING = 4  # of a status text; lower numbers are worse
FRAME_GLOBAL_INT = 5  # altitudes above mean sea level
IGNORE_YAW_RATE = 1 << 11  # a bit of a setpoint's type_mask
FENCE = 1  # a mission_type
INT32, REAL32 = 6, 9  # types of parameters


class Mode(IntEnum):
    """A heartbeat's custom_mode: the main mode in its third byte, and the sub-mode in its fourth."""

    MANUAL = 0x0001_0000
    ALTITUDE = 0x0002_0000
    POSITION = 0x0003_0000
    OFFBOARD = 0x0006_0000
    STABILIZED = 0x0007_0000
    TAKEOFF = 0x0204_0000
    HOLD = 0x0304_0000
    MISSION = 0x0404_0000
    RETURN = 0x0504_0000
    LAND = 0x0604_0000


class CommandId(IntEnum):
    """MAV_CMD."""

    TAKEOFF = 22
    SET_MODE = 176
    REPOSITION = 192
    ARM = 400
    REQUEST_MESSAGE = 512
    INCLUSION_VERTEX = 5001
    EXCLUSION_VERTEX = 5002
    INCLUSION_CIRCLE = 5003
    EXCLUSION_CIRCLE = 5004


class AckResult(IntEnum):
    """MAV_RESULT."""

    ACCEPTED = 0
    TEMPORARILY_REJECTED = 1
    DENIED = 2
    UNSUPPORTED = 3
    FAILED = 4
    IN_PROGRESS = 5


class Message(NamedTuple):
    """A MAVLink message, with the names and units of common.xml."""

    name: str
    fields: Mapping[str, Any]


Send = Callable[[Message], None]


@dataclass(frozen=True)
class Place:
    latitude: float = NAN
    longitude: float = NAN
    altitude: float = NAN  # metres above mean sea level


class FenceItem(NamedTuple):
    """A circle of the geofence, or a vertex of one of its polygons. `size` is the radius, or the number of vertices."""

    kind: int
    size: float
    latitude: float
    longitude: float


def command(command_id: CommandId, *params: float) -> Message:
    values = [*params, *[0.0] * (7 - len(params))]
    return Message(
        "COMMAND_LONG", {"command": int(command_id), **{f"param{i}": float(v) for i, v in enumerate(values, 1)}}
    )


ARM = command(CommandId.ARM, 1)
REQUEST_HEARTBEAT = command(CommandId.REQUEST_MESSAGE, 0)


def set_mode(mode: int) -> Message:
    return command(CommandId.SET_MODE, CUSTOM_MODE_FLAG, mode >> 16 & 0xFF, mode >> 24)


def take_off(altitude: float) -> Message:
    return command(CommandId.TAKEOFF, *[NAN] * 6, altitude)


def setpoint(place: Place, velocity: Sequence[float], acceleration: Sequence[float], heading: float) -> Message:
    """PX4 flies this only in Offboard mode. The vectors are east, north and up. `heading` is radians from north."""
    fields = {
        "coordinate_frame": FRAME_GLOBAL_INT,
        "type_mask": IGNORE_YAW_RATE,
        "lat_int": round(place.latitude * 1e7),
        "lon_int": round(place.longitude * 1e7),
        "alt": place.altitude,
        "yaw": heading,
    }
    for prefix, (east, north, up) in (("v", velocity), ("af", acceleration)):
        fields |= {f"{prefix}x": north, f"{prefix}y": east, f"{prefix}z": -up}
    return Message("SET_POSITION_TARGET_GLOBAL_INT", fields)


def parameter_fields(name: str, value: float) -> dict[str, Any]:
    """For PARAM_SET and PARAM_VALUE. PX4 puts the bytes of an integer into the float."""
    if isinstance(value, int):
        (as_float,) = struct.unpack("<f", struct.pack("<i", value))
        return {"param_id": name, "param_value": as_float, "param_type": INT32}
    return {"param_id": name, "param_value": value, "param_type": REAL32}


def parameter_value(fields: Mapping[str, Any]) -> float:
    if fields["param_type"] == INT32:
        return struct.unpack("<i", struct.pack("<f", fields["param_value"]))[0]
    return fields["param_value"]


def name_of(value: int, kind: type[IntEnum]) -> str:
    return next((member.name.lower().replace("_", " ") for member in kind if member == value), f"{value:#x}")
