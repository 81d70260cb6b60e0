"""mavlink_node: joins one PX4 vehicle to the fleet. Its pose and battery out; its path and four services in."""

from __future__ import annotations

import math
import re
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
from ..vehicle.commands import Order, Phase
from ..vehicle.link import Link
from ..vehicle.path_follower import Envelope, Waypoint
from ..vehicle.px4 import Mode, name_of
from ..vehicle.supervisor import Supervisor
from .common import conversions as convert
from .common.diagnostics import Diagnostics
from .common.parameters import Parameters, parameter
from .common.qos import AnyQosSubscription
from .common.spin import create_wall_timer, run

TICK = 0.05  # wall seconds
BATTERY_PERIOD = 1.0  # wall seconds
REPLAN_PERIOD = 3.0  # wall seconds between requests for a fresh path


def _fixed(default: Any, description: str, **limits: Any) -> Any:
    """No parameter changes in flight."""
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
        if not re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9])*_?", self.uav):
            raise InputError(f"parameter uav must be a name such as uav1, not {self.uav!r}")
        if not self.url:
            raise InputError("parameter url is not set; give a connection such as udpin://127.0.0.1:14540")
        if len(self.anchor) not in (2, 3) or abs(self.anchor[0]) > 90 or abs(self.anchor[1]) > 180:
            raise InputError("parameter anchor must be [latitude, longitude] or [latitude, longitude, altitude]")
        self.envelope.check((0.0, 0.0, self.altitude + self.altitude_offset), "altitude plus altitude_offset")

    @property
    def envelope(self) -> Envelope:
        return Envelope(**{field.name: getattr(self, field.name) for field in fields(Envelope)})


class MavlinkNode(Node):
    """It only converts. The Guard decides."""

    def __init__(self) -> None:
        super().__init__("mavlink_node")
        settings = self._settings = Parameters(self, MavlinkSettings).values
        uav, (latitude, longitude, *ground) = settings.uav, settings.anchor
        self._link = Link(settings.url, settings.system_id)
        anchor = Anchor(latitude, longitude)
        self._guard = Supervisor(self._link.send, anchor, settings.envelope, settings.link_timeout, *ground)
        self._awaited: list[tuple[Order, Future]] = []
        self._published_fix = self._asked_at = -math.inf
        self._logged_phase = self._guard.phase

        self._diagnostics = Diagnostics(self, self._report)
        self._pose_out = self.create_publisher(PoseStamped, f"{uav}/pose", 10)
        self._battery_out = self.create_publisher(BatteryState, f"{uav}/battery", 10)
        self._replan = self.create_client(Trigger, "planner_node/replan")
        self._replanning: Future | None = None
        AnyQosSubscription(self, Path, f"{uav}/path", self._on_path)
        self._offer("takeoff", lambda: self._guard.take_off(settings.altitude + settings.altitude_offset))
        self._offer("hold", self._guard.hold)
        self._offer("return", self._guard.return_home)
        self._offer("resume", self._guard.resume)
        create_wall_timer(self, TICK, self._tick)
        create_wall_timer(self, BATTERY_PERIOD, self._publish_battery)

    def destroy_node(self) -> None:
        self._guard.leave()
        time.sleep(TICK)  # MAVSDK sends from a thread of its own
        self._link.close()
        super().destroy_node()

    def _offer(self, name: str, begin: Callable[[], Order]) -> None:
        """A service that answers once the vehicle has confirmed or refused. The node runs on meanwhile."""

        async def serve(_: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
            try:
                self._awaited.append((begin(), outcome := Future(executor=self.executor)))
                response.success, response.message = await outcome
            except InputError as error:
                response.success, response.message = False, str(error)
            self.get_logger().info(f"{name}: {response.message}")
            return response

        self.create_service(Trigger, f"{self._settings.uav}/{name}", serve, callback_group=ReentrantCallbackGroup())

    def _on_path(self, message: Path) -> None:
        try:
            self._guard.follow(self._waypoints(message), self._now())
        except InputError as error:
            self._guard.refuse(str(error))
        self._tick()

    def _waypoints(self, message: Path) -> list[Waypoint]:
        frame_id, lift = self._settings.frame_id, self._settings.altitude_offset
        if message.poses and not convert.same_frame(message.header.frame_id, frame_id):
            raise InputError(f"it is in the frame {message.header.frame_id!r}, not {frame_id!r}")
        stamped = ((convert.read_position(pose), convert.to_seconds(pose.header.stamp)) for pose in message.poses)
        return [Waypoint((x, y, z + lift), due) for (x, y, z), due in stamped]

    def _tick(self) -> None:
        acks = self._link.poll()
        self._guard.tick(self._link.telemetry, acks, time.monotonic(), self._now())
        for order, outcome in self._awaited:
            if order.outcome:
                outcome.set_result(order.outcome)
        self._awaited = [(order, outcome) for order, outcome in self._awaited if not order.outcome]
        if self._guard.linked:
            self._publish_pose()
            self._ask_for_path()
        self._report_faults()

    def _publish_pose(self) -> None:
        heard = self._link.telemetry
        if heard.fix_at > self._published_fix:
            self._published_fix = heard.fix_at
            pose = convert.to_pose(self._guard.position, yaw=math.radians(90 - heard.heading))
            header = convert.to_header(self._settings.frame_id, self._now())
            self._pose_out.publish(PoseStamped(header=header, pose=pose))

    def _publish_battery(self) -> None:
        if self._guard.linked:
            heard, header = self._link.telemetry, convert.to_header("", self._now())
            unknown = dict.fromkeys(("temperature", "current", "charge", "capacity", "design_capacity"), math.nan)
            known = {"percentage": heard.charge, "voltage": heard.voltage, "present": True}
            self._battery_out.publish(BatteryState(header=header, **known, **unknown))

    def _ask_for_path(self) -> None:
        """The planner cannot know that its last path was dropped."""
        wall = time.monotonic()
        if self._guard.wants_path and wall - self._asked_at > REPLAN_PERIOD and self._replan.service_is_ready():
            if self._replanning and not self._replanning.done():
                self._replan.remove_pending_request(self._replanning)
            self._asked_at, self._replanning = wall, self._replan.call_async(Trigger.Request())

    def _report_faults(self) -> None:
        guard = self._guard
        faults = {
            "link": "" if guard.linked else f"the link is down: {self._what_is_missing()}",
            "mode": guard.phase.value if guard.phase is Phase.OVERRIDDEN else "",
            "path": guard.path_fault and f"holding; {guard.path_fault}",
        }
        for key, text in faults.items():
            if text:
                self._diagnostics.warn(key, text)
            else:
                self._diagnostics.clear(key)
        if guard.phase is not self._logged_phase:
            self._logged_phase = guard.phase
            self.get_logger().info(guard.phase.value)

    def _what_is_missing(self) -> str:
        heard, settings = self._link.telemetry, self._settings
        if heard.heartbeat_at == -math.inf:
            others = "".join(f"; system {other} is there" for other in sorted(self._link.strangers))
            return f"no PX4 with system id {settings.system_id} is heard on {settings.url}{others}"
        if heard.fix_at == -math.inf or math.isnan(self._guard.ground):
            return "the vehicle has no global position or no home yet"
        return "the vehicle's positions or heartbeats have stopped"

    def _report(self) -> tuple[str, dict[str, object]]:
        guard, heard = self._guard, self._link.telemetry
        state = guard.phase.value
        if guard.phase is Phase.SEARCHING:
            state = "following the path" if guard.following else "holding for a path"
        return state, {"mode": name_of(heard.mode, Mode), "armed": heard.armed, "battery": heard.charge}

    def _now(self) -> float:
        return self.get_clock().now().nanoseconds * 1e-9


def main(args: Sequence[str] | None = None) -> None:
    run(MavlinkNode, args)


if __name__ == "__main__":
    main()
