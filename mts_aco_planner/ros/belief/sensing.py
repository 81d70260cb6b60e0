"""What belief_node and target_node must agree on: who looks, with which sensor, and from where."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node

from ...belief.looks import LookRules
from ...errors import InputError
from ...model import Grid, Problem, Uav, check_size
from ...model.frames import Position
from ..common.conversions import read_position, to_seconds
from ..common.diagnostics import Diagnostics
from ..common.names import POSE_TYPES, check_fleet, place_in_map_frame, uav_topic
from ..common.parameters import parameter
from ..common.qos import subscribe_stream
from ..common.scenario import FleetSettings


@dataclass(frozen=True)
class SensingSettings(LookRules, FleetSettings):
    uavs: tuple[str, ...] = parameter((), "The UAVs' names. Empty: the scenario's.", read_only=True)
    scenario: str = parameter("", "A scenario file or shipped name, for prior, motion and sensors.", read_only=True)
    frame_id: str = parameter("map", "Frame of the scenario's map, and of a prior that names none.", read_only=True)
    step_time: float = parameter(
        0.0, "Seconds a step takes. 0: the scenario's, or else a cell at 5 m/s.", minimum=0, read_only=True
    )
    min_altitude: float = parameter(LookRules.min_altitude, "A UAV below this z of the map frame sees nothing.")
    max_altitude: float = parameter(LookRules.max_altitude, "A UAV above this z of the map frame sees nothing.")
    max_gap: float = parameter(LookRules.max_gap, "Poses more seconds apart are not joined.", above=0, maximum=600)
    max_speed: float = parameter(
        0.0, "Poses that need more metres a second are not joined. 0: ten cells a step.", minimum=0, maximum=1e4
    )
    pose_type: str = parameter(
        "PoseStamped", "The message type of <uav>/pose.", choices=tuple(POSE_TYPES), read_only=True
    )
    offset: Mapping[str, tuple[float, ...]] = parameter(
        (), "Where this UAV's own origin is in the map frame: [x, y] or [x, y, z].", items=float, per_uav=True
    )

    def __post_init__(self) -> None:
        _ = self.template  # This refuses a scenario that cannot be read.
        if not self.fleet:
            raise InputError("there is no UAV; set the parameter uavs or scenario")
        check_size(1, len(self.fleet), 1)
        check_fleet(self.fleet, self.offset)
        if self.min_altitude >= self.max_altitude:
            raise InputError(f"parameter min_altitude must be below max_altitude, which is {self.max_altitude:g}")

    def problem(self, grid: Grid, weights: np.ndarray) -> Problem:
        """The prior `weights` on `grid`, with the scenario's motion and sensors. Only the planner needs its limits."""
        template = self.template or Problem(grid, weights, [Uav("any", (0, 0))], 1, hover=True)
        sensors = {uav.name: uav.sensor for uav in template.uavs}
        uavs = [Uav(name, (0, 0), sensors.get(name)) for name in self.fleet]
        step_time = self.step_time or template.step_time
        return Problem(grid, weights, uavs, 1, template.motion, template.sensor, step_time, hover=True)

    def place(self, name: str, position: Position, uav_frame: str, map_frame: str) -> Position:
        """Convert a `position` that the UAV `name` reports in `uav_frame` to `map_frame`."""
        return place_in_map_frame(name, position, uav_frame, map_frame, self.offset.get(name, ()))


def subscribe_poses(
    node: Node,
    diagnostics: Diagnostics,
    settings: SensingSettings,
    on_pose: Callable[[str, Position, str, float], None],
) -> None:
    """For each pose of the fleet, call `on_pose` with the UAV's name and the pose's position, frame and stamp."""

    def receive(name: str, message: PoseStamped | Odometry) -> None:
        on_pose(name, read_position(message), message.header.frame_id, to_seconds(message.header.stamp))

    for name in settings.fleet:
        topic = uav_topic(name, "pose")
        callback = diagnostics.catch_bad_input(topic, partial(receive, name))
        subscribe_stream(node, POSE_TYPES[settings.pose_type], topic, callback)
