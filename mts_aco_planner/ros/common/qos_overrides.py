"""The parameters `qos_overrides.<topic>.<publisher|subscription>.<policy>`, with the names and values of rclpy's.

rclpy's own `QoSOverridingOptions` does not fit. It keeps one profile for each topic, where our nodes listen with
several, and it answers a bad value with a traceback.
"""

from __future__ import annotations

from copy import copy
from typing import Any, Literal

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, HistoryPolicy, LivelinessPolicy, QoSProfile, ReliabilityPolicy

from ...errors import InputError

Endpoint = Literal["publisher", "subscription"]

PREFIX = "qos_overrides."
CHOICES = {
    "reliability": ReliabilityPolicy,
    "durability": DurabilityPolicy,
    "history": HistoryPolicy,
    "liveliness": LivelinessPolicy,
}
DURATIONS = "deadline", "lifespan", "liveliness_lease_duration"
POLICIES = (*CHOICES, *DURATIONS, "depth")
MAX_DEPTH = 100_000  # DDS may reserve memory for the whole depth.


def overridden(node: Node, topic: str, endpoint: Endpoint, qos: QoSProfile) -> QoSProfile:
    """A copy of `qos`, with the overrides that the node was given for `topic`. They become read-only parameters."""
    profile = copy(qos)
    full_topic = node.resolve_topic_name(topic)
    given = _given(node)
    for policy in POLICIES:
        name = f"{PREFIX}{full_topic}.{endpoint}.{policy}"
        if name in given:
            setattr(profile, policy, _read(name, given[name]))
            if not node.has_parameter(name):
                description = f"The {policy} of the {endpoint} on {full_topic}."
                node.declare_parameter(name, given[name], ParameterDescriptor(description=description, read_only=True))
    return profile


def check_overrides(node: Node) -> None:
    """Refuse a bad value at the start, even if its topic belongs to a UAV that joins later."""
    for name, value in _given(node).items():
        if name.rpartition(".")[2] in POLICIES:
            _read(name, value)


def warn_of_unused_overrides(node: Node) -> None:
    for name in _given(node):
        if not node.has_parameter(name):
            form = f"{PREFIX}<topic>.<publisher or subscription>.<policy>"
            example = node.resolve_topic_name("belief")
            cure = f"write {form}, with the full name of one of this node's topics, such as {example}"
            node.get_logger().warning(f"{name} has no effect; {cure}")


def _given(node: Node) -> dict[str, Any]:
    overrides = getattr(node, "_parameter_overrides", {})
    return {name: override.value for name, override in overrides.items() if name.startswith(PREFIX)}


def _read(name: str, value: Any) -> Any:
    policy = name.rpartition(".")[2]
    if policy in CHOICES:
        choices = {choice.name.lower(): choice for choice in CHOICES[policy] if choice.name != "UNKNOWN"}
        if str(value).lower() not in choices:
            raise InputError(f"parameter {name} must be one of {', '.join(choices)}, not {value!r}")
        return choices[value.lower()]
    if policy in DURATIONS:
        if type(value) is not int or value < 0:
            raise InputError(f"parameter {name} must be a whole number of nanoseconds, not {value!r}")
        return Duration(nanoseconds=value)
    if type(value) is not int or not 0 <= value <= MAX_DEPTH:
        raise InputError(f"parameter {name} must be a whole number from 0 to {MAX_DEPTH}, not {value!r}")
    return value
