"""What the doctor sees of a running graph. It subscribes and reads parameters, and does nothing else."""

from __future__ import annotations

import os
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import rclpy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rcl_interfaces.srv import GetParameters, ListParameters
from rclpy.exceptions import InvalidNamespaceException
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import parameter_value_to_python
from rclpy.qos import qos_profile_sensor_data
from rclpy.signals import SignalHandlerOptions
from rclpy.validate_namespace import validate_namespace
from rosgraph_msgs.msg import Clock
from std_msgs.msg import String

from ...errors import InputError
from ..bringup.processes import deferred_signals
from ..common.frames import Frames
from ..common.names import POSE_TYPES, uav_topic
from ..common.optional_msgs import MAP_TYPES
from ..common.qos import AnyQosSubscription, subscribe_stream

DISCOVERY_PERIOD = 0.2  # Seconds between searches for new nodes and topics.
PARAMETERS = ("use_sim_time", "anchor", "scenario", "pose_type")  # The doctor reads these, and the offsets.


class Finding(NamedTuple):
    fault: str
    cure: str


@dataclass
class Topic:
    """Its endpoints other than the doctor's, and the first and the last message heard."""

    publishers: list[Any] = field(default_factory=list)
    subscribers: list[Any] = field(default_factory=list)
    first: Any = None
    last: Any = None

    def receive(self, message: Any) -> None:
        if self.first is None:
            self.first = message
        self.last = message


@dataclass
class Survey:
    """Nodes and topics go by their full names."""

    namespace: str
    domain: int
    frames: Frames
    nodes: list[str] = field(default_factory=list)
    planners: list[str] = field(default_factory=list)  # These are the planners of all namespaces.
    topics: dict[str, Topic] = field(default_factory=dict)
    parameters: dict[str, dict[str, Any]] = field(default_factory=dict)
    statuses: dict[str, DiagnosticStatus] = field(default_factory=dict)

    @property
    def own_planners(self) -> list[str]:
        return [node for node in self.planners if namespace_of(node) == self.namespace]

    @property
    def own_nodes(self) -> list[str]:
        """Those in the namespace, or in that of one of its UAVs."""
        namespaces = {self.namespace, *(joined(self.namespace, uav) for uav in self.pose_topics)}
        return [node for node in self.nodes if namespace_of(node) in namespaces]

    @property
    def planner_parameters(self) -> dict[str, Any]:
        return next((self.parameters.get(node, {}) for node in self.own_planners), {})

    @property
    def planner_values(self) -> dict[str, str]:
        statuses = [self.statuses[node] for node in self.own_planners if node in self.statuses]
        return {pair.key: pair.value for status in statuses for pair in status.values}

    @property
    def pose_topics(self) -> dict[str, str]:
        """By UAV. The fleet is the planner's or, without one, whatever has a pose topic in the namespace."""
        names = self.planner_values or [topic.removeprefix(joined(self.namespace, "")) for topic in self.topics]
        return {name.partition("/")[0]: self.resolved(name) for name in names if name.partition("/")[2] == "pose"}

    @property
    def uav_statuses(self) -> dict[str, str]:
        """By UAV, for those that publish one."""
        messages = {uav: self.topic(self.resolved(uav_topic(uav, "status"))).last for uav in self.pose_topics}
        return {uav: message.data for uav, message in messages.items() if message}

    @property
    def clock_topic(self) -> str:
        """The clock that the fleet's nodes follow, which may be remapped."""
        own = set(self.own_nodes)
        for name, topic in self.topics.items():
            if any(each.topic_type.endswith("/Clock") and node_of(each) in own for each in topic.subscribers):
                return name
        return "/clock"

    def resolved(self, name: str) -> str:
        """The topic that the planner means by `name`. Its diagnostics tell of remappings."""
        return self.planner_values.get(name) or joined(self.namespace, name)

    def topic(self, name: str) -> Topic:
        return self.topics.get(name) or Topic()


def joined(namespace: str, name: str) -> str:
    return f"{namespace.rstrip('/')}/{name}"


def namespace_of(name: str) -> str:
    return name.rpartition("/")[0] or "/"


def node_of(endpoint: Any) -> str:
    return joined(endpoint.node_namespace, endpoint.node_name)


def survey(namespace: str, seconds: float) -> Survey:
    """Listen to the fleet in `namespace` for `seconds`.

    A node or topic that is discovered late still gets half of that time. The whole takes at most twice as long.
    """
    namespace = "/" + namespace.strip("/")
    try:
        validate_namespace(namespace)
    except (InvalidNamespaceException, TypeError):
        raise InputError(f"{namespace!r} is no ROS namespace; give one such as /team", "--namespace") from None
    context = rclpy.Context()
    with deferred_signals() as raise_if_signalled:
        rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
        name = f"_mts_aco_doctor_{os.getpid()}"
        node = Node(name, context=context, enable_rosout=False, start_parameter_services=False)
        try:
            listener = _GraphListener(node, Survey(namespace, context.get_domain_id(), Frames(node)))
            executor = SingleThreadedExecutor(context=context)
            executor.add_node(node)
            began = time.monotonic()
            while time.monotonic() < _end_time(began, listener.discovered_at, seconds):
                executor.spin_once(timeout_sec=DISCOVERY_PERIOD)
                raise_if_signalled()
            return listener.seen
        finally:
            node.destroy_node()
            context.try_shutdown()


def _end_time(began: float, discovered_at: float, seconds: float) -> float:
    wanted = max(began + seconds, discovered_at + seconds / 2)
    return min(wanted, began + 2 * seconds)


class _GraphListener:
    """Fills in a survey from the ROS graph."""

    def __init__(self, node: Node, seen: Survey) -> None:
        self.seen = seen
        self.discovered_at = time.monotonic()
        self._node = node
        self._known: set[str] = set()  # These topics have a subscription, and these services a request.
        self._requests: list[tuple[Any, Any, Callable[[Any], None]]] = []
        node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, qos_profile_sensor_data)
        node.create_timer(DISCOVERY_PERIOD, self._discover)

    def _discover(self) -> None:
        self._read_graph()
        seen = self.seen
        subscribe = partial(subscribe_stream, self._node)
        subscribe_latched = partial(AnyQosSubscription, self._node)
        self._listen(seen.clock_topic, [Clock], subscribe)
        for uav, topic in seen.pose_topics.items():
            self._listen(topic, list(POSE_TYPES.values()), subscribe)
            self._listen(seen.resolved(uav_topic(uav, "status")), [String], subscribe_latched)
        for name in ("belief", "belief_map", "keepout"):
            self._listen(seen.resolved(name), MAP_TYPES, subscribe_latched)
        for node in seen.own_nodes:
            self._request(ListParameters, f"{node}/list_parameters", partial(self._on_names, node))
        self._send_requests()

    def _read_graph(self) -> None:
        node = self._node
        seen = self.seen
        nodes = [joined(namespace, name) for name, namespace in node.get_node_names_and_namespaces()]
        seen.nodes = sorted(name for name in nodes if not name.rpartition("/")[2].startswith("_"))
        services = dict(node.get_service_names_and_types())
        seen.planners = [name for name in seen.nodes if f"{name}/replan" in services]
        for name, _ in node.get_topic_names_and_types():
            topic = seen.topics.setdefault(name, Topic())
            topic.publishers = self._others(node.get_publishers_info_by_topic(name))
            topic.subscribers = self._others(node.get_subscriptions_info_by_topic(name))

    def _others(self, endpoints: list[Any]) -> list[Any]:
        return [endpoint for endpoint in endpoints if endpoint.node_name != self._node.get_name()]

    def _listen(self, name: str, kinds: list[type], subscribe: Callable[..., object]) -> None:
        """Subscribe with the type that is published, which need not be the one that the planner expects."""
        topic = self.seen.topic(name)
        published = {publisher.topic_type.rpartition("/")[2] for publisher in topic.publishers}
        kind = next((kind for kind in kinds if kind.__name__ in published), None)
        if kind and self._is_new(name):
            subscribe(kind, name, topic.receive)

    def _is_new(self, name: str) -> bool:
        if name in self._known:
            return False
        self._known.add(name)
        self.discovered_at = time.monotonic()
        return True

    def _request(self, kind: Any, service: str, on_answer: Callable[[Any], None], **request: Any) -> None:
        if self._is_new(service):
            self._requests.append((self._node.create_client(kind, service), kind.Request(**request), on_answer))

    def _send_requests(self) -> None:
        for pending in list(self._requests):
            client, request, on_answer = pending
            if not client.service_is_ready():
                continue
            self._requests.remove(pending)
            client.call_async(request).add_done_callback(lambda done, then=on_answer: then(done.result()))

    def _on_names(self, node: str, answer: ListParameters.Response) -> None:
        names = [name for name in answer.result.names if name in PARAMETERS or name.endswith(".offset")]
        self._request(GetParameters, f"{node}/get_parameters", partial(self._on_values, node, names), names=names)

    def _on_values(self, node: str, names: list[str], answer: GetParameters.Response) -> None:
        values = map(parameter_value_to_python, answer.values)
        self.seen.parameters[node] = dict(zip(names, values, strict=False))

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        self.seen.statuses.update({"/" + status.name.lstrip("/"): status for status in message.status})
