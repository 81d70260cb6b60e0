"""The planner's publishers of `<uav>/path`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from nav_msgs.msg import Path
from rclpy.node import Node

from ...model.frames import Offset, Position, to_uav_frame
from ..common.conversions import to_path
from ..common.names import uav_topic
from ..common.qos import LATCHED


class PathPublishers:
    """Publishes each UAV's path in that UAV's own frame. Times are seconds on the ROS clock."""

    def __init__(self, node: Node) -> None:
        self.flying: set[str] = set()
        """The UAVs whose last path had waypoints."""
        self._node = node
        self._publishers: dict[str, Any] = {}
        self._offsets: Mapping[str, Offset] = {}

    def configure(self, names: Iterable[str], offsets: Mapping[str, Offset]) -> None:
        """Add publishers for the UAVs `names`. A UAV that leaves keeps its publisher, so that its hold arrives."""
        self._offsets = offsets
        for name in names:
            if name not in self._publishers:
                self._publishers[name] = self._node.create_publisher(Path, uav_topic(name, "path"), LATCHED)

    def send(self, name: str, waypoints: Sequence[Position], frame_id: str, start: float, step_seconds: float) -> Path:
        """Send the UAV `name` along `waypoints`, which are in the belief's frame. With no waypoints, the UAV holds.

        The first waypoint is due at `start`, and each later one `step_seconds` after the one before.
        """
        offset = self._offsets.get(name, ())
        path = to_path([to_uav_frame(waypoint, offset) for waypoint in waypoints], frame_id, start, step_seconds)
        self._publishers[name].publish(path)
        if waypoints:
            self.flying.add(name)
        else:
            self.flying.discard(name)
        return path

    def hold(self, names: Iterable[str], frame_id: str, now: float) -> dict[str, Path]:
        """Send an empty path to each of the UAVs `names`, and return the messages."""
        return {name: self.send(name, [], frame_id, now, 0.0) for name in names}
