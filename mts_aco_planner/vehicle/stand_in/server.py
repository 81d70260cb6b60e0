"""A vehicle that speaks MAVLink as PX4 does, over UDP on loopback, for trying everything without PX4."""

from __future__ import annotations

import random
import socket
import time
from collections import deque
from contextlib import suppress

from ...errors import InputError
from ...model import Anchor, Problem
from ...model.earth import to_earth
from ...model.flight.ground import Ground
from .. import px4
from ..px4 import LOOPBACK, Message, Place
from .airframe import Airframe
from .body import Slope
from .protocol import Protocol

__all__ = ["LOOPBACK", "StandIn", "slope_around", "start_of"]

NOISE = 0.2  # metres, the standard deviation on each axis
GROUND = 488.0  # metres above mean sea level, where the fleet does not say


class StandIn:
    """It reports to `peer_port`, or else to whoever speaks to its own `port` first.

    Set `loss` to the share of packets to drop each way, 1 for an outage. `airframe.switch` plays the pilot.
    """

    def __init__(self, system_id: int, home: Place, peer_port: int | None = None, slope: Slope | None = None) -> None:
        try:
            from pymavlink.dialects.v20 import common
        except ImportError:
            raise InputError(px4.NO_EXTRA) from None
        self.airframe = Airframe(home, slope)
        self.loss = 0.0
        self.received: deque[Message] = deque(maxlen=10_000)  # the latest
        self.system_id = system_id
        self._protocol = Protocol(self.airframe, self._send, NOISE, seed=system_id)
        self._random = random.Random(system_id)
        self._types = {kind.msgname: kind for kind in common.mavlink_map.values()}
        self._mavlink = common.MAVLink(self, system_id, px4.AUTOPILOT_COMPONENT)
        self._mavlink.robust_parsing = True
        self._peer = (LOOPBACK, peer_port) if peer_port else None
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.bind((LOOPBACK, 0))
        self._socket.setblocking(False)
        self.port: int = self._socket.getsockname()[1]
        self._stepped_at = time.monotonic()

    def close(self) -> None:
        self._socket.close()

    def step(self, seconds: float) -> None:
        """Answer what has come, fly for that long, and report. Call it some twenty times a wall second."""
        wall_seconds = time.monotonic() - self._stepped_at
        self._stepped_at += wall_seconds
        self._listen()
        self._protocol.step(seconds, wall_seconds)

    def write(self, packet: bytes) -> None:
        """Where pymavlink sends."""
        if self._peer and self._random.random() >= self.loss:
            with suppress(OSError):
                self._socket.sendto(packet, self._peer)

    def _send(self, message: Message) -> None:
        kind = self._types[message.name]
        values = (message.fields.get(name, 0) for name in kind.fieldnames)
        self._mavlink.send(kind(*(value.encode() if isinstance(value, str) else value for value in values)))

    def _listen(self) -> None:
        with suppress(BlockingIOError):
            while True:
                packet, sender = self._socket.recvfrom(4096)
                self._peer = self._peer or sender
                if self._random.random() >= self.loss:
                    for parsed in self._mavlink.parse_buffer(packet) or ():
                        self._receive(Message(parsed.get_type(), parsed.to_dict()))

    def _receive(self, message: Message) -> None:
        if message.fields.get("target_system") in (0, self.system_id):
            self.received.append(message)
            self._protocol.receive(message)


def start_of(scenario: Problem, name: str, anchor: Anchor, ground: float | None = None) -> Place:
    """The place where the UAV `name` starts in `scenario`.

    `anchor` is where the map frame's (0, 0) is, and `ground` is the altitude there above mean sea level.
    """
    x, y, z = _start(scenario, name)
    return Place(*to_earth(anchor, x, y), z + (GROUND if ground is None else ground))


def slope_around(scenario: Problem, name: str) -> Slope:
    """The terrain of `scenario`, as seen from the start of the UAV `name`."""
    ground = Ground.of(scenario)
    x, y, z = _start(scenario, name)
    return lambda east, north: ground.z_under((x + east, y + north)) - z


def _start(scenario: Problem, name: str) -> tuple[float, float, float]:
    start = scenario.start_of(scenario.uavs[scenario.names.index(name)])
    return Ground.of(scenario).above(scenario.grid.to_map_frame(start).tolist())
