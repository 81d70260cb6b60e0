"""The planner's side of its fleet: poses, statuses and batteries in; homes, the logbook and landings."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from rclpy.node import Node

from ...errors import InputError
from ...model.frames import Position
from ...replanning.fleet_config import FleetConfig
from ...replanning.fleet_state import FleetState
from ..common.conversions import StampedBelief
from ..common.diagnostics import Diagnostics
from ..common.frames import Frames
from ..common.names import POSE_TYPES, check_fleet
from ..common.parameters import parameter
from ..common.poses import ANCHOR_DESCRIPTION, PoseSubscriptions, pose_anchor
from ..common.scenario import TimedSettings
from ..common.spin import create_wall_timer, ros_time
from .batteries import BatterySubscriptions
from .homes import HomeSetters
from .landings import Landings
from .logbook_writer import LogbookWriter
from .statuses import StatusSubscriptions

PERIOD = 0.1  # Wall seconds between two looks at statuses, swaps and warnings.


@dataclass(frozen=True)
class FleetParameters(TimedSettings):
    """A subclass declares the parameters of `TimedSettings`, and calls `__post_init__` from its own."""

    pose_type: str = parameter("PoseStamped", "The message type of <uav>/pose.", choices=tuple(POSE_TYPES))
    pose_timeout: float = parameter(5.0, "Wall seconds without a pose that leave a UAV out. 0: never.", minimum=0)
    max_pose_speed: float = parameter(50.0, "Poses that move faster, in m/s, are glitches. 0: none is.", minimum=0)
    min_altitude: float = parameter(0.0, "A UAV without a status gets no area below this height. 0: no limit.")
    battery_range: float = parameter(
        0.0, "Metres on a full battery. 0: by the scenario's range.", minimum=0, maximum=1e9
    )
    battery_reserve: float = parameter(
        0.2, "The share of a battery that is never planned with.", minimum=0, maximum=0.95
    )
    logbook: str = parameter("", "A file that keeps homes and distances over a restart. Empty: none.", read_only=True)
    anchor: tuple[float, ...] = parameter((), ANCHOR_DESCRIPTION, items=float)
    offset: Mapping[str, tuple[float, ...]] = parameter(
        (), "This UAV's own frame in the belief's: [x, y], [x, y, z] or [x, y, z, yaw].", items=float, per_uav=True
    )
    altitude_offset: Mapping[str, float] = parameter(
        0.0, "The metres that this UAV's vehicle flies above its paths.", per_uav=True
    )

    def __post_init__(self) -> None:
        check_fleet(self.fleet, self.offset)
        pose_anchor(self.pose_type, self.anchor, self.template, self.offset)
        object.__setattr__(self, "offset", self.on_the_ground(self.offset))

    @property
    def fleet_config(self) -> FleetConfig:
        return FleetConfig(
            self.fleet,
            self.offset,
            self.pose_timeout,
            self.battery_range,
            self.battery_reserve,
            self.min_altitude,
            self.max_pose_speed,
            self.ground,
            self.altitude_offset,
            {name: self.aircraft_of(name) for name in self.fleet},
        )


class FleetTopics:
    """Keeps `state` up to date, and calls `request_plan` when a UAV has a new battery or a new home."""

    def __init__(
        self,
        node: Node,
        diagnostics: Diagnostics,
        frames: Frames,
        settings: FleetParameters,
        request_plan: Callable[[], None],
    ) -> None:
        self.state = FleetState(to_map=frames.to_map)
        self._node = node
        self._diagnostics = diagnostics
        self._request_plan = request_plan
        self._pose_type = ""
        self._warnings: dict[str, str] = {}
        self._logbook: LogbookWriter | None = None
        if settings.logbook:
            self._logbook = LogbookWriter(node, diagnostics, self.state, Path(settings.logbook).expanduser())
        self._poses = PoseSubscriptions(node, diagnostics, frames, self._on_pose)
        self._statuses = StatusSubscriptions(node, diagnostics, self.state)
        self._batteries = BatterySubscriptions(node, diagnostics, self.state)
        self._homes = HomeSetters(node, diagnostics, frames, self.state, self._on_new_home)
        self._landings = Landings(node, diagnostics)
        self.configure(settings)
        create_wall_timer(node, PERIOD, self._review)

    def configure(self, settings: FleetParameters) -> None:
        names = settings.fleet
        before = set(self.state.uavs)
        self.state.configure(settings.fleet_config)
        for name in before - set(names):
            self._diagnostics.clear(f"place {name}")
        for name in names:
            if name not in before or settings.pose_type != self._pose_type:
                self.state.expect_pose(name)
        self._pose_type = settings.pose_type
        anchor = pose_anchor(settings.pose_type, settings.anchor, settings.template, settings.offset)
        self._poses.configure(names, settings.pose_type, anchor)
        self._statuses.configure(names)
        self._batteries.configure(names)
        self._homes.configure(names)

    def note_belief(self, belief: StampedBelief) -> None:
        self.state.note_map(belief.grid, belief.frame_id)
        self.state.note_search(belief.started, is_simulated=self._node.get_parameter("use_sim_time").value)
        self._read_statuses()

    def frame_of(self, name: str) -> str:
        """The frame that the poses of the UAV `name` are in. It is "" for the map frame, or if none has come."""
        return self.state.frame_of(name)

    def report(self, located: Collection[str], reasons: Mapping[str, str]) -> None:
        """Warn of the silent UAVs and of those with `reasons` to be left out. Clear the warnings of those `located`."""
        silences = {
            name: f"it is silent; no {self._pose_type} has come on {self._poses.topic_of(name)}"
            for name in self.state.silent
        }
        left_out = {**silences, **reasons}
        for name in self.state.uavs:
            if name in left_out:
                self._diagnostics.warn(f"place {name}", f"{name} is left out: {left_out[name]}")
            elif name in located:
                self._diagnostics.clear(f"place {name}")

    def values(self) -> dict[str, object]:
        """The values for the diagnostics."""
        values: dict[str, object] = {f"{name}.charge": f"{charge:.2f}" for name, charge in self.state.charges.items()}
        for name, uav in self.state.uavs.items():
            if uav.sorties.status:
                values[f"{name}.status"] = uav.sorties.status.value
            if uav.pose:
                values[f"{name}.flown"] = f"{uav.sorties.metres:.0f}"
                with suppress(InputError):  # `report` names the frame that is missing.
                    values[f"{name}.home"] = "{:.1f}, {:.1f}".format(*self.state.home_of(name))
        return {**values, **self._poses.topics()}

    def close(self) -> None:
        if self._logbook:
            self._logbook.close()

    def _on_pose(self, name: str, position: Position, frame_id: str, stamp: float) -> None:
        self._statuses.read(name)
        self.state.note_pose(name, position, frame_id, stamp, ros_time(self._node))

    def _on_new_home(self) -> None:
        self._request_plan()
        if self._logbook:
            self._logbook.write()

    def _review(self) -> None:
        self._read_statuses()
        self._homes.read_places()
        for name in self.state.take_swaps():
            self._node.get_logger().info(f"{name} has a new battery")
            self._request_plan()
        self._landings.land(self.state.ready_to_land)
        self._show_warnings()

    def _read_statuses(self) -> None:
        for name in self.state.uavs:
            self._statuses.read(name)

    def _show_warnings(self) -> None:
        warnings = self.state.warnings
        for key in self._warnings.keys() - warnings.keys():
            self._diagnostics.clear(key)
        for key, text in warnings.items() - self._warnings.items():
            self._diagnostics.warn(key, text)
        self._warnings = warnings
