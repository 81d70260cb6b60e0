"""The simulator's time. A ROS graph has one `/clock`, so a simulator that finds it taken follows it."""

from __future__ import annotations

import math
import time
from collections import deque
from typing import Any

from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from ..common.conversions import to_seconds, to_stamp
from ..common.diagnostics import Diagnostics
from ..common.qos import RELIABLE, create_publisher, subscribe_stream

TOPIC = "/clock"
LISTEN_SECONDS = 0.3  # Wall seconds for which a new simulator looks for another publisher.
SHARED_LISTEN_SECONDS = 2.0  # The same in a namespace, where another is likely. Discovery can take over a second.
LONGEST_SILENCE = 3.0  # Wall seconds after which another publisher counts as gone, though the graph still lists it.
LONGEST_CONTEST = 2.0  # Wall seconds for which the simulator with the better claim waits for another to give way.
SAME_TIME = 1.0  # Of two clocks that differ by fewer seconds, neither counts as ahead.
KEPT_READINGS = 256
FOLLOWING = (
    "another node publishes /clock, so this simulator follows that clock and ignores real_time_factor; "
    "for a clock of its own, remap /clock for all nodes of this simulation, as in -r /clock:=clock"
)


class SimulatorClock:
    """`now` starts at the wall time. It is not to be used before the clock `runs`."""

    def __init__(self, node: Node, diagnostics: Diagnostics) -> None:
        self.now = time.time()
        self.runs = False
        self._node = node
        self._diagnostics = diagnostics
        self._topic = node.resolve_topic_name(TOPIC)
        is_shared = node.get_namespace() != "/" and self._topic == TOPIC
        self._listen_seconds = SHARED_LISTEN_SECONDS if is_shared else LISTEN_SECONDS
        self._publisher: Any = None
        self._subscription = subscribe_stream(node, Clock, TOPIC, self._on_clock)
        self._sent: deque[tuple[int, int]] = deque(maxlen=KEPT_READINGS)
        self._heard: float | None = None  # This is another publisher's reading that has not been used yet.
        self._heard_at = time.monotonic()
        self._contested_at = math.inf
        self._follows = False

    def tick(self, seconds: float) -> float:
        """Run on by `seconds`, or as far as the other clock has. Returns any jump of `now` that took no time."""
        if self._heard is not None:
            return self._follow(self._heard)
        if self._publisher is None and self._is_free():
            self._publisher = create_publisher(self._node, Clock, TOPIC, RELIABLE)
            self._follows = False
            self._diagnostics.clear("other clock")
        if not self._follows:
            self.now += seconds
        if self._publisher is not None:
            self._publish()
        return 0.0

    def _follow(self, reading: float) -> float:
        jump = reading - self.now
        self.now = reading
        self.runs = True
        self._heard = None
        if self._follows:
            return min(jump, 0.0)
        self._follows = True
        self._diagnostics.warn("other clock", FOLLOWING)
        return jump

    def _is_free(self) -> bool:
        is_listed = self._node.count_publishers(self._topic) > 0
        return time.monotonic() - self._heard_at > (LONGEST_SILENCE if is_listed else self._listen_seconds)

    def _publish(self) -> None:
        stamp = to_stamp(self.now)
        self._sent.append((stamp.sec, stamp.nanosec))
        self._publisher.publish(Clock(clock=stamp))
        self.runs = True
        self._listen(self._node.count_publishers(self._topic) > 1)

    def _listen(self, wanted: bool) -> None:
        """A lone publisher saves the work of reading its own messages."""
        if wanted and self._subscription is None:
            self._subscription = subscribe_stream(self._node, Clock, TOPIC, self._on_clock)
        elif not wanted and self._subscription is not None:
            self._node.destroy_subscription(self._subscription)
            self._subscription = None
            self._contested_at = math.inf

    def _on_clock(self, message: Clock) -> None:
        if (message.clock.sec, message.clock.nanosec) in self._sent:
            return
        reading = to_seconds(message.clock)
        self._heard_at = time.monotonic()
        if self._publisher is not None:
            self._contested_at = min(self._contested_at, self._heard_at)
            if self._has_better_claim(reading) and self._heard_at - self._contested_at < LONGEST_CONTEST:
                return
            self._node.destroy_publisher(self._publisher)
            self._publisher = None
            self._contested_at = math.inf
        self._heard = reading

    def _has_better_claim(self, other_reading: float) -> bool:
        """The clock that is ahead stays, so that no node sees time run back. Otherwise the first name does."""
        if abs(self.now - other_reading) > SAME_TIME:
            return self.now > other_reading
        own = self._node.get_namespace(), self._node.get_name()
        publishers = self._node.get_publishers_info_by_topic(self._topic)
        return all(own <= (publisher.node_namespace, publisher.node_name) for publisher in publishers)
