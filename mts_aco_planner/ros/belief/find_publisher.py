"""`target_found`, which stays latched until a new search withdraws it."""

from __future__ import annotations

from geometry_msgs.msg import PointStamped
from rclpy.node import Node

from ...model.frames import Position
from ..common.conversions import to_header, to_point
from ..common.qos import LATCHED, create_publisher


class FindPublisher:
    def __init__(self, node: Node) -> None:
        self.has_published = False
        self._node = node
        self._publisher = create_publisher(node, PointStamped, "target_found", LATCHED)

    def publish(self, point: Position, frame_id: str, stamp: float) -> None:
        self._publisher.publish(PointStamped(header=to_header(frame_id, stamp), point=to_point(point)))
        self.has_published = True

    def withdraw(self) -> None:
        """Only a new publisher forgets the latched message."""
        if self.has_published:
            self._node.destroy_publisher(self._publisher)
            self._publisher = create_publisher(self._node, PointStamped, "target_found", LATCHED)
            self.has_published = False
