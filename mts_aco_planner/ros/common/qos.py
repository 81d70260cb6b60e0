"""Quality of service: how we publish, and how we listen to publishers that we did not write.

Make every publisher and subscription here, so that `qos_overrides` applies to it. rclpy's default event handlers are
left out: each one slows every wait of the executor, and `qos_mismatches.py` reports what they would.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message
from rclpy.subscription import Subscription

from .qos_overrides import overridden

try:
    from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import PublisherEventCallbacks, SubscriptionEventCallbacks

HAS_MESSAGE_INFO = hasattr(Subscription, "CallbackType")  # Humble gives a callback only the message.
REMEMBERED_EVENTS = 2000  # The second copy of an event comes before this many other events do.


def latched(depth: int) -> QoSProfile:
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.RELIABLE, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def reliable(depth: int) -> QoSProfile:
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.RELIABLE)


def best_effort(depth: int) -> QoSProfile:
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)


LATCHED = latched(1)
RELIABLE = reliable(1)
BEST_EFFORT = best_effort(1)


def create_publisher(node: Node, message_type: type, topic: str, qos: QoSProfile | int) -> Any:
    """As `node.create_publisher`. A number is the depth of a reliable, volatile profile."""
    profile = overridden(node, topic, "publisher", reliable(qos) if isinstance(qos, int) else qos)
    no_events = PublisherEventCallbacks(use_default_callbacks=False)
    return node.create_publisher(message_type, topic, profile, event_callbacks=no_events)


def create_subscription(
    node: Node,
    message_type: type,
    topic: str,
    callback: Callable[..., None],
    qos: QoSProfile | int,
    on_mismatch: Callable[[Any], None] | None = None,
    **options: Any,
) -> Any:
    """As `node.create_subscription`. `on_mismatch` is called when a publisher with an incompatible QoS appears."""
    profile = overridden(node, topic, "subscription", reliable(qos) if isinstance(qos, int) else qos)
    events = SubscriptionEventCallbacks(incompatible_qos=on_mismatch, use_default_callbacks=False)
    return node.create_subscription(message_type, topic, callback, profile, event_callbacks=events, **options)


def subscribe_stream(
    node: Node, message_type: type, topic: str, callback: Callable[[Any], None], group: Any = None
) -> Any:
    """Listen to a fast topic, such as a pose. Best effort matches every publisher."""
    return create_subscription(node, message_type, topic, callback, BEST_EFFORT, callback_group=group)


def subscribe_events(node: Node, message_type: type, topic: str, callback: Callable[[Any], None], depth: int) -> None:
    """Listen to a topic on which every message counts, and counts once, such as a detection.

    A best-effort subscription matches every publisher, and a reliable one recovers what the network loses. Both are
    volatile, because a latched event would count again after each restart.
    """
    copies: dict[tuple[bytes, int], Counter[str]] = {}

    def receive(profile: str, serialized: bytes, info: Mapping[str, int]) -> None:
        counts = copies.setdefault((serialized, info.get("source_timestamp", 0)), Counter())
        is_new = counts[profile] == max(counts.values(), default=0)
        counts[profile] += 1
        if len(copies) > REMEMBERED_EVENTS:
            del copies[next(iter(copies))]
        if is_new:
            callback(deserialize_message(serialized, message_type))

    for profile, qos in {"reliable": reliable(depth), "best effort": best_effort(depth)}.items():
        on_message = partial(receive, profile) if HAS_MESSAGE_INFO else partial(receive, profile, info={})
        create_subscription(node, message_type, topic, on_message, qos, raw=True)


class AnyQosSubscription:
    """Receives the latest message once, whether its publisher is latched, volatile or best effort.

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
            self._subscriptions[profile] = create_subscription(
                self._node, self._type, self._topic, partial(self._receive, profile), qos, on_mismatch, raw=True
            )

    def _receive(self, profile: str, serialized: bytes) -> None:
        if serialized == self._last and profile not in self._received_by:
            self._received_by.add(profile)
            return
        self._last = serialized
        self._received_by = {profile}
        self._callback(deserialize_message(serialized, self._type))
