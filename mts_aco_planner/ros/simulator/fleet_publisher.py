"""The topics of the simulated vehicles."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

from geometry_msgs.msg import PoseStamped
from rclpy.node import Node
from std_msgs.msg import Header, String

from ...model.frames import Point, Position
from ...model.uav_status import UavStatus
from ...simulation.stepped_world import SteppedWorld
from ...simulation.timed_world import TimedWorld
from ..common.conversions import to_pose
from ..common.names import uav_topic
from ..common.qos import LATCHED, create_publisher


class FleetPublisher:
    """Publishes `<uav>/pose` and `<uav>/status` for the UAVs `names`, as their vehicles' nodes would."""

    def __init__(self, node: Node, names: Sequence[str]) -> None:
        self._poses = {name: create_publisher(node, PoseStamped, uav_topic(name, "pose"), 10) for name in names}
        self._statuses = {name: create_publisher(node, String, uav_topic(name, "status"), LATCHED) for name in names}

    def publish_poses(
        self, world: SteppedWorld | TimedWorld, header: Header, lift: Callable[[str, Point], Position]
    ) -> None:
        """`lift` gives the position of a UAV, from its name and its place."""
        for name, (point, heading) in world.poses.items():
            self._poses[name].publish(PoseStamped(header=header, pose=to_pose(lift(name, point), heading)))

    def publish_statuses(self, statuses: Mapping[str, UavStatus]) -> None:
        for name, status in statuses.items():
            self._statuses[name].publish(String(data=status.value))
