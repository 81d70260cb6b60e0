"""What PX4 reports and what it is told. docs/px4.md gives the source of each fact."""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import IntEnum

NAN = math.nan
AUTOPILOT_COMPONENT = 1
AUTOPILOT_PX4 = 12
ARMED_FLAG, CUSTOM_MODE_FLAG = 128, 1  # bits of a heartbeat's base_mode
STATE_STANDBY, STATE_ACTIVE, STATE_CRITICAL = 3, 4, 5  # its system_status; PX4 is critical during a failsafe
ON_GROUND, IN_AIR = 1, 2  # landed_state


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


class AckResult(IntEnum):
    """MAV_RESULT."""

    ACCEPTED = 0
    TEMPORARILY_REJECTED = 1
    DENIED = 2
    UNSUPPORTED = 3
    FAILED = 4
    IN_PROGRESS = 5


Ack = tuple[int, int]  # a CommandId and its AckResult


@dataclass(frozen=True)
class Place:
    latitude: float = NAN
    longitude: float = NAN
    altitude: float = NAN  # metres above mean sea level


@dataclass(frozen=True)
class Command:
    command_id: int
    params: tuple[float, ...] = (NAN, NAN, NAN, NAN)
    place: Place = Place()


@dataclass(frozen=True)
class Telemetry:
    """The vehicle's latest reports. The times are on the wall clock."""

    heartbeat_at: float = -math.inf
    mode: int = 0
    armed: bool = False
    failsafe: bool = False
    airborne: bool | None = None
    fix_at: float = -math.inf
    place: Place = Place()
    speed: float = 0.0  # over the ground
    heading: float = 0.0  # degrees clockwise from north
    home_altitude: float = NAN
    charge: float = NAN  # 0 to 1
    voltage: float = NAN


ARM = Command(CommandId.ARM, (1.0, 0.0, 0.0, 0.0))


def set_mode(mode: Mode) -> Command:
    return Command(CommandId.SET_MODE, (CUSTOM_MODE_FLAG, mode >> 16 & 0xFF, mode >> 24, 0.0))


def take_off(altitude: float) -> Command:
    return Command(CommandId.TAKEOFF, place=Place(altitude=altitude))


def go_to(place: Place, speed: float) -> Command:
    """The second parameter asks for no change of mode, so this cannot take the vehicle from a pilot or a failsafe."""
    return Command(CommandId.REPOSITION, (speed, 0.0, 0.0, NAN), place)


STOP = go_to(Place(), speed=-1.0)  # with no place, PX4 brakes and stays where it stops


def is_accepted(command_id: int, answer: int) -> bool:
    """Some releases of PX4 fly a reposition that asks for no change of mode, and yet answer that it is unsupported."""
    return answer == AckResult.ACCEPTED or (command_id, answer) == (CommandId.REPOSITION, AckResult.UNSUPPORTED)


def name_of(value: int, kind: type[IntEnum]) -> str:
    return next((member.name.lower().replace("_", " ") for member in kind if member == value), f"{value:#x}")
