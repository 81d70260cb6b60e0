"""Quality of service: how we publish, and how we listen to publishers that we did not write."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message

try:
    from rclpy.event_handler import SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import SubscriptionEventCallbacks

LATCHED = QoSProfile(depth=1, reliability=ReliabilityPolicy.RELIABLE, durability=DurabilityPolicy.TRANSIENT_LOCAL)
RELIABLE = QoSProfile(depth=1, reliability=ReliabilityPolicy.RELIABLE)
BEST_EFFORT = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)


def subscribe_stream(
    node: Node, message_type: type, topic: str, callback: Callable[[Any], None], group: Any = None
) -> Any:
    """Listen to a fast topic, such as a pose. Best effort matches every publisher."""
    no_events = SubscriptionEventCallbacks(use_default_callbacks=False)
    return node.create_subscription(
        message_type, topic, callback, BEST_EFFORT, callback_group=group, event_callbacks=no_events
    )


class AnyQosSubscription:
    """Receives each message once, whether its publisher is latched, volatile or best effort.

    No single profile does that: a latched subscription does not match a volatile publisher, a volatile one misses
    what was sent before it started, and a best-effort one loses large maps.
    """

    def __init__(self, node: Node, message_type: type, topic: str, callback: Callable[[Any], None]) -> None:
        self._node = node
        self._type = message_type
        self._topic = topic
        self._callback = callback
        self._subscriptions: dict[str, Any] = {}
        self._last = b""
        self._received_by: set[str] = set()
        self._subscribe("latched", LATCHED)
        self._subscribe("volatile", RELIABLE, on_mismatch=lambda _: self._subscribe("best effort", BEST_EFFORT))

    def destroy(self) -> None:
        for subscription in self._subscriptions.values():
            self._node.destroy_subscription(subscription)

    def _subscribe(self, profile: str, qos: QoSProfile, on_mismatch: Callable[[Any], None] | None = None) -> None:
        if profile not in self._subscriptions:
            events = SubscriptionEventCallbacks(incompatible_qos=on_mismatch, use_default_callbacks=False)
            self._subscriptions[profile] = self._node.create_subscription(
                self._type, self._topic, partial(self._receive, profile), qos, event_callbacks=events, raw=True
            )

    def _receive(self, profile: str, serialized: bytes) -> None:
        if serialized == self._last and profile not in self._received_by:
            self._received_by.add(profile)
            return
        self._last = serialized
        self._received_by = {profile}
        self._callback(deserialize_message(serialized, self._type))
