"""The planner's calls of `<uav>/return`, which land a UAV that is at its battery's reserve."""

from __future__ import annotations

import math
import time
from collections.abc import Collection
from typing import Any

from rclpy.node import Node
from std_srvs.srv import Trigger

from ..common.diagnostics import Diagnostics
from ..common.names import uav_service

DISCOVERY_SECONDS = 2.0  # A new client may need this long to find its service.
RETRY_SECONDS = 5.0  # A call that is refused, or is not answered, is repeated after this long.


class Landings:
    """A client exists only while its UAV should land, because each one slows every wait of the executor."""

    def __init__(self, node: Node, diagnostics: Diagnostics) -> None:
        self._node = node
        self._diagnostics = diagnostics
        self._calls: dict[str, _ReturnCall] = {}

    def land(self, names: Collection[str]) -> None:
        """Keep asking the UAVs `names`, and no others, until each has agreed."""
        for name in self._calls.keys() - set(names):
            self._calls.pop(name).destroy()
            self._diagnostics.clear(f"land {name}")
        for name in names:
            if name not in self._calls:
                self._calls[name] = _ReturnCall(self._node, name)
            if fault := self._calls[name].advance():
                self._diagnostics.warn(f"land {name}", f"land {name} now: {fault}")
            else:
                self._diagnostics.clear(f"land {name}")


class _ReturnCall:
    def __init__(self, node: Node, uav: str) -> None:
        self._node = node
        self._service = uav_service(uav, "return")
        self._client = node.create_client(Trigger, self._service)
        self._created_at = time.monotonic()
        self._called_at = -math.inf
        self._answer: Any = None

    def advance(self) -> str | None:
        """Call the service if that is due. Return why the UAV is not landing, if that is known."""
        response = self._answer.result() if self._answer and self._answer.done() else None
        if response and response.success:
            return None
        now = time.monotonic()
        if not self._client.service_is_ready():
            return f"there is no service {self._service}" if now - self._created_at > DISCOVERY_SECONDS else None
        if now - self._called_at > RETRY_SECONDS:
            self._call(now)
        return f"{self._service} was refused: {response.message}" if response else None

    def destroy(self) -> None:
        self._node.destroy_client(self._client)

    def _call(self, now: float) -> None:
        if self._answer and not self._answer.done():
            self._client.remove_pending_request(self._answer)
        self._node.get_logger().info(f"the battery or the endurance is used up; calling {self._service}")
        self._called_at = now
        self._answer = self._client.call_async(Trigger.Request())
