"""The demo over MAVLink: stand-in vehicles in this process, and the nodes of a real flight as processes.

Each mavlink_node calls out to a loopback port that its stand-in holds, so no other vehicle can be armed by mistake.
"""

from __future__ import annotations

import math
import tempfile
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import PointStamped
from nav_msgs.msg import Path as PathMessage
from rclpy.node import Node
from rosgraph_msgs.msg import Clock
from std_srvs.srv import Trigger

from ...files.fleet_file import Fleet, Vehicle
from ...model import Anchor, Problem
from ...vehicle.stand_in.server import LOOPBACK, StandIn, start_of
from ..bringup.node_specs import flight
from ..bringup.processes import NodeError, NodeProcess, deferred_signals, private_network
from ..common.conversions import to_stamp
from ..common.qos import LATCHED, RELIABLE
from ..common.spin import create_wall_timer
from .demo import COMPILE_NOTICE, COMPILE_PATIENCE, PATIENCE, own_node

ANCHOR = Anchor(47.397971, 8.546164)  # for a scenario that has none
LAYER = 5.0  # metres between the vehicles' heights
TICK, LONGEST_TICK = 0.05, 0.1  # wall seconds; on a busy machine the flight slows down, and skips nothing
LINK_TIMEOUT = 10.0  # wall seconds; here a silence means only that the machine is busy
TAKEOFF_TRIES = 3


@dataclass(frozen=True)
class Outcome:
    seconds: float  # since the first take-off
    found_at: tuple[float, float] | None = None
    found_by: str = ""


def search(
    scenario: str, problem: Problem, speed: float, max_seconds: float, say: Callable[[str], None], **parameters: Any
) -> Outcome:
    """Fly until the find, or for `max_seconds` of flight. Raises NodeError if a node ends or a take-off fails."""
    anchor = problem.grid.anchor or ANCHOR
    with ExitStack() as stack:
        raise_if_signalled = stack.enter_context(deferred_signals())
        stand_ins = {
            name: stack.enter_context(closing(StandIn(system_id, start_of(problem, name, anchor))))
            for system_id, name in enumerate(problem.names, 1)
        }
        nodes = flight(scenario, _fleet(problem, anchor, stand_ins), True, use_sim_time=True, **parameters)
        patient = {"link_timeout": LINK_TIMEOUT}
        nodes = [replace(n, parameters=n.parameters | patient) if n.executable == "mavlink_node" else n for n in nodes]
        logs = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="mts-aco-demo-")))
        domain = stack.enter_context(private_network(logs))
        processes = [stack.enter_context(NodeProcess(node, logs)) for node in nodes]
        started = ", ".join(f"{process.name} (pid {process.pid})" for process in processes)
        say(f"Started {started} on ROS domain {domain}, loopback only.")
        node, executor = stack.enter_context(own_node(domain))
        operator = Operator(node, stand_ins, speed, say)
        while not (outcome := operator.outcome(max_seconds)):
            raise_if_signalled()
            for process in processes:
                process.check()
            executor.spin_once(timeout_sec=TICK)
        return outcome


def _fleet(problem: Problem, anchor: Anchor, stand_ins: Mapping[str, StandIn]) -> Fleet:
    vehicles = [
        Vehicle(name, f"udpout://{LOOPBACK}:{stand_in.port}", stand_in.system_id, LAYER * layer)
        for layer, (name, stand_in) in enumerate(stand_ins.items())
    ]
    grid = problem.grid
    radius = math.hypot(*grid.origin) + math.hypot(*grid.shape) * grid.resolution
    return Fleet(vehicles, anchor, radius=radius, max_altitude=Fleet.max_altitude + LAYER * len(vehicles))


class Operator:
    """Runs the clock and the stand-ins, and asks for the take-offs once the planner has a path for everyone."""

    def __init__(self, node: Node, stand_ins: Mapping[str, StandIn], speed: float, say: Callable[[str], None]) -> None:
        self._stand_ins, self._speed, self._say = stand_ins, speed, say
        self._now, self._ticked_at, self._begun_at = time.time(), time.monotonic(), time.monotonic()
        self._first_takeoff = math.inf
        self._unplanned, self._flying = set(stand_ins), set[str]()
        self._tries = dict.fromkeys(stand_ins, 0)
        self._asking: set[str] = set()
        self._detections: dict[tuple[float, float], str] = {}
        self._found_at: tuple[float, float] | None = None
        self._states: dict[str, str] = {}
        self._told_of_compiling = False
        self._clock_out = node.create_publisher(Clock, "/clock", RELIABLE)
        self._takeoffs = {name: node.create_client(Trigger, f"{name}/takeoff") for name in stand_ins}
        for name in stand_ins:
            node.create_subscription(PathMessage, f"{name}/path", partial(self._on_path, name), LATCHED)
            node.create_subscription(PointStamped, f"{name}/detection", partial(self._on_detection, name), 10)
        node.create_subscription(PointStamped, "target_found", self._on_found, LATCHED)
        node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 10)
        create_wall_timer(node, TICK, self._tick)

    def outcome(self, max_seconds: float) -> Outcome | None:
        seconds = self._now - self._first_takeoff
        if self._found_at and self._detections:
            nearest = min(self._detections, key=partial(math.dist, self._found_at))
            return Outcome(max(seconds, 0.0), self._found_at, self._detections[nearest])
        if self._flying != set(self._stand_ins) and time.monotonic() - self._begun_at > PATIENCE:
            states = "; ".join(f"{name}: {state}" for name, state in self._states.items())
            raise NodeError(f"the fleet has not taken off in {PATIENCE:.0f} s. {states}")
        return Outcome(seconds) if seconds >= max_seconds else None

    def _tick(self) -> None:
        wall = time.monotonic()
        speed = self._speed if self._flying == set(self._stand_ins) else 1.0  # one that idles armed would disarm
        seconds = min(wall - self._ticked_at, LONGEST_TICK) * speed
        self._now, self._ticked_at = self._now + seconds, wall
        self._clock_out.publish(Clock(clock=to_stamp(self._now)))
        for name, stand_in in self._stand_ins.items():
            stand_in.step(seconds)
            if not self._unplanned and name not in self._flying | self._asking:
                self._ask_to_take_off(name)

    def _ask_to_take_off(self, name: str) -> None:
        if self._takeoffs[name].service_is_ready():
            self._asking.add(name)
            self._tries[name] += 1
            self._takeoffs[name].call_async(Trigger.Request()).add_done_callback(partial(self._on_answer, name))

    def _on_answer(self, name: str, future: Any) -> None:
        answer = future.result()
        self._say(f"{name}/takeoff: {answer.message}")
        self._asking.discard(name)
        if answer.success:
            self._flying.add(name)
            self._first_takeoff = min(self._first_takeoff, self._now)
        elif self._tries[name] == TAKEOFF_TRIES:
            raise NodeError(f"{name} did not take off: {answer.message}")

    def _on_path(self, name: str, message: PathMessage) -> None:
        if message.poses:
            self._unplanned.discard(name)

    def _on_detection(self, name: str, message: PointStamped) -> None:
        self._detections.setdefault((message.point.x, message.point.y), name)

    def _on_found(self, message: PointStamped) -> None:
        self._found_at = message.point.x, message.point.y

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        for status in message.status:
            is_news = status.message != self._states.get(status.name)
            is_in_flight = status.name.removeprefix("mavlink_") in self._flying
            if is_news and (is_in_flight or status.level == DiagnosticStatus.ERROR):
                self._say(f"{status.name}: {status.message}")
            slow = time.monotonic() - self._begun_at > 2 * COMPILE_PATIENCE
            if "compiling" in status.message and slow and not self._told_of_compiling:
                self._told_of_compiling = True
                self._say(COMPILE_NOTICE)
            self._states[status.name] = status.message
