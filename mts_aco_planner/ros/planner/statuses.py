"""The planner's subscriptions to `<uav>/status`."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from rclpy.node import Node
from rclpy.serialization import deserialize_message
from std_msgs.msg import String

from ...errors import InputError
from ...model.uav_status import UavStatus
from ...replanning.fleet_state import FleetState
from ..common.diagnostics import Diagnostics
from ..common.names import uav_topic
from ..common.polling import PolledSubscription
from ..common.qos import LATCHED, best_effort

DEPTH = 10  # A short landing must not be replaced in the queue by the take-off that follows it.


class StatusSubscriptions:
    """Passes each UAV's statuses to `fleet`. They are read on demand, so that a pose never overtakes one."""

    def __init__(self, node: Node, diagnostics: Diagnostics, fleet: FleetState) -> None:
        self._node = node
        self._diagnostics = diagnostics
        self._fleet = fleet
        self._subscriptions: dict[str, PolledSubscription] = {}

    def configure(self, names: Sequence[str]) -> None:
        """Subscribe for the UAVs `names` and no others."""
        for name in self._subscriptions.keys() - set(names):
            self._subscriptions.pop(name).destroy()
            self._diagnostics.clear(uav_topic(name, "status"))
        for name in set(names) - self._subscriptions.keys():
            profiles = LATCHED, best_effort(DEPTH)  # Of what was sent earlier, only the last status counts.
            self._subscriptions[name] = PolledSubscription(self._node, String, uav_topic(name, "status"), profiles)

    def read(self, name: str) -> None:
        """Pass on the new statuses of the UAV `name`, each once and in order."""
        for received in self._subscriptions[name].take_new():
            receive = self._diagnostics.catch_bad_input(uav_topic(name, "status"), partial(self._on_status, name))
            receive(deserialize_message(received.serialized, String))

    def _on_status(self, name: str, message: String) -> None:
        try:
            status = UavStatus(message.data.strip().lower())
        except ValueError:
            choices = ", ".join(each.value for each in UavStatus)
            raise InputError(f"{message.data[:40]!r} is no status; use one of {choices}") from None
        self._fleet.note_status(name, status)
