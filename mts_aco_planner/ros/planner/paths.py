"""The planner's publishers of `<uav>/path`."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from nav_msgs.msg import Path
from rclpy.node import Node

from ...model.flight.following import first_hole
from ...replanning.base import Timetable
from ..common.conversions import to_path
from ..common.diagnostics import Diagnostics
from ..common.frames import Frames, local_frame
from ..common.names import uav_topic
from ..common.qos import LATCHED, create_publisher
from .settings import PlannerSettings


class PathPublishers:
    """Publishes each UAV's path in the frame of its poses, which `frame_of` names. Times are on the ROS clock."""

    def __init__(self, node: Node, diagnostics: Diagnostics, frames: Frames, frame_of: Callable[[str], str]) -> None:
        self.flying: set[str] = set()
        """The UAVs whose last path had waypoints."""
        self._node = node
        self._diagnostics = diagnostics
        self._frames = frames
        self._frame_of = frame_of
        self._publishers: dict[str, Any] = {}

    def configure(self, settings: PlannerSettings) -> None:
        """Call this first. It adds publishers. A UAV that leaves keeps its publisher, so that its hold arrives."""
        self._settings = settings
        for name in settings.fleet:
            if name not in self._publishers:
                self._publishers[name] = create_publisher(self._node, Path, uav_topic(name, "path"), LATCHED)

    def send(self, name: str, timetable: Timetable, map_frame: str, now: float) -> Path:
        """Send the UAV `name` along `timetable`, which is in the frame `map_frame`."""
        if self._crosses_a_hole(name, timetable):
            return self.hold([name], map_frame, now)[name]
        settings = self._settings
        z = settings.altitude_of(name) if timetable.elevations is None else timetable.elevations - settings.ground.zero
        to_map = self._frames.transform(self._frame_of(name), map_frame, settings.offset.get(name, ()))
        waypoints = to_map.inverse().points(np.insert(timetable.points, 2, z, axis=1))
        self.flying.add(name)
        return self._publish(name, waypoints.tolist(), timetable.dues.tolist(), map_frame, now)

    def hold(self, names: Iterable[str], map_frame: str, now: float) -> dict[str, Path]:
        """Send an empty path to each of the UAVs `names`, and return the messages."""
        paths = {name: self._publish(name, [], [], map_frame, now) for name in names}
        self.flying.difference_update(paths)
        return paths

    def _crosses_a_hole(self, name: str, timetable: Timetable) -> bool:
        """The cells over holes are closed. But a UAV that is in one may have its shortest way out across the hole."""
        terrain = self._settings.ground.terrain
        hole = first_hole(terrain, timetable.points) if terrain else None
        if hole is None:
            self._diagnostics.clear(f"hole {name}")
            return False
        fault = f"its path would pass ({hole[0]:.0f}, {hole[1]:.0f}), where the terrain has no elevation"
        self._diagnostics.warn(f"hole {name}", f"{name} is held: {fault}; move it by hand")
        return True

    def _publish(self, name: str, waypoints: list[Any], dues: list[float], map_frame: str, now: float) -> Path:
        frame_id = local_frame(self._frame_of(name), map_frame, self._settings.offset.get(name, ()))
        path = to_path(waypoints, frame_id, dues, now)
        self._publishers[name].publish(path)
        return path
