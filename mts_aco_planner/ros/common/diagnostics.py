"""A node's health on /diagnostics, and in its log without flooding it."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from ...errors import InputError
from .qos import create_publisher
from .qos_mismatches import QosMismatches
from .spin import create_wall_timer

Report = Callable[[], tuple[str, Mapping[str, object]]]

PERIOD = 0.5  # Wall seconds between reports.
LOG_PERIOD = 5.0  # Wall seconds between log lines about one fault.
CLOCK_TIMEOUT = 2.0  # Wall seconds for which simulated time may stand still.


class Diagnostics:
    """Publishes `report()`, a summary and named values, together with the active faults.

    A fault is active under its key until it is cleared. Every fault is published at least once.
    """

    def __init__(self, node: Node, report: Report) -> None:
        self._node = node
        self._report = report
        self._faults: dict[str, tuple[bytes, str]] = {}
        self._unpublished: dict[str, tuple[bytes, str]] = {}
        self._logged_at: dict[str, float] = {}
        self._clock_reading = 0
        self._clock_moved_at = time.monotonic()
        self._mismatches = QosMismatches(node)
        self._publisher = create_publisher(node, DiagnosticArray, "/diagnostics", 10)
        create_wall_timer(node, PERIOD, self._tick)

    def warn(self, key: str, text: str) -> None:
        if self._record(key, DiagnosticStatus.WARN, text):
            self._node.get_logger().warning(text)

    def error(self, key: str, text: str) -> None:
        if self._record(key, DiagnosticStatus.ERROR, text):
            self._node.get_logger().error(text)

    def announce(self, text: str) -> None:
        """Report an event, which does not last as a fault does: once in the log, and once on /diagnostics."""
        self._unpublished[text] = (DiagnosticStatus.WARN, text)
        self._node.get_logger().warning(text)

    def refuse(self, topic: str, error: InputError) -> None:
        self.warn(topic, f"refused a message on {topic}: {error}")

    def clear(self, key: str) -> None:
        self._faults.pop(key, None)

    def catch_bad_input(self, topic: str, callback: Callable[[Any], None]) -> Callable[[Any], None]:
        """Wrap the `callback` of `topic`, so that an InputError becomes a warning and does not end the node."""

        def receive(message: Any) -> None:
            try:
                callback(message)
            except InputError as error:
                self.refuse(topic, error)
            else:
                self.clear(topic)

        return receive

    def publish(self) -> None:
        self._watch_clock()
        summary, values = self._report()
        faults = self._unpublished | self._faults
        self._unpublished = {}
        status = DiagnosticStatus(
            name=self._node.get_fully_qualified_name().lstrip("/"),
            hardware_id=self._node.get_namespace(),
            level=max((level for level, _ in faults.values()), default=DiagnosticStatus.OK),
            message="; ".join(text for _, text in faults.values()) or summary,
            values=[KeyValue(key=key, value=str(value)) for key, value in {"state": summary, **values}.items()],
        )
        message = DiagnosticArray(status=[status])
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(message)

    def _tick(self) -> None:
        for topic, mismatch in self._mismatches.check_some().items():
            if mismatch:
                self.warn(f"qos {topic}", mismatch)
            else:
                self.clear(f"qos {topic}")
        self.publish()

    def _record(self, key: str, level: bytes, text: str) -> bool:
        """Record a fault, and say whether it is time to log it."""
        self._faults[key] = (level, text)
        self._unpublished[key] = (level, text)
        now = time.monotonic()
        if now - self._logged_at.get(key, -math.inf) < LOG_PERIOD:
            return False
        self._logged_at[key] = now
        return True

    def _watch_clock(self) -> None:
        reading = self._node.get_clock().now().nanoseconds
        if reading != self._clock_reading:
            self._clock_reading = reading
            self._clock_moved_at = time.monotonic()
            self.clear("/clock")
        elif time.monotonic() - self._clock_moved_at > CLOCK_TIMEOUT:
            self.warn("/clock", "use_sim_time is set, but /clock is silent or paused")
