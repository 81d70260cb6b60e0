"""The MAVLink connection to one vehicle, through MAVSDK.

It sends each message once. MAVSDK's Action and Offboard plugins are not used: they repeat commands and setpoints that
cannot be called back, and they take the vehicle out of whatever mode the pilot chose.
"""

from __future__ import annotations

import json
import math
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from ..errors import InputError
from . import px4
from .px4 import Message

OWN_SYSTEM = 245
OWN_COMPONENT = 191  # an onboard computer: a ground station's heartbeat would hide the loss of the real ground station
SUBSCRIBED_MESSAGES = (
    "HEARTBEAT",
    "GLOBAL_POSITION_INT",
    "HOME_POSITION",
    "EXTENDED_SYS_STATE",
    "SYS_STATUS",
    "BATTERY_STATUS",
    "STATUSTEXT",
    "COMMAND_ACK",
    "PARAM_VALUE",
    "MISSION_CURRENT",
    "MISSION_COUNT",
    "MISSION_ITEM_INT",
)


class Link:
    """Exchanges messages with the PX4 autopilot of `system_id` only. `url` is a MAVSDK connection."""

    def __init__(self, url: str, system_id: int, clock: Callable[[], float] = time.monotonic) -> None:
        try:
            import mavsdk
            from mavsdk.plugins import mavlink_direct
        except ImportError:
            raise InputError(px4.NO_EXTRA) from None
        self._api = mavlink_direct
        self._system_id = system_id
        self._clock = clock
        self._system: Any = None
        self._plugin: Any = None
        self._inbox: deque[tuple[float, Any]] = deque(maxlen=1000)  # filled on MAVSDK's thread
        self.other_systems: set[int] = set()  # the other system ids on this connection
        self._sdk = mavsdk.Mavsdk(mavsdk.Configuration.create_manual(OWN_SYSTEM, OWN_COMPONENT, True))
        result = self._sdk.add_any_connection(url)
        if result != mavsdk.ConnectionResult.SUCCESS:
            self.close()
            raise InputError(f"cannot open {url!r} ({result.name}); give a free one such as udpin://127.0.0.1:14540")

    def close(self) -> None:
        self._sdk.destroy()

    def poll(self) -> list[tuple[float, Message]]:
        """The messages that have come, each with the time at which it came."""
        if self._plugin is None:
            self._discover()
        received = []
        while self._inbox:
            received_at, message = self._inbox.popleft()
            if (message.system_id, message.component_id) == (self._system_id, px4.AUTOPILOT_COMPONENT):
                fields = json.loads(message.fields_json)
                if fields.get("target_system") in (None, 0, OWN_SYSTEM):
                    known = {key: math.nan if value is None else value for key, value in fields.items()}
                    received.append((received_at, Message(message.message_name, known)))
        return received

    def send(self, message: Message) -> None:
        """A message that cannot be sent is lost, like one that the radio drops."""
        text = json.dumps({key: None if _is_nan(value) else value for key, value in message.fields.items()})
        packet = self._api.MavlinkMessage(message.name, 0, 0, self._system_id, px4.AUTOPILOT_COMPONENT, text)
        with suppress(self._api.MavlinkDirectError):
            self._plugin.send_message(packet)

    def _discover(self) -> None:
        for system in self._sdk.get_systems():
            if system.get_system_id() != self._system_id:
                self.other_systems.add(system.get_system_id())
                continue
            self._system = system
            self._plugin = self._api.MavlinkDirect(system)
            for name in SUBSCRIBED_MESSAGES:
                self._plugin.subscribe_message(name, lambda message, _: self._inbox.append((self._clock(), message)))


def _is_nan(value: object) -> bool:
    return isinstance(value, float) and math.isnan(value)
