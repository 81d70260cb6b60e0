"""`~/<uav>/set_home`: as a service it sets a UAV's home to where the UAV is, and as a topic to a given place."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from geometry_msgs.msg import PointStamped
from rclpy.node import Node
from rclpy.serialization import deserialize_message
from std_srvs.srv import Trigger

from ...errors import InputError
from ...model.frames import Position, cell_on_map
from ...replanning.fleet_state import FleetState
from ...replanning.pose_filter import ReportedPose
from ..common.conversions import read_point
from ..common.diagnostics import Diagnostics
from ..common.frames import Frames
from ..common.polling import PolledSubscription
from ..common.qos import BEST_EFFORT, RELIABLE


class HomeSetters:
    """Sets homes in `fleet`, and calls `on_change` after each."""

    def __init__(
        self, node: Node, diagnostics: Diagnostics, frames: Frames, fleet: FleetState, on_change: Callable[[], None]
    ) -> None:
        self._node = node
        self._diagnostics = diagnostics
        self._frames = frames
        self._fleet = fleet
        self._on_change = on_change
        self._services: dict[str, Any] = {}
        self._topics: dict[str, PolledSubscription] = {}

    def configure(self, names: Sequence[str]) -> None:
        """Serve the UAVs `names` and no others."""
        for name in self._services.keys() - set(names):
            self._node.destroy_service(self._services.pop(name))
            self._topics.pop(name).destroy()
        for name in set(names) - self._services.keys():
            self._services[name] = self._node.create_service(Trigger, _name_for(name), partial(self._on_call, name))
            # Both are volatile, because a latched place may be that of an earlier sortie.
            self._topics[name] = PolledSubscription(self._node, PointStamped, _name_for(name), (RELIABLE, BEST_EFFORT))

    def read_places(self) -> None:
        for name, topic in self._topics.items():
            for received in topic.take_new():
                receive = self._diagnostics.catch_bad_input(_name_for(name), partial(self._on_place, name))
                receive(deserialize_message(received.serialized, PointStamped))
                self._diagnostics.clear(_name_for(name))  # A refused place is reported once.

    def _on_call(self, name: str, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        try:
            pose = self._fleet.present_pose(name)
            response.message = self._set(name, pose.position, pose)
            response.success = True
        except InputError as error:
            response.message = f"{name}'s home is not set: {error}"
        return response

    def _on_place(self, name: str, message: PointStamped) -> None:
        grid, map_frame = self._fleet.grid, self._fleet.frame_id
        if grid is None:
            raise InputError("the map is not known yet; send the place again after the first belief")
        x, y, z = self._frames.to_map(read_point(message.point), message.header.frame_id, map_frame)
        if cell_on_map(grid, x, y) is None:
            raise InputError(f"({x:.8g}, {y:.8g}) is off the map; choose a home on it")
        pose = self._fleet.present_pose(name)
        offset = self._fleet.config.offsets.get(name, ())
        self._set(name, self._frames.from_map((x, y, z), pose.frame_id, map_frame, offset), pose)

    def _set(self, name: str, position: Position, pose: ReportedPose) -> str:
        """Set the home to `position`, which is in the frame of the UAV's `pose`, and say so in words."""
        self._fleet.uavs[name].set_home(position, pose.frame_id)
        self._on_change()
        words = f"{name}'s home is now at ({position[0]:.1f}, {position[1]:.1f}) in the frame of its poses"
        self._node.get_logger().info(words)
        return words


def _name_for(uav: str) -> str:
    return f"~/{uav}/set_home"
