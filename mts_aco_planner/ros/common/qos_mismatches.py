"""Finds the nodes that share a topic with this node, but cannot exchange messages with it because of their QoS."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSCompatibility, qos_check_compatible

TOPICS_AT_ONCE = 12  # A call looks at no more topics, so that it stays short for a large fleet.
UNKNOWN_NODE = "_NODE_NAME_UNKNOWN_"  # Discovery gives this name to a node that it has not finished with.


class QosMismatches:
    """Looks at a few topics in each call.

    A mismatch counts only when it is seen twice in a row, because a listener may add a subscription in answer to it.
    """

    def __init__(self, node: Node) -> None:
        self._node = node
        self._unchecked: list[str] = []
        self._suspects: set[str] = set()

    def check_some(self) -> dict[str, str | None]:
        """The mismatch on each topic that was looked at, or None for a topic that has none."""
        if not self._unchecked:
            endpoints = [*self._node.publishers, *self._node.subscriptions]
            self._unchecked = sorted({endpoint.topic_name for endpoint in endpoints} - {"/parameter_events"})
        topics = {*self._unchecked[:TOPICS_AT_ONCE], *self._suspects}
        del self._unchecked[:TOPICS_AT_ONCE]
        found = {topic: next(self._mismatches(topic), None) for topic in topics}
        confirmed = {topic: fault if topic in self._suspects else None for topic, fault in found.items()}
        self._suspects = {topic for topic, fault in found.items() if fault}
        return confirmed

    def _mismatches(self, topic: str) -> Iterator[str]:
        own_name = self._node.get_fully_qualified_name()
        listeners = defaultdict(list)
        for subscription in self._node.get_subscriptions_info_by_topic(topic):
            listeners[node_name(subscription)].append(subscription)
        listeners.pop("", None)
        if not listeners:
            return
        for publisher in self._node.get_publishers_info_by_topic(topic):
            sender = node_name(publisher)
            for listener, subscriptions in listeners.items():
                if sender and own_name in (sender, listener) and (reason := _why_unheard(publisher, subscriptions)):
                    endpoint = "publisher" if sender == own_name else "subscription"
                    cure = f"change the other node's QoS, or qos_overrides.{topic}.{endpoint}"
                    yield f"incompatible QoS on {topic}: {listener} cannot hear {sender} ({reason}); {cure}"


def node_name(endpoint: Any) -> str:
    """The full name of the node that has this publisher or subscription of the graph, or "" if it is not known yet."""
    if endpoint.node_name == UNKNOWN_NODE:
        return ""
    return f"{endpoint.node_namespace.rstrip('/')}/{endpoint.node_name}"


def _why_unheard(publisher: Any, subscriptions: Sequence[Any]) -> str | None:
    """Why none of `subscriptions` matches `publisher`, or None if one does."""
    reasons = []
    for subscription in subscriptions:
        verdict, reason = qos_check_compatible(publisher.qos_profile, subscription.qos_profile)
        if verdict != QoSCompatibility.ERROR:
            return None
        reasons.append(reason.replace("ERROR: ", "").strip("; "))
    return min(reasons, key=len)
