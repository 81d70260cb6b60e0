"""What belief_node and target_node must agree on: who looks, with which sensor, and from where."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...belief.looks import LookRules
from ...errors import InputError
from ...model import Grid, Problem, Uav, check_size
from ...model.flight.aircraft import CRUISE_SPEED
from ...model.regrid import detectability_on, motion_on
from ..common.names import POSE_TYPES, check_fleet
from ..common.parameters import parameter
from ..common.poses import ANCHOR_DESCRIPTION, pose_anchor
from ..common.scenario import RADIUS_DESCRIPTION, SPEED_DESCRIPTION, TimedSettings, altitude_parameter


@dataclass(frozen=True)
class SensingSettings(LookRules, TimedSettings):
    uavs: tuple[str, ...] = parameter((), "The UAVs' names. Empty: the scenario's.", read_only=True)
    scenario: str = parameter("", "A scenario file or shipped name, for prior, motion and sensors.", read_only=True)
    frame_id: str = parameter("map", "Frame of the scenario's map, and of a prior that names none.", read_only=True)
    step_time: float = parameter(
        0.0, "Seconds a step takes. 0: the scenario's, or else a cell at 5 m/s.", minimum=0, read_only=True
    )
    speed: float = parameter(0.0, SPEED_DESCRIPTION, minimum=0, read_only=True)
    sensor_radius: float = parameter(0.0, RADIUS_DESCRIPTION, minimum=0, read_only=True)
    altitude: float | None = altitude_parameter("Metres above the ground, for a camera's radius.", read_only=True)
    min_altitude: float = parameter(LookRules.min_altitude, "A UAV below this height over the ground sees nothing.")
    max_altitude: float = parameter(LookRules.max_altitude, "A UAV above this height over the ground sees nothing.")
    max_gap: float = parameter(LookRules.max_gap, "Poses more seconds apart are not joined.", above=0, maximum=600)
    max_speed: float = parameter(
        0.0, "Poses that need more m/s are not joined. 0: ten cells a step, or 50 if timed.", minimum=0, maximum=1e4
    )
    pose_type: str = parameter(
        "PoseStamped", "The message type of <uav>/pose.", choices=tuple(POSE_TYPES), read_only=True
    )
    anchor: tuple[float, ...] = parameter((), ANCHOR_DESCRIPTION, items=float, read_only=True)
    offset: Mapping[str, tuple[float, ...]] = parameter(
        (), "This UAV's own frame in the map frame: [x, y], [x, y, z] or [x, y, z, yaw].", items=float, per_uav=True
    )

    def __post_init__(self) -> None:
        if not self.fleet:
            raise InputError("there is no UAV; set the parameter uavs or scenario")
        check_size(1, len(self.fleet), 1)
        check_fleet(self.fleet, self.offset)
        self.check_model()
        _ = self.anchor_of_poses
        object.__setattr__(self, "offset", self.on_the_ground(self.offset))
        if self.min_altitude >= self.max_altitude:
            raise InputError(f"parameter min_altitude must be below max_altitude, which is {self.max_altitude:g}")

    @property
    def anchor_of_poses(self) -> tuple[float, ...]:
        return pose_anchor(self.pose_type, self.anchor, self.template, self.offset)

    def problem(self, grid: Grid, weights: np.ndarray) -> Problem:
        """The prior `weights` on `grid`, with the scenario's motion and sensors. Only the planner needs its limits."""
        template = self.template or Problem(grid, weights, [Uav("any", (0, 0))], 1, hover=True)
        own = {uav.name: Uav(uav.name, (0, 0), uav.sensor, aircraft=uav.aircraft) for uav in template.uavs}
        uavs = [own.get(name) or Uav(name, (0, 0)) for name in self.fleet]
        if not self.is_timed:
            step_time = self.step_time or template.step_time or grid.resolution / CRUISE_SPEED
            motion = motion_on(template, grid, step_time)
            return Problem(grid, weights, uavs, 1, motion, template.sensor, step_time, hover=True)
        return Problem(
            grid,
            weights,
            uavs,
            motion=motion_on(template, grid, template.step_seconds),
            sensor=self.fleet_sensor,
            step_time=template.step_seconds,
            duration=1.0,  # A search goes on for as long as the nodes run.
            underway=True,
            aircraft=self.fleet_aircraft,
            detectability=detectability_on(template, grid),
        )
