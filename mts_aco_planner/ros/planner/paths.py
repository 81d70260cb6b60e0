"""The planner's publishers of `<uav>/path`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from nav_msgs.msg import Path
from rclpy.node import Node

from ...model.frames import Offset
from ...replanning.base import Timetable
from ..common.conversions import to_path
from ..common.frames import Frames, local_frame
from ..common.names import uav_topic
from ..common.qos import LATCHED, create_publisher


class PathPublishers:
    """Publishes each UAV's path in the frame of its poses, which `frame_of` names. Times are on the ROS clock."""

    def __init__(self, node: Node, frames: Frames, frame_of: Callable[[str], str]) -> None:
        self.flying: set[str] = set()
        """The UAVs whose last path had waypoints."""
        self._node = node
        self._frames = frames
        self._frame_of = frame_of
        self._publishers: dict[str, Any] = {}
        self._offsets: Mapping[str, Offset] = {}

    def configure(self, names: Iterable[str], offsets: Mapping[str, Offset]) -> None:
        """Add publishers for the UAVs `names`. A UAV that leaves keeps its publisher, so that its hold arrives."""
        self._offsets = offsets
        for name in names:
            if name not in self._publishers:
                self._publishers[name] = create_publisher(self._node, Path, uav_topic(name, "path"), LATCHED)

    def send(self, name: str, timetable: Timetable, altitude: float, map_frame: str, now: float) -> Path:
        """Send the UAV `name` along `timetable`, at the z `altitude` of the frame `map_frame`."""
        to_map = self._frames.transform(self._frame_of(name), map_frame, self._offsets.get(name, ()))
        waypoints = to_map.inverse().points(np.insert(timetable.points, 2, altitude, axis=1))
        self.flying.add(name)
        return self._publish(name, waypoints.tolist(), timetable.dues.tolist(), map_frame, now)

    def hold(self, names: Iterable[str], map_frame: str, now: float) -> dict[str, Path]:
        """Send an empty path to each of the UAVs `names`, and return the messages."""
        paths = {name: self._publish(name, [], [], map_frame, now) for name in names}
        self.flying.difference_update(paths)
        return paths

    def _publish(self, name: str, waypoints: list[Any], dues: list[float], map_frame: str, now: float) -> Path:
        frame_id = local_frame(self._frame_of(name), map_frame, self._offsets.get(name, ()))
        path = to_path(waypoints, frame_id, dues, now)
        self._publishers[name].publish(path)
        return path
