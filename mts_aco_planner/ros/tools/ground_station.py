"""The operator's part in a flight of simulated vehicles: it runs the clock, and calls the services."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

from rosgraph_msgs.msg import Clock
from std_msgs.msg import String
from std_srvs.srv import Trigger

from ...model.uav_status import UavStatus
from ..bringup.node_specs import NodeSpec
from ..bringup.processes import NodeError
from ..common.conversions import to_stamp
from ..common.names import uav_service, uav_topic
from ..common.qos import LATCHED, RELIABLE
from ..common.spin import create_wall_timer
from .demo_nodes import STALL_TIMEOUT, START_SECONDS, DiagnosticsMonitor, RunningNodes, start_nodes
from .demo_vehicles import SimulatedVehicles

TICK = 0.02  # Wall seconds between ticks.
LONGEST_TICK = 0.1  # A tick counts for no more wall seconds. On a busy machine the flight slows down.
LINK_TIMEOUT = 10.0  # This is long, in wall seconds, because here a silence means only that the machine is busy.
TAKEOFF_TRIES = 5
RETRY_SECONDS = 2.0


@contextmanager
def ground_station(
    vehicles: SimulatedVehicles,
    nodes: Sequence[NodeSpec],
    say: Callable[[str], None],
    raise_if_signalled: Callable[[], None] = lambda: None,
) -> Iterator[GroundStation]:
    """Run `nodes`, which must use simulated time, until the block ends. `say` shows a line to the user."""
    with start_nodes([_with_link_timeout(node) for node in nodes], say) as running:
        yield GroundStation(running, vehicles, say, raise_if_signalled)


class GroundStation:
    """`now` is the fleet's time, which runs at up to `speed` times real time while a method waits.

    A method raises NodeError if a node or a vehicle ends, or if the wait is in vain.
    """

    def __init__(
        self,
        running: RunningNodes,
        vehicles: SimulatedVehicles,
        say: Callable[[str], None],
        raise_if_signalled: Callable[[], None],
    ) -> None:
        self.node = running.node
        self.now = time.time()
        self.speed = 1.0
        self.diagnostics = DiagnosticsMonitor(self.node, say, 2 * START_SECONDS, is_verbose=self._is_flying)
        self._running = running
        self._vehicles = vehicles
        self._say = say
        self._raise_if_signalled = raise_if_signalled
        self._ticked_at = time.monotonic()
        self._statuses: dict[str, str] = {}
        self._clock_out = self.node.create_publisher(Clock, "/clock", RELIABLE)
        for name in vehicles.fleet.names:
            self.node.create_subscription(String, uav_topic(name, "status"), partial(self._on_status, name), LATCHED)
        create_wall_timer(self.node, TICK, self._tick)

    def wait_for_planner(self) -> None:
        """Compiling takes a whole core, so no vehicle should be in the air meanwhile."""
        self._expect(lambda: self.diagnostics.is_ready("planner_node"), "the planner is not ready")

    def take_off(self) -> None:
        """Ask each vehicle to take off, as soon as all are linked."""
        names = self._vehicles.fleet.names
        self._expect(lambda: len(self._statuses) == len(names), "a vehicle is not linked")
        for name in names:
            self._take_off(name)

    def wait_for_climb(self) -> None:
        searching = {UavStatus.SEARCHING.value}
        self._expect(lambda: set(self._statuses.values()) == searching, "a vehicle has not reached its altitude")

    def call(self, service: str) -> Any:
        """The answer of a Trigger service."""
        client = self.node.create_client(Trigger, service)
        self._expect(client.service_is_ready, f"the service {service} is missing")
        future = client.call_async(Trigger.Request())
        self._expect(future.done, f"the service {service} has not answered")
        self.node.destroy_client(client)
        return future.result()

    def wait(self, seconds: float, until: Callable[[], object] = lambda: False) -> None:
        """Let `seconds` of the fleet's time pass, or fewer if `until()` becomes true."""
        end = self.now + seconds
        while self.now < end and not until():
            self._wait_for_tick()

    def _wait_for_tick(self) -> None:
        before = self.now
        self._expect(lambda: self.now > before, "the vehicles' clock stands still")

    def _take_off(self, name: str) -> None:
        for _ in range(TAKEOFF_TRIES):
            answer = self.call(uav_service(name, "takeoff"))
            self._say(f"{name}/takeoff: {answer.message}")
            if answer.success:
                return
            self.wait(RETRY_SECONDS)
        raise NodeError(f"{name} did not take off: {answer.message}")

    def _expect(self, condition: Callable[[], object], complaint: str) -> None:
        deadline = time.monotonic() + STALL_TIMEOUT
        while not condition():
            self._raise_if_signalled()
            if time.monotonic() > deadline:
                raise NodeError(f"{complaint} after {STALL_TIMEOUT:.0f} s. {self.diagnostics.states()}")
            self._running.spin_once()

    def _tick(self) -> None:
        wall = time.monotonic()
        self.now += self._vehicles.advance(min(wall - self._ticked_at, LONGEST_TICK) * self.speed)
        self._ticked_at = wall
        self._clock_out.publish(Clock(clock=to_stamp(self.now)))

    def _on_status(self, name: str, message: String) -> None:
        self._statuses[name] = message.data

    def _is_flying(self, node_name: str) -> bool:
        status = self._statuses.get(node_name.removeprefix("mavlink_"))
        return status not in (None, UavStatus.LANDED.value)


def _with_link_timeout(node: NodeSpec) -> NodeSpec:
    if node.executable != "mavlink_node":
        return node
    return replace(node, parameters=node.parameters | {"link_timeout": LINK_TIMEOUT})
