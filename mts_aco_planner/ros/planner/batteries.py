"""The planner's subscriptions to `<uav>/battery`."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

from rclpy.node import Node
from sensor_msgs.msg import BatteryState

from ...replanning.fleet_state import FleetState
from ..common.diagnostics import Diagnostics
from ..common.names import uav_topic
from ..common.qos import best_effort, create_subscription

DEPTH = 10  # The readings of several packs come together, and none may replace another in the queue.


class BatterySubscriptions:
    """Passes each UAV's battery readings to `fleet`."""

    def __init__(self, node: Node, diagnostics: Diagnostics, fleet: FleetState) -> None:
        self._node = node
        self._diagnostics = diagnostics
        self._fleet = fleet
        self._subscriptions: dict[str, Any] = {}

    def configure(self, names: Sequence[str]) -> None:
        """Subscribe for the UAVs `names` and no others."""
        for name in self._subscriptions.keys() - set(names):
            self._node.destroy_subscription(self._subscriptions.pop(name))
            self._diagnostics.clear(uav_topic(name, "battery"))
        for name in names:
            if name not in self._subscriptions:
                self._subscribe(name)

    def _subscribe(self, name: str) -> None:
        topic = uav_topic(name, "battery")
        receive = self._diagnostics.catch_bad_input(topic, partial(self._on_battery, name))
        self._subscriptions[name] = create_subscription(self._node, BatteryState, topic, receive, best_effort(DEPTH))

    def _on_battery(self, name: str, message: BatteryState) -> None:
        pack = message.location or message.serial_number or message.header.frame_id
        self._fleet.note_battery(name, float(message.percentage), bool(message.present), pack)
