"""What mavlink_node publishes about its vehicle: the pose, the battery, the status and the airspace."""

from __future__ import annotations

import array
import math
import time

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Header, String

from ...model.uav_status import UavStatus
from ...vehicle.fence import FlightArea
from ...vehicle.supervisor import Supervisor
from ..common import conversions as convert
from ..common.names import uav_topic
from ..common.qos import LATCHED, create_publisher
from ..common.spin import ros_time
from .settings import MavlinkSettings

PERIOD = 1.0  # Wall seconds between battery messages, and between repeats of the status.
CLOSED = 100


class VehiclePublishers:
    def __init__(self, node: Node, settings: MavlinkSettings, supervisor: Supervisor) -> None:
        self._node = node
        self._frame_id = settings.frame_id
        self._supervisor = supervisor
        self._pose_out = create_publisher(node, PoseStamped, uav_topic(settings.uav, "pose"), 10)
        self._battery_out = create_publisher(node, BatteryState, uav_topic(settings.uav, "battery"), 10)
        self._status_out = create_publisher(node, String, uav_topic(settings.uav, "status"), LATCHED)
        self._airspace_out = create_publisher(node, OccupancyGrid, uav_topic(settings.uav, "airspace"), LATCHED)
        self._area: FlightArea | None = None
        self._status: UavStatus | None = None
        self._fix_at = -math.inf
        self._repeated_at = -math.inf

    def publish(self) -> None:
        """Publish what is new or due. While the link is down, nothing is known about the vehicle."""
        supervisor = self._supervisor
        if supervisor.limits.area is not self._area:
            self._publish_airspace(supervisor.limits.area)
        if not supervisor.telemetry.linked:
            return
        is_due = time.monotonic() - self._repeated_at >= PERIOD
        if is_due or supervisor.control.status is not self._status:
            self._status = supervisor.control.status
            self._status_out.publish(String(data=self._status.value))
        if is_due:
            self._repeated_at = time.monotonic()
            self._publish_battery()
        if supervisor.telemetry.fix_at > self._fix_at:
            self._publish_pose()

    def _publish_airspace(self, area: FlightArea) -> None:
        self._area = area
        grid, closed = area.mask()
        cells = array.array("b", (closed * np.int8(CLOSED)).tobytes())
        header = self._header(self._frame_id)
        self._airspace_out.publish(OccupancyGrid(header=header, info=convert.to_map_info(grid), data=cells))

    def _publish_pose(self) -> None:
        telemetry = self._supervisor.telemetry
        self._fix_at = telemetry.fix_at
        pose = convert.to_pose(telemetry.position, yaw=math.pi / 2 - telemetry.heading)
        self._pose_out.publish(PoseStamped(header=self._header(self._frame_id), pose=pose))

    def _publish_battery(self) -> None:
        telemetry = self._supervisor.telemetry
        unknown = dict.fromkeys(("temperature", "current", "charge", "capacity", "design_capacity"), math.nan)
        known = {"percentage": telemetry.charge, "voltage": telemetry.voltage, "present": True}
        self._battery_out.publish(BatteryState(header=self._header(""), **known, **unknown))

    def _header(self, frame_id: str) -> Header:
        return convert.to_header(frame_id, ros_time(self._node))
