"""A vehicle that speaks MAVLink as PX4 does, over UDP on loopback, for trying everything without PX4."""

from __future__ import annotations

import math
import socket
from collections import deque
from contextlib import suppress
from typing import Any

import numpy as np

from ...errors import InputError
from ...model import Anchor, Problem
from ...model.earth import to_earth
from .. import px4
from ..link import NO_EXTRA
from ..px4 import Command, Place
from .airframe import Airframe

LOOPBACK = "127.0.0.1"
FIX_PERIOD = 0.1  # seconds of its own time
STATUS_PERIOD = 1.0  # seconds of its own time
NOISE = 0.2  # metres, the standard deviation on each axis
QUADROTOR = 2
GROUND = 488.0  # metres above mean sea level, where the fleet does not say


class StandIn:
    """It reports to `peer_port`, or else to whoever speaks to its own `port` first.

    Set `loss` to the share of packets to drop each way, 1 for an outage. `airframe.switch` plays the pilot.
    """

    def __init__(self, system_id: int, home: Place, peer_port: int | None = None) -> None:
        try:
            from pymavlink.dialects.v20 import common
        except ImportError:
            raise InputError(NO_EXTRA) from None
        self.airframe = Airframe(home)
        self.loss = 0.0
        self.commands: deque[Command] = deque(maxlen=10_000)  # the last that it has received
        self.system_id = system_id
        self._random = np.random.default_rng(system_id)
        self._mavlink = common.MAVLink(self, system_id, px4.AUTOPILOT_COMPONENT)
        self._mavlink.robust_parsing = True
        self._peer = (LOOPBACK, peer_port) if peer_port else None
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.bind((LOOPBACK, 0))
        self._socket.setblocking(False)
        self.port: int = self._socket.getsockname()[1]
        self._uptime = 0.0
        self._fix_at = -math.inf
        self._status_at = -math.inf

    def close(self) -> None:
        self._socket.close()

    def step(self, seconds: float) -> None:
        """Fly for that long, answer what has come, and report. Call it some twenty times a wall second."""
        self._uptime += seconds
        self.airframe.fly(seconds)
        self._listen()
        if self._uptime - self._fix_at >= FIX_PERIOD:
            self._fix_at = self._uptime
            self._report_position()
        if self._uptime - self._status_at >= STATUS_PERIOD:
            self._status_at = self._uptime
            self._report_status()

    def write(self, packet: bytes) -> None:
        """Where pymavlink sends."""
        if self._peer and self._random.random() >= self.loss:
            with suppress(OSError):
                self._socket.sendto(packet, self._peer)

    def _listen(self) -> None:
        with suppress(BlockingIOError):
            while True:
                packet, sender = self._socket.recvfrom(4096)
                self._peer = self._peer or sender
                if self._random.random() >= self.loss:
                    for message in self._mavlink.parse_buffer(packet) or ():
                        self._answer(message)

    def _answer(self, message: Any) -> None:
        if message.get_type() not in ("COMMAND_LONG", "COMMAND_INT"):
            return
        if message.target_system not in (0, self.system_id):
            return
        if message.get_type() == "COMMAND_INT":
            place = Place(message.x / 1e7, message.y / 1e7, message.z)
        else:
            place = Place(message.param5, message.param6, message.param7)
        command = Command(message.command, (message.param1, message.param2, message.param3, message.param4), place)
        self.commands.append(command)
        answer = self.airframe.execute(command)
        self._mavlink.command_ack_send(
            command.command_id, answer, 0, 0, message.get_srcSystem(), message.get_srcComponent()
        )

    def _report_position(self) -> None:
        airframe = self.airframe
        place = airframe.place(self._random.normal(0.0, NOISE, 3))
        east, north, up = (round(100 * speed) for speed in airframe.velocity)
        above_home = round(1e3 * (place.altitude - airframe.home.altitude))
        heading = round(100 * math.degrees(math.atan2(east, north))) % 36000
        boot = round(1e3 * self._uptime) % 2**32
        self._mavlink.global_position_int_send(boot, *_integers(place), above_home, north, east, -up, heading)

    def _report_status(self) -> None:
        airframe = self.airframe
        out = self._mavlink
        flags = px4.CUSTOM_MODE_FLAG
        state = px4.STATE_STANDBY
        if airframe.armed:
            flags |= px4.ARMED_FLAG
            state = px4.STATE_CRITICAL if airframe.failsafe else px4.STATE_ACTIVE
        out.heartbeat_send(QUADROTOR, px4.AUTOPILOT_PX4, flags, airframe.mode, state)
        out.extended_sys_state_send(0, px4.IN_AIR if airframe.airborne else px4.ON_GROUND)
        out.home_position_send(*_integers(airframe.home), 0, 0, 0, [1, 0, 0, 0], 0, 0, 0)
        millivolts = round(14_400 + 2_400 * airframe.charge)
        out.sys_status_send(0, 0, 0, 0, millivolts, -1, round(100 * airframe.charge), 0, 0, 0, 0, 0, 0)


def start_of(scenario: Problem, name: str, anchor: Anchor, ground: float | None = None) -> Place:
    """The place at the centre of the cell where the UAV `name` starts in `scenario`.

    `anchor` is where the map frame's (0, 0) is, and `ground` is the altitude there above mean sea level.
    """
    x, y = scenario.grid.centre(scenario.uavs[scenario.names.index(name)].cell)
    return Place(*to_earth(anchor, x, y), GROUND if ground is None else ground)


def _integers(place: Place) -> tuple[int, int, int]:
    return round(place.latitude * 1e7), round(place.longitude * 1e7), round(place.altitude * 1e3)
