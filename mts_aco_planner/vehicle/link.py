"""The MAVLink connection to one vehicle, through MAVSDK.

It sends each message once. MAVSDK's Action plugin is not used: it retries a command that cannot be called back, and
its goto takes the vehicle out of whatever mode the pilot chose.
"""

from __future__ import annotations

import json
import math
import time
from collections import deque
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ..errors import InputError
from . import px4
from .px4 import Ack, Command, Place, Telemetry

OWN_SYSTEM = 245
OWN_COMPONENT = 191  # an onboard computer: a ground station's heartbeat would hide the loss of the real ground station
SUBSCRIBED_MESSAGES = (
    "HEARTBEAT",
    "GLOBAL_POSITION_INT",
    "HOME_POSITION",
    "EXTENDED_SYS_STATE",
    "SYS_STATUS",
    "COMMAND_ACK",
)
UNKNOWN = 0xFFFF
FRAME_GLOBAL = 0  # altitudes above mean sea level
NO_EXTRA = "MAVLink needs MAVSDK 4 and pymavlink; run: pip install 'mts_aco_planner[px4]'"


class Link:
    """Exchanges messages with the PX4 autopilot of `system_id` only. `url` is a MAVSDK connection."""

    def __init__(self, url: str, system_id: int) -> None:
        try:
            import mavsdk
            from mavsdk.plugins import mavlink_direct
        except ImportError:
            raise InputError(NO_EXTRA) from None
        self._api = mavlink_direct
        self._system_id = system_id
        self._system: Any = None
        self._plugin: Any = None
        self._inbox: deque[tuple[float, Any]] = deque(maxlen=1000)  # filled on MAVSDK's thread
        self.telemetry = Telemetry()
        self.other_systems: set[int] = set()  # the other system ids on this connection
        self._sdk = mavsdk.Mavsdk(mavsdk.Configuration.create_manual(OWN_SYSTEM, OWN_COMPONENT, True))
        result = self._sdk.add_any_connection(url)
        if result != mavsdk.ConnectionResult.SUCCESS:
            self.close()
            raise InputError(f"cannot open {url!r} ({result.name}); give a free one such as udpin://127.0.0.1:14540")

    def close(self) -> None:
        self._sdk.destroy()

    def poll(self) -> list[Ack]:
        """Bring `telemetry` up to date, and return the acknowledgements that have come."""
        if self._plugin is None:
            self._discover()
        acks = []
        while self._inbox:
            received_at, message = self._inbox.popleft()
            if (message.system_id, message.component_id) != (self._system_id, px4.AUTOPILOT_COMPONENT):
                continue
            fields = json.loads(message.fields_json)
            if message.message_name != "COMMAND_ACK":
                changes = _telemetry_changes(message.message_name, fields, received_at)
                self.telemetry = replace(self.telemetry, **changes)
            elif fields.get("target_system") in (None, 0, OWN_SYSTEM):
                acks.append((fields["command"], fields["result"]))
        return acks

    def send(self, command: Command) -> None:
        """A message that cannot be sent is lost, like one that the radio drops."""
        name, fields = _message(command)
        text = json.dumps({key: None if math.isnan(value) else value for key, value in fields.items()})
        message = self._api.MavlinkMessage(name, 0, 0, self._system_id, px4.AUTOPILOT_COMPONENT, text)
        with suppress(self._api.MavlinkDirectError):
            self._plugin.send_message(message)

    def _discover(self) -> None:
        for system in self._sdk.get_systems():
            if system.get_system_id() != self._system_id:
                self.other_systems.add(system.get_system_id())
                continue
            self._system = system
            self._plugin = self._api.MavlinkDirect(system)
            for name in SUBSCRIBED_MESSAGES:
                self._plugin.subscribe_message(name, lambda message, _: self._inbox.append((time.monotonic(), message)))


def _telemetry_changes(name: str, fields: dict[str, Any], received_at: float) -> dict[str, Any]:
    """The fields of Telemetry that a message sets."""
    if name == "HEARTBEAT" and fields["autopilot"] == px4.AUTOPILOT_PX4:
        return {
            "heartbeat_at": received_at,
            "mode": fields["custom_mode"],
            "armed": bool(fields["base_mode"] & px4.ARMED_FLAG),
            "failsafe": fields["system_status"] >= px4.STATE_CRITICAL,
        }
    if name == "GLOBAL_POSITION_INT" and (fields["lat"] or fields["lon"]) and abs(fields["lat"]) <= 90e7:
        return {
            "fix_at": received_at,
            "place": Place(fields["lat"] / 1e7, fields["lon"] / 1e7, fields["alt"] / 1e3),
            "speed": math.hypot(fields["vx"], fields["vy"]) / 100,
            "heading": 0.0 if fields["hdg"] == UNKNOWN else fields["hdg"] / 100,
        }
    if name == "HOME_POSITION":
        return {"home_altitude": fields["altitude"] / 1e3}
    if name == "EXTENDED_SYS_STATE" and fields["landed_state"]:
        return {"airborne": fields["landed_state"] != px4.ON_GROUND}
    if name == "SYS_STATUS":
        percent = fields["battery_remaining"]
        millivolts = fields["voltage_battery"]
        return {
            "charge": percent / 100 if 0 <= percent <= 100 else math.nan,
            "voltage": math.nan if millivolts == UNKNOWN else millivolts / 1e3,
        }
    return {}


def _message(command: Command) -> tuple[str, dict[str, float]]:
    """A position goes as integers, since a float32 of degrees is good to a metre only."""
    place = command.place
    fields = {"command": int(command.command_id), **{f"param{i}": float(v) for i, v in enumerate(command.params, 1)}}
    if math.isnan(place.latitude):
        return "COMMAND_LONG", {**fields, "param5": math.nan, "param6": math.nan, "param7": float(place.altitude)}
    degrees = {"x": round(place.latitude * 1e7), "y": round(place.longitude * 1e7)}
    return "COMMAND_INT", {**fields, **degrees, "z": float(place.altitude), "frame": FRAME_GLOBAL}
