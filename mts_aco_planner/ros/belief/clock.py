"""The ROS clock, as the age of a search is read from it."""

from __future__ import annotations

from rclpy.node import Node

from ...belief.stopwatch import Stopwatch
from ..common.diagnostics import Diagnostics
from ..common.spin import ros_time


class SearchClock:
    """Reports a `/clock` with several publishers, whose readings may disagree."""

    def __init__(self, node: Node, diagnostics: Diagnostics) -> None:
        self._node = node
        self._diagnostics = diagnostics
        self._topic = node.resolve_topic_name("/clock")

    def now_for(self, watch: Stopwatch) -> float:
        """The clock's reading. `watch` is told how many clocks it may be from."""
        follows_topic = self._node.get_clock().ros_time_is_active
        watch.clocks = self._node.count_publishers(self._topic) if follows_topic else 1
        if watch.clocks > 1:
            self._diagnostics.warn(
                "clocks", f"{self._topic} has {watch.clocks} publishers, so stamps may disagree; stop all but one"
            )
        else:
            self._diagnostics.clear("clocks")
        return ros_time(self._node)
