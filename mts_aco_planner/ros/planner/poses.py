"""The planner's subscriptions to `<uav>/pose`."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node

from ...replanning.fleet_state import FleetState
from ..common.conversions import read_position
from ..common.diagnostics import Diagnostics
from ..common.names import POSE_TYPES, uav_topic
from ..common.qos import subscribe_stream
from ..common.throttle import Throttle

POSES_A_SECOND = 160  # No more are read, from the whole fleet together.


class PoseSubscriptions:
    """Passes each UAV's poses to `fleet`."""

    def __init__(self, node: Node, diagnostics: Diagnostics, fleet: FleetState) -> None:
        self._node = node
        self._diagnostics = diagnostics
        self._fleet = fleet
        self._subscriptions: dict[str, Any] = {}
        self._throttle = Throttle()
        self._pose_type = ""

    def configure(self, names: Sequence[str], pose_type: str) -> None:
        """Subscribe for the UAVs `names` and no others. `pose_type` is a key of POSE_TYPES."""
        for name in list(self._subscriptions):
            if name not in names or pose_type != self._pose_type:
                self._unsubscribe(name)
        self._pose_type = pose_type
        self._throttle.period = max(len(names), 1) / POSES_A_SECOND
        for name in names:
            if name not in self._subscriptions:
                self._subscribe(name)

    def topics(self) -> dict[str, str]:
        """The full name of each pose topic, after any remapping."""
        return {uav_topic(name, "pose"): each.topic_name for name, each in self._subscriptions.items()}

    def report(self, located: Sequence[str], reasons: dict[str, str]) -> None:
        """Warn of the silent UAVs and of those with `reasons` to be left out. Clear the warnings of those `located`."""
        silences = {
            name: f"it is silent; no {self._pose_type} has come on {self._subscriptions[name].topic_name}"
            for name in self._fleet.silent
        }
        left_out = silences | reasons
        for name in self._subscriptions:
            if name in left_out:
                self._diagnostics.warn(f"place {name}", f"{name} is left out: {left_out[name]}")
            elif name in located:
                self._diagnostics.clear(f"place {name}")

    def _subscribe(self, name: str) -> None:
        topic = uav_topic(name, "pose")
        receive = self._diagnostics.catch_bad_input(topic, partial(self._on_pose, name))
        message_type = POSE_TYPES[self._pose_type]
        self._subscriptions[name] = subscribe_stream(self._node, message_type, topic, receive, self._throttle)
        self._fleet.expect_pose(name)

    def _unsubscribe(self, name: str) -> None:
        self._node.destroy_subscription(self._subscriptions.pop(name))
        self._diagnostics.clear(uav_topic(name, "pose"))
        self._diagnostics.clear(f"place {name}")

    def _on_pose(self, name: str, message: PoseStamped | Odometry) -> None:
        self._fleet.note_pose(name, read_position(message), message.header.frame_id)
