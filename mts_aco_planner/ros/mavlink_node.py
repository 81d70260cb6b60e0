"""mavlink_node: joins one PX4 vehicle to the fleet. Its pose and battery out; its path and four services in."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.task import Future
from sensor_msgs.msg import BatteryState
from std_srvs.srv import Trigger

from ..errors import InputError
from ..model import Anchor
from ..model.frames import same_frame
from ..model.uav_name import check_uav_name
from ..vehicle.commands import CommandSequence, Phase
from ..vehicle.link import Link
from ..vehicle.path_follower import DueWaypoint, Envelope
from ..vehicle.px4 import Mode, name_of
from ..vehicle.supervisor import Supervisor
from .common import conversions as convert
from .common.diagnostics import Diagnostics
from .common.names import UavService, uav_service, uav_topic
from .common.parameters import Parameters, parameter
from .common.qos import AnyQosSubscription
from .common.spin import create_wall_timer, ros_time, run

TICK = 0.05  # Wall seconds between ticks.
BATTERY_PERIOD = 1.0  # Wall seconds between battery messages.
REPLAN_PERIOD = 3.0  # Wall seconds between requests for a new path.


def _fixed(default: Any, description: str, **limits: Any) -> Any:
    """A read-only parameter. No parameter of this node may change in flight."""
    return parameter(default, description, read_only=True, **limits)


@dataclass(frozen=True)
class MavlinkSettings:
    uav: str = _fixed("", "The vehicle's name in the fleet.")
    url: str = _fixed("", "MAVSDK connection, such as udpin://127.0.0.1:14540.")
    system_id: int = _fixed(1, "The vehicle's MAV_SYS_ID.", minimum=1, maximum=244)
    anchor: tuple[float, ...] = _fixed((), "[latitude, longitude] of (0, 0), and its ground's altitude.", items=float)
    frame_id: str = _fixed("map", "The map frame.")
    altitude: float = _fixed(30.0, "Height of the take-off, in metres.")
    altitude_offset: float = _fixed(0.0, "Metres added to the take-off and to each waypoint.")
    radius: float = _fixed(Envelope.radius, "Metres from the anchor within which waypoints must lie.", above=0)
    min_altitude: float = _fixed(Envelope.min_altitude, "The lowest waypoint, in metres.")
    max_altitude: float = _fixed(Envelope.max_altitude, "The highest waypoint, in metres.")
    max_speed: float = _fixed(Envelope.max_speed, "The fastest that it is asked to fly, in m/s.", above=0)
    acceptance_radius: float = _fixed(Envelope.acceptance_radius, "Metres at which a waypoint is reached.", above=0)
    max_lateness: float = _fixed(Envelope.max_lateness, "Seconds overdue at which a path is stale.", above=0)
    link_timeout: float = _fixed(2.0, "Wall seconds without a position that make an outage.", above=0)

    def __post_init__(self) -> None:
        check_uav_name(self.uav, "parameter uav", names_a_node=True)
        if not self.url:
            raise InputError("parameter url is not set; give a connection such as udpin://127.0.0.1:14540")
        if len(self.anchor) not in (2, 3) or abs(self.anchor[0]) > 90 or abs(self.anchor[1]) > 180:
            raise InputError("parameter anchor must be [latitude, longitude] or [latitude, longitude, altitude]")
        self.envelope.check((0.0, 0.0, self.altitude + self.altitude_offset), "altitude plus altitude_offset")

    @property
    def envelope(self) -> Envelope:
        return Envelope(**{field.name: getattr(self, field.name) for field in fields(Envelope)})


class MavlinkNode(Node):
    """Converts between ROS and MAVLink. The Supervisor makes every decision."""

    def __init__(self) -> None:
        super().__init__("mavlink_node")
        settings = Parameters(self, MavlinkSettings).values
        self._settings = settings
        latitude, longitude, *ground = settings.anchor
        self._link = Link(settings.url, settings.system_id)
        anchor = Anchor(latitude, longitude)
        self._supervisor = Supervisor(self._link.send, anchor, settings.envelope, settings.link_timeout, *ground)
        self._awaited: list[tuple[CommandSequence, Future]] = []
        self._published_fix = -math.inf
        self._asked_at = -math.inf
        self._logged_phase = self._supervisor.phase

        self._diagnostics = Diagnostics(self, self._report)
        self._pose_out = self.create_publisher(PoseStamped, uav_topic(settings.uav, "pose"), 10)
        self._battery_out = self.create_publisher(BatteryState, uav_topic(settings.uav, "battery"), 10)
        self._replan = self.create_client(Trigger, "planner_node/replan")
        self._replanning: Future | None = None
        AnyQosSubscription(self, Path, uav_topic(settings.uav, "path"), self._on_path)
        self._create_command_service(
            "takeoff", lambda: self._supervisor.take_off(settings.altitude + settings.altitude_offset)
        )
        self._create_command_service("hold", self._supervisor.hold)
        self._create_command_service("return", self._supervisor.return_home)
        self._create_command_service("resume", self._supervisor.resume)
        create_wall_timer(self, TICK, self._tick)
        create_wall_timer(self, BATTERY_PERIOD, self._publish_battery)

    def destroy_node(self) -> None:
        self._supervisor.shut_down()
        time.sleep(TICK)  # MAVSDK sends from a thread of its own
        self._link.close()
        super().destroy_node()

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
            self._supervisor.follow(self._waypoints(message), ros_time(self))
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

    def _tick(self) -> None:
        acks = self._link.poll()
        self._supervisor.tick(self._link.telemetry, acks, time.monotonic(), ros_time(self))
        for order, answer in self._awaited:
            if order.outcome:
                answer.set_result(order.outcome)
        self._awaited = [(order, answer) for order, answer in self._awaited if not order.outcome]
        if self._supervisor.linked:
            self._publish_pose()
            self._ask_for_path()
        self._report_faults()

    def _publish_pose(self) -> None:
        telemetry = self._link.telemetry
        if telemetry.fix_at > self._published_fix:
            self._published_fix = telemetry.fix_at
            pose = convert.to_pose(self._supervisor.position, yaw=math.radians(90 - telemetry.heading))
            header = convert.to_header(self._settings.frame_id, ros_time(self))
            self._pose_out.publish(PoseStamped(header=header, pose=pose))

    def _publish_battery(self) -> None:
        if self._supervisor.linked:
            telemetry = self._link.telemetry
            header = convert.to_header("", ros_time(self))
            unknown = dict.fromkeys(("temperature", "current", "charge", "capacity", "design_capacity"), math.nan)
            known = {"percentage": telemetry.charge, "voltage": telemetry.voltage, "present": True}
            self._battery_out.publish(BatteryState(header=header, **known, **unknown))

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
        if supervisor.linked:
            self._diagnostics.clear("link")
        else:
            self._diagnostics.warn("link", f"the link is down: {self._what_is_missing()}")
        if supervisor.phase is Phase.OVERRIDDEN:
            self._diagnostics.warn("mode", supervisor.phase.value)
        else:
            self._diagnostics.clear("mode")
        if supervisor.path_fault:
            self._diagnostics.warn("path", f"holding; {supervisor.path_fault}")
        else:
            self._diagnostics.clear("path")
        if supervisor.phase is not self._logged_phase:
            self._logged_phase = supervisor.phase
            self.get_logger().info(supervisor.phase.value)

    def _what_is_missing(self) -> str:
        telemetry = self._link.telemetry
        settings = self._settings
        if telemetry.heartbeat_at == -math.inf:
            others = "".join(f"; system {other} is there" for other in sorted(self._link.other_systems))
            return f"no PX4 with system id {settings.system_id} is heard on {settings.url}{others}"
        if telemetry.fix_at == -math.inf or math.isnan(self._supervisor.ground):
            return "the vehicle has no global position or no home yet"
        return "the vehicle's positions or heartbeats have stopped"

    def _report(self) -> tuple[str, dict[str, object]]:
        supervisor = self._supervisor
        telemetry = self._link.telemetry
        state = supervisor.phase.value
        if supervisor.phase is Phase.SEARCHING:
            state = "following the path" if supervisor.following else "holding for a path"
        return state, {"mode": name_of(telemetry.mode, Mode), "armed": telemetry.armed, "battery": telemetry.charge}


def main(args: Sequence[str] | None = None) -> None:
    run(MavlinkNode, args)


if __name__ == "__main__":
    main()
