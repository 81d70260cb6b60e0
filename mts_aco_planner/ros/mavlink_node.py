"""mavlink_node: joins one PX4 vehicle to the fleet. Its state goes out; its path and four services come in."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence

from nav_msgs.msg import Path
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.task import Future
from std_srvs.srv import Trigger

from ..errors import InputError
from ..model import Anchor
from ..model.flight.tracking import DueWaypoint
from ..model.frames import same_frame
from ..vehicle.commands import CommandSequence
from ..vehicle.faults import faults_of, state_of
from ..vehicle.link import Link
from ..vehicle.px4 import Mode, name_of
from ..vehicle.supervisor import Supervisor
from ..vehicle.telemetry import Telemetry
from .common import conversions as convert
from .common.diagnostics import Diagnostics
from .common.names import UavService, uav_service, uav_topic
from .common.parameters import Parameters
from .common.qos import AnyQosSubscription
from .common.spin import create_wall_timer, ros_time, run
from .mavlink.publishers import VehiclePublishers
from .mavlink.settings import MavlinkSettings

__all__ = ["MavlinkNode", "MavlinkSettings", "main"]

TICK = 0.05  # Wall seconds between ticks, and so between setpoints.
REPLAN_PERIOD = 3.0  # Wall seconds between requests for a new path.
HAND_OVER_TIMEOUT = 3.0  # Wall seconds for the vehicle to confirm Hold mode at the shutdown.


class MavlinkNode(Node):
    """Converts between ROS and MAVLink. The Supervisor makes every decision."""

    def __init__(self) -> None:
        super().__init__("mavlink_node")
        settings = Parameters(self, MavlinkSettings).values
        self._settings = settings
        latitude, longitude, *altitude = settings.anchor
        ground = altitude[0] if altitude else None
        self._telemetry = Telemetry(Anchor(latitude, longitude), settings.link_timeout, ground, settings.ground)
        self._link = Link(settings.url, settings.system_id)
        self._supervisor = Supervisor(self._link.send, self._telemetry, settings.envelope)
        self._awaited: list[tuple[CommandSequence, Future]] = []
        self._asked_at = -math.inf
        self._logged_phase = self._supervisor.phase

        self._diagnostics = Diagnostics(self, self._report)
        self._outputs = VehiclePublishers(self, settings, self._supervisor)
        self._replan = self.create_client(Trigger, "planner_node/replan")
        self._replanning: Future | None = None
        AnyQosSubscription(self, Path, uav_topic(settings.uav, "path"), self._on_path)
        self._create_command_service("takeoff", self._supervisor.take_off)
        self._create_command_service("hold", self._supervisor.hold)
        self._create_command_service("return", self._supervisor.return_home)
        self._create_command_service("resume", self._supervisor.resume)
        create_wall_timer(self, TICK, self._tick)

    def destroy_node(self) -> None:
        self._hand_over()
        self._link.close()
        super().destroy_node()

    def _hand_over(self) -> None:
        self._supervise()
        order = self._supervisor.shut_down()
        give_up_at = time.monotonic() + HAND_OVER_TIMEOUT
        while order and not order.outcome and time.monotonic() < give_up_at:
            time.sleep(TICK)
            self._supervise()
        if order and not (order.outcome and order.outcome[0]):
            self.get_logger().warning(
                "the vehicle did not confirm Hold mode; PX4's failsafe for Offboard mode stops it"
            )

    def _create_command_service(self, name: UavService, begin: Callable[[], CommandSequence]) -> None:
        """Create a service that calls `begin`, and answers once the vehicle has confirmed or refused."""

        async def serve(_: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
            try:
                order = begin()
                answer = Future(executor=self.executor)
                self._awaited.append((order, answer))
                response.success, response.message = await answer
            except InputError as error:
                response.success = False
                response.message = str(error)
            self.get_logger().info(f"{name}: {response.message}")
            return response

        service = uav_service(self._settings.uav, name)
        self.create_service(Trigger, service, serve, callback_group=ReentrantCallbackGroup())

    def _on_path(self, message: Path) -> None:
        try:
            self._supervisor.follow(self._waypoints(message), ros_time(self), convert.to_seconds(message.header.stamp))
        except InputError as error:
            self._supervisor.refuse(str(error))
        self._tick()

    def _waypoints(self, message: Path) -> list[DueWaypoint]:
        frame_id = self._settings.frame_id
        if message.poses and not same_frame(message.header.frame_id, frame_id):
            raise InputError(f"it is in the frame {message.header.frame_id!r}, not {frame_id!r}")
        waypoints = []
        for pose in message.poses:
            x, y, z = convert.read_position(pose)
            due = convert.to_seconds(pose.header.stamp)
            waypoints.append(DueWaypoint((x, y, z + self._settings.altitude_offset), due))
        return waypoints

    def _supervise(self) -> None:
        self._supervisor.tick(self._link.poll(), time.monotonic(), ros_time(self))

    def _tick(self) -> None:
        self._supervise()
        self._outputs.publish()
        for order, answer in self._awaited:
            if order.outcome:
                answer.set_result(order.outcome)
        self._awaited = [(order, answer) for order, answer in self._awaited if not order.outcome]
        self._ask_for_path()
        self._report_faults()

    def _ask_for_path(self) -> None:
        """The planner cannot know that its last path was dropped."""
        wall = time.monotonic()
        if self._supervisor.wants_path and wall - self._asked_at > REPLAN_PERIOD and self._replan.service_is_ready():
            if self._replanning and not self._replanning.done():
                self._replan.remove_pending_request(self._replanning)
            self._asked_at = wall
            self._replanning = self._replan.call_async(Trigger.Request())

    def _report_faults(self) -> None:
        supervisor = self._supervisor
        for key, text in {"link": self._link_fault(), **faults_of(supervisor)}.items():
            if text:
                self._diagnostics.warn(key, text)
            else:
                self._diagnostics.clear(key)
        if supervisor.phase is not self._logged_phase:
            self._logged_phase = supervisor.phase
            self.get_logger().info(supervisor.phase.value)

    def _link_fault(self) -> str:
        telemetry = self._telemetry
        settings = self._settings
        if telemetry.linked:
            return ""
        if telemetry.heartbeat_at == -math.inf:
            others = "".join(f"; system {other} is there" for other in sorted(self._link.other_systems))
            return f"the link is down: no PX4 with system id {settings.system_id} is heard on {settings.url}{others}"
        if telemetry.fix_at == -math.inf or math.isnan(telemetry.ground):
            return "the link is down: the vehicle has no global position or no home yet"
        return "the link is down: the vehicle's positions or heartbeats have stopped"

    def _report(self) -> tuple[str, dict[str, object]]:
        telemetry = self._telemetry
        return state_of(self._supervisor), {
            "mode": name_of(telemetry.mode, Mode),
            "armed": telemetry.armed,
            "battery": telemetry.charge,
            "height": round(telemetry.height, 1) if telemetry.linked else math.nan,
            "lateness": round(self._supervisor.lateness, 1),
            "last_px4_warning": telemetry.last_warning,
        }


def main(args: Sequence[str] | None = None) -> None:
    run(MavlinkNode, args)


if __name__ == "__main__":
    main()
