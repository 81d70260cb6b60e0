"""The planner's subscriptions to `<uav>/battery`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from rclpy.node import Node
from sensor_msgs.msg import BatteryState

from ...errors import InputError
from ...replanning.fleet_state import FleetState
from ..common.diagnostics import Diagnostics
from ..common.names import uav_topic
from ..common.qos import subscribe_stream

MAX_CHARGE = 1.05  # A gauge may read a little over 1.


class BatterySubscriptions:
    """Passes each UAV's charge to `fleet`, and calls `on_swap` when a UAV has a new battery."""

    def __init__(self, node: Node, diagnostics: Diagnostics, fleet: FleetState, on_swap: Callable[[], None]) -> None:
        self._node = node
        self._diagnostics = diagnostics
        self._fleet = fleet
        self._on_swap = on_swap
        self._subscriptions: dict[str, Any] = {}

    def configure(self, names: Sequence[str]) -> None:
        """Subscribe for the UAVs `names` and no others."""
        for name in self._subscriptions.keys() - set(names):
            self._node.destroy_subscription(self._subscriptions.pop(name))
            self._diagnostics.clear(uav_topic(name, "battery"))
        for name in names:
            if name not in self._subscriptions:
                topic = uav_topic(name, "battery")
                receive = self._diagnostics.catch_bad_input(topic, partial(self._on_battery, name))
                self._subscriptions[name] = subscribe_stream(self._node, BatteryState, topic, receive)

    def _on_battery(self, name: str, message: BatteryState) -> None:
        charge = float(message.percentage)
        if charge > MAX_CHARGE:
            raise InputError(f"its percentage is {charge:g}, but must be from 0 to 1")
        if charge >= 0:  # NaN means unknown, and so does a negative number from some drivers.
            is_new_battery = self._fleet.note_charge(name, min(charge, 1.0))
            if is_new_battery:
                self._on_swap()
