"""The demo over MAVLink: simulated vehicles, and the nodes of a real flight as processes."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from geometry_msgs.msg import PointStamped
from rclpy.node import Node

from ...model import Problem
from ..bringup.node_specs import flight
from ..bringup.processes import deferred_signals
from ..common.names import uav_topic
from ..common.qos import LATCHED
from .demo_vehicles import simulated_vehicles
from .ground_station import ground_station

SLOW_CLOCK = 0.9  # The user is told if PX4's clock ran at less than this share of real time.


@dataclass(frozen=True)
class FlightResult:
    seconds: float  # They count from the take-off.
    found_at: tuple[float, float] | None = None
    found_by: str = ""


def search(
    scenario: str,
    problem: Problem,
    speed: float,
    max_seconds: float,
    say: Callable[[str], None],
    px4: Path | None = None,
    **parameters: Any,
) -> FlightResult:
    """Search until the target is found, or for `max_seconds`, at up to `speed` times real time.

    `scenario` names the file that `problem` was read from. The vehicles are of the PX4 build `px4`, or else stand-ins.
    `say` shows a line to the user, and `parameters` go to `node_specs.flight`. Raises NodeError if a node or a vehicle
    ends, or a take-off fails.
    """
    with ExitStack() as stack:
        raise_if_signalled = stack.enter_context(deferred_signals())
        vehicles = stack.enter_context(simulated_vehicles(problem, px4))
        options = {"simulated_target": True, "use_sim_time": True, "start_paused": True, **parameters}
        nodes = flight(scenario, vehicles.fleet, **options)
        station = stack.enter_context(ground_station(vehicles, nodes, say, raise_if_signalled))
        finds = _Finds(station.node, problem)

        station.wait_for_planner()
        station.take_off()
        took_off = station.now
        took_off_on_wall = time.monotonic()
        station.speed = speed
        station.wait_for_climb()
        say(f"planner_node/resume: {station.call('planner_node/resume').message}")
        station.wait(max_seconds, until=lambda: finds.finder)

        seconds = station.now - took_off
        pace = seconds / (time.monotonic() - took_off_on_wall)
        if px4 and pace < SLOW_CLOCK:
            say(f"Note: this computer ran PX4 at {pace:.0%} of real time. The nodes kept to PX4's clock.")
        station.diagnostics.say_lateness()
        for warning in dict.fromkeys(vehicles.warnings):
            say(f"PX4 of {warning}")
        return FlightResult(seconds, finds.found_at, finds.finder) if finds.finder else FlightResult(seconds)


class _Finds:
    """`target_found` does not name the finder, so the nearest detection does."""

    def __init__(self, node: Node, problem: Problem) -> None:
        self.found_at: tuple[float, float] | None = None
        self._detections: dict[tuple[float, float], str] = {}
        for name in problem.names:
            node.create_subscription(PointStamped, uav_topic(name, "detection"), partial(self._on_detection, name), 10)
        node.create_subscription(PointStamped, "target_found", self._on_found, LATCHED)

    @property
    def finder(self) -> str:
        if not (self.found_at and self._detections):
            return ""
        return self._detections[min(self._detections, key=partial(math.dist, self.found_at))]

    def _on_detection(self, name: str, message: PointStamped) -> None:
        self._detections.setdefault((message.point.x, message.point.y), name)

    def _on_found(self, message: PointStamped) -> None:
        self.found_at = message.point.x, message.point.y
