"""target_node: a simulated target and detector for SITL. Poses in; detections and a marker out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from geometry_msgs.msg import PointStamped, Vector3
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from ..errors import InputError
from ..simulation.hidden_target import HiddenTarget
from .belief.sensing import LookoutSettings, subscribe_poses
from .common.conversions import Position, to_header, to_point, to_pose, to_seconds
from .common.diagnostics import Diagnostics
from .common.markers import FOUND, HIDDEN
from .common.parameters import Parameters, parameter
from .common.qos import LATCHED, AnyQosSubscription
from .common.spin import create_wall_timer, run
from .planner.poses import shifted

MARKER_PERIOD = 0.5  # wall seconds
BUDGET = 0.02  # wall seconds that one callback may spend on moving the target


@dataclass(frozen=True)
class TargetSettings(LookoutSettings):
    seed: int = parameter(0, "Fixes the target's track.", minimum=0, read_only=True)

    def __post_init__(self) -> None:
        if not self.scenario:
            raise InputError("parameter scenario is not set; give a file or a shipped name, as in -p scenario:=gyre")
        super().__post_init__()


class TargetNode(Node):
    def __init__(self) -> None:
        super().__init__("target_node")
        self._configured = Parameters(self, TargetSettings)
        settings = self._configured.values
        assert settings.template
        self._problem = settings.problem(settings.template.grid, settings.template.belief)
        self._seed, self._detections = settings.seed, 0
        self._quarry: HiddenTarget | None = None  # until the clock runs
        self._started: float | None = None  # of the search that `belief` last showed

        self._diagnostics = Diagnostics(self, self._report)
        self._detections_out = {
            name: self.create_publisher(PointStamped, f"{name}/detection", 10) for name in settings.fleet
        }
        self._markers_out = self.create_publisher(MarkerArray, "markers", LATCHED)
        subscribe_poses(self, self._diagnostics, settings, self._on_pose)
        AnyQosSubscription(self, OccupancyGrid, "belief", self._on_belief)
        create_wall_timer(self, MARKER_PERIOD, self._publish_marker)

    def _on_belief(self, message: OccupancyGrid) -> None:
        """Count steps from the search's start, as the belief does. A new search hides a new target."""
        started, now = to_seconds(message.info.map_load_time), self._now()
        if now and started and started != self._started:
            if self._started is not None:
                self._seed, self._detections = self._seed + 1, 0
            elapsed = max(now - started, to_seconds(message.header.stamp) - started, 0.0)
            self._started, self._quarry = started, HiddenTarget(self._problem, self._seed, now, elapsed)

    def _advanced(self) -> HiddenTarget | None:
        if now := self._now():
            self._quarry = self._quarry or HiddenTarget(self._problem, self._seed, now)
            self._quarry.advance(now, BUDGET)
        return self._quarry

    def _on_pose(self, name: str, position: Position, frame_id: str, stamp: float) -> None:
        settings = self._configured.values
        position = settings.place(name, position, frame_id, settings.frame_id)
        if (quarry := self._advanced()) and quarry.seen_from(name, position, settings, stamp):
            header = to_header(frame_id or settings.frame_id, self._now())
            point = to_point(shifted(quarry.position, settings.offset.get(name, ()), -1))
            self._detections_out[name].publish(PointStamped(header=header, point=point))
            self._detections += 1

    def _publish_marker(self) -> None:
        if quarry := self._advanced():
            size, (red, green, blue) = 0.8 * self._problem.grid.resolution, FOUND if self._detections else HIDDEN
            marker = Marker(
                header=to_header(self._configured.values.frame_id, self._now()),
                ns="target",
                type=Marker.CYLINDER,
                pose=to_pose(quarry.position),
                scale=Vector3(x=size, y=size, z=size),
                color=ColorRGBA(r=red, g=green, b=blue, a=1.0),
            )
            self._markers_out.publish(MarkerArray(markers=[marker]))

    def _report(self) -> tuple[str, dict[str, object]]:
        if self._quarry is None:
            return "waiting for the clock", {}
        state = "the target has been seen" if self._detections else "the target is hidden"
        return state, {"seed": self._seed, "step": self._quarry.step, "detections": self._detections}

    def _now(self) -> float:
        return self.get_clock().now().nanoseconds * 1e-9


def main(args: Sequence[str] | None = None) -> None:
    run(TargetNode, args)


if __name__ == "__main__":
    main()
