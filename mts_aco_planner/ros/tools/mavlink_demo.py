"""The demo over MAVLink: stand-in vehicles in this process, and the nodes of a real flight as processes.

Each mavlink_node calls out to a loopback port that its stand-in holds, so no other vehicle can be armed by mistake.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from geometry_msgs.msg import PointStamped
from nav_msgs.msg import Path
from rclpy.node import Node
from rosgraph_msgs.msg import Clock
from std_srvs.srv import Trigger

from ...files.fleet_file import Fleet, Vehicle
from ...model import Anchor, Problem
from ...vehicle.stand_in.server import LOOPBACK, StandIn, start_of
from ..bringup.node_specs import NodeSpec, flight
from ..bringup.processes import NodeError, deferred_signals
from ..common.conversions import to_stamp
from ..common.names import uav_service, uav_topic
from ..common.qos import LATCHED, RELIABLE
from ..common.spin import create_wall_timer
from .demo_nodes import STALL_TIMEOUT, START_SECONDS, DiagnosticsMonitor, start_nodes

ANCHOR = Anchor(47.397971, 8.546164)  # This is used if the scenario has no anchor.
LAYER = 5.0  # Metres between the vehicles' heights.
TICK = 0.05  # Wall seconds between ticks.
LONGEST_TICK = 0.1  # A tick counts for no more wall seconds. On a busy machine the flight slows down.
LINK_TIMEOUT = 10.0  # This is long, in wall seconds, because here a silence means only that the machine is busy.
TAKEOFF_TRIES = 3


@dataclass(frozen=True)
class FlightResult:
    seconds: float  # They count from the first take-off.
    found_at: tuple[float, float] | None = None
    found_by: str = ""


def search(
    scenario: str, problem: Problem, speed: float, max_seconds: float, say: Callable[[str], None], **parameters: Any
) -> FlightResult:
    """Fly until the target is found, or for `max_seconds` of flight, at `speed` times real time.

    `scenario` names the file that `problem` was read from. `say` shows a line to the user, and `parameters` go to
    `node_specs.flight`. Raises NodeError if a node ends or a take-off fails.
    """
    anchor = problem.grid.anchor or ANCHOR
    with ExitStack() as stack:
        raise_if_signalled = stack.enter_context(deferred_signals())
        stand_ins = {
            name: stack.enter_context(closing(StandIn(system_id, start_of(problem, name, anchor))))
            for system_id, name in enumerate(problem.names, 1)
        }
        fleet = _fleet(problem, anchor, stand_ins)
        nodes = flight(scenario, fleet, simulated_target=True, use_sim_time=True, **parameters)
        running = stack.enter_context(start_nodes([_with_link_timeout(node) for node in nodes], say))
        station = GroundStation(running.node, stand_ins, speed, say)
        while not (result := station.result(max_seconds)):
            raise_if_signalled()
            running.spin_once()
        return result


def _with_link_timeout(node: NodeSpec) -> NodeSpec:
    if node.executable != "mavlink_node":
        return node
    return replace(node, parameters=node.parameters | {"link_timeout": LINK_TIMEOUT})


def _fleet(problem: Problem, anchor: Anchor, stand_ins: Mapping[str, StandIn]) -> Fleet:
    vehicles = [
        Vehicle(name, f"udpout://{LOOPBACK}:{stand_in.port}", stand_in.system_id, LAYER * layer)
        for layer, (name, stand_in) in enumerate(stand_ins.items())
    ]
    grid = problem.grid
    radius = math.hypot(*grid.origin) + math.hypot(*grid.shape) * grid.resolution
    return Fleet(vehicles, anchor, radius=radius, max_altitude=Fleet.max_altitude + LAYER * len(vehicles))


class GroundStation:
    """Runs the clock and the stand-ins, and asks for the take-offs once the planner has a path for everyone."""

    def __init__(self, node: Node, stand_ins: Mapping[str, StandIn], speed: float, say: Callable[[str], None]) -> None:
        self._stand_ins = stand_ins
        self._speed = speed
        self._say = say
        self._now = time.time()
        self._begun_at = time.monotonic()
        self._ticked_at = self._begun_at
        self._first_takeoff = math.inf
        self._unplanned = set(stand_ins)
        self._flying: set[str] = set()
        self._tries = dict.fromkeys(stand_ins, 0)
        self._asking: set[str] = set()
        self._detections: dict[tuple[float, float], str] = {}
        self._found_at: tuple[float, float] | None = None
        self._clock_out = node.create_publisher(Clock, "/clock", RELIABLE)
        self._takeoffs = {name: node.create_client(Trigger, uav_service(name, "takeoff")) for name in stand_ins}
        for name in stand_ins:
            node.create_subscription(Path, uav_topic(name, "path"), partial(self._on_path, name), LATCHED)
            node.create_subscription(PointStamped, uav_topic(name, "detection"), partial(self._on_detection, name), 10)
        node.create_subscription(PointStamped, "target_found", self._on_found, LATCHED)
        self._diagnostics = DiagnosticsMonitor(node, say, notice_after=2 * START_SECONDS, is_verbose=self._is_flying)
        create_wall_timer(node, TICK, self._tick)

    def result(self, max_seconds: float) -> FlightResult | None:
        """The result, once the target is found or the fleet has flown for `max_seconds`."""
        seconds = self._now - self._first_takeoff
        if self._found_at and self._detections:
            nearest = min(self._detections, key=partial(math.dist, self._found_at))
            return FlightResult(max(seconds, 0.0), self._found_at, self._detections[nearest])
        if self._flying != set(self._stand_ins) and time.monotonic() - self._begun_at > STALL_TIMEOUT:
            raise NodeError(f"the fleet has not taken off in {STALL_TIMEOUT:.0f} s. {self._diagnostics.states()}")
        return FlightResult(seconds) if seconds >= max_seconds else None

    def _tick(self) -> None:
        wall = time.monotonic()
        speed = self._speed if self._flying == set(self._stand_ins) else 1.0  # An armed vehicle disarms if it waits.
        seconds = min(wall - self._ticked_at, LONGEST_TICK) * speed
        self._now += seconds
        self._ticked_at = wall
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

    def _on_path(self, name: str, message: Path) -> None:
        if message.poses:
            self._unplanned.discard(name)

    def _on_detection(self, name: str, message: PointStamped) -> None:
        self._detections.setdefault((message.point.x, message.point.y), name)

    def _on_found(self, message: PointStamped) -> None:
        self._found_at = message.point.x, message.point.y

    def _is_flying(self, node_name: str) -> bool:
        return node_name.removeprefix("mavlink_") in self._flying
