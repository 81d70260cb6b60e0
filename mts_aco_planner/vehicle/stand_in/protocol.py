"""The MAVLink messages that the stand-in takes and sends."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from .. import px4
from ..px4 import AckResult, CommandId, Message, Place, Send
from .airframe import Airframe

Fields = Mapping[str, Any]

FIX_PERIOD = 0.1  # seconds of its own time
STATUS_PERIOD = 1.0  # seconds of its own time
SETPOINT_TIMEOUT = 1.0  # seconds; COM_OF_LOSS_T
QUADROTOR = 2
HEARTBEAT_ID, VERSION_ID = 0, 148
VERSION_ARRAYS = {"flight_custom_version": 8, "middleware_custom_version": 8, "os_custom_version": 8, "uid2": 18}
VERSION = Message("AUTOPILOT_VERSION", {name: [0] * size for name, size in VERSION_ARRAYS.items()})


class Protocol:
    """Answers for `airframe` through `send`. Fields that are left out are 0. `noise` is in metres, on each axis."""

    def __init__(self, airframe: Airframe, send: Send, noise: float = 0.0, seed: int = 0) -> None:
        self._airframe = airframe
        self._send = send
        self._noise = noise
        self._random = np.random.default_rng(seed)
        self._uptime = 0.0
        self._step = 0.0
        self._silent_for = math.inf
        self._fix_at = -math.inf
        self._status_at = -math.inf
        self._warnings_sent = 0

    def step(self, seconds: float, wall_seconds: float) -> None:
        """Fly for `seconds`, and report. As in PX4's simulator, a fast clock gives setpoints more time."""
        self._uptime += seconds
        self._step = seconds
        self._airframe.has_setpoints = self._silent_for < SETPOINT_TIMEOUT
        self._silent_for += min(seconds, wall_seconds)
        self._airframe.fly(seconds)
        if self._uptime - self._fix_at >= FIX_PERIOD - 1e-6:
            self._fix_at = self._uptime
            self._send(self._position())
        if self._uptime - self._status_at >= STATUS_PERIOD - 1e-6:
            self._status_at = self._uptime
            for message in self._status():
                self._send(message)

    def receive(self, message: Message) -> None:
        airframe = self._airframe
        fields = message.fields
        match message.name:
            case "COMMAND_LONG":
                self._answer(fields, Place(fields["param5"], fields["param6"], fields["param7"]))
            case "COMMAND_INT":
                self._answer(fields, Place(fields["x"] / 1e7, fields["y"] / 1e7, fields["z"]))
            case "SET_POSITION_TARGET_GLOBAL_INT":
                self._take_setpoint(fields)
            case "PARAM_REQUEST_READ" if fields["param_id"] in airframe.parameters:
                self._report_parameter(fields["param_id"])
            case "PARAM_SET" if fields["param_id"] in airframe.parameters:
                airframe.parameters[fields["param_id"]] = px4.parameter_value(fields)
                self._report_parameter(fields["param_id"])
            case "MISSION_REQUEST_LIST" if fields["mission_type"] == px4.FENCE:
                self._send(Message("MISSION_COUNT", {"count": len(airframe.fence), "mission_type": px4.FENCE}))
            case "MISSION_REQUEST_INT" if fields["mission_type"] == px4.FENCE and fields["seq"] < len(airframe.fence):
                self._send(fence_message(airframe.fence[fields["seq"]], fields["seq"]))

    def _report_parameter(self, name: str) -> None:
        self._send(Message("PARAM_VALUE", px4.parameter_fields(name, self._airframe.parameters[name])))

    def _take_setpoint(self, fields: Fields) -> None:
        self._silent_for = 0.0
        self._airframe.has_setpoints = True
        place = Place(fields["lat_int"] / 1e7, fields["lon_int"] / 1e7, fields["alt"])
        velocity = np.array([fields["vy"], fields["vx"], -fields["vz"]])
        acceleration = np.array([fields["afy"], fields["afx"], -fields["afz"]])
        self._airframe.take_setpoint(place, velocity, acceleration, fields["yaw"], lasts=2 * self._step)

    def _answer(self, fields: Fields, place: Place) -> None:
        result = self._execute(fields, place)
        if result == AckResult.UNSUPPORTED:
            self._airframe.warnings.append(f"command {fields['command']} unsupported")
        self._send(Message("COMMAND_ACK", {"command": fields["command"], "result": result}))

    def _execute(self, fields: Fields, place: Place) -> AckResult:
        airframe = self._airframe
        match fields["command"]:
            case CommandId.ARM:
                return airframe.arm(fields["param1"] == 1)
            case CommandId.SET_MODE if math.isfinite(fields["param2"] + fields["param3"]):
                return airframe.switch(int(fields["param2"]) % 256 << 16 | int(fields["param3"]) % 256 << 24)
            case CommandId.TAKEOFF:
                return airframe.take_off(place.altitude)
            case CommandId.REQUEST_MESSAGE:
                message = {HEARTBEAT_ID: self._heartbeat(), VERSION_ID: VERSION}.get(fields["param1"])
                if message:
                    self._send(message)
                return AckResult.ACCEPTED if message else AckResult.DENIED
            case CommandId.REPOSITION:
                changes_mode = fields["param2"] == 1
                result = airframe.switch(px4.Mode.HOLD) if changes_mode else AckResult.UNSUPPORTED  # Yet it is flown.
                airframe.reposition(place, fields["param1"])
                return result
        return AckResult.UNSUPPORTED

    def _position(self) -> Message:
        airframe = self._airframe
        latitude, longitude, altitude = _integers(airframe.place(self._random.normal(0.0, self._noise, 3)))
        east, north, up = (round(100 * speed) for speed in airframe.velocity)
        fields = {
            "time_boot_ms": round(1e3 * self._uptime) % 2**32,
            "lat": latitude,
            "lon": longitude,
            "alt": altitude,
            "relative_alt": altitude - round(1e3 * airframe.home.altitude),
            "vx": north,
            "vy": east,
            "vz": -up,
            "hdg": round(100 * math.degrees(airframe.heading)) % 36000,
        }
        return Message("GLOBAL_POSITION_INT", fields)

    def _heartbeat(self) -> Message:
        airframe = self._airframe
        flags = px4.CUSTOM_MODE_FLAG
        state = px4.STATE_STANDBY
        if airframe.armed:
            flags |= px4.ARMED_FLAG
            state = px4.STATE_CRITICAL if airframe.failsafe else px4.STATE_ACTIVE
        kind = {"type": QUADROTOR, "autopilot": px4.AUTOPILOT_PX4, "mavlink_version": 3}
        return Message("HEARTBEAT", {**kind, "base_mode": flags, "custom_mode": airframe.mode, "system_status": state})

    def _status(self) -> Iterator[Message]:
        airframe = self._airframe
        yield self._heartbeat()
        yield Message("EXTENDED_SYS_STATE", {"landed_state": px4.IN_AIR if airframe.airborne else px4.ON_GROUND})
        home = dict(zip(("latitude", "longitude", "altitude"), _integers(airframe.home), strict=True))
        yield Message("HOME_POSITION", {**home, "q": [1, 0, 0, 0]})
        status = {
            "onboard_control_sensors_present": px4.RC_RECEIVER if airframe.has_sticks else 0,
            "voltage_battery": round(14_400 + 2_400 * airframe.charge),
            "current_battery": -1,
            "battery_remaining": math.ceil(100 * airframe.charge),
        }
        yield Message("SYS_STATUS", status)
        for text in airframe.warnings[self._warnings_sent :]:
            yield Message("STATUSTEXT", {"severity": px4.SEVERITY_WARNING, "text": text})
        self._warnings_sent = len(airframe.warnings)


def fence_message(item: px4.FenceItem, number: int) -> Message:
    latitude, longitude, _ = _integers(Place(item.latitude, item.longitude, 0.0))
    fields = {"seq": number, "command": int(item.kind), "param1": item.size, "x": latitude, "y": longitude}
    return Message("MISSION_ITEM_INT", {**fields, "frame": px4.FRAME_GLOBAL_INT, "mission_type": px4.FENCE})


def _integers(place: Place) -> tuple[int, int, int]:
    return round(place.latitude * 1e7), round(place.longitude * 1e7), round(place.altitude * 1e3)
