"""target_node: a simulated target and detector for SITL. Poses in; detections and a marker out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from geometry_msgs.msg import PointStamped, Vector3
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from ..model.frames import Position, to_uav_frame
from ..simulation.hidden_target import HiddenTarget
from .belief.sensing import SensingSettings, subscribe_poses
from .common.conversions import to_header, to_point, to_pose, to_seconds
from .common.diagnostics import Diagnostics
from .common.markers import FOUND, HIDDEN
from .common.names import uav_topic
from .common.parameters import Parameters, parameter
from .common.qos import LATCHED, AnyQosSubscription
from .common.spin import create_wall_timer, ros_time, run

MARKER_PERIOD = 0.5  # Wall seconds between markers.
BUDGET = 0.02  # Wall seconds that one callback may spend on moving the target.


@dataclass(frozen=True)
class TargetSettings(SensingSettings):
    seed: int = parameter(0, "Fixes the target's track.", minimum=0, read_only=True)

    def __post_init__(self) -> None:
        self.require_template()
        super().__post_init__()


class TargetNode(Node):
    def __init__(self) -> None:
        super().__init__("target_node")
        self._configured = Parameters(self, TargetSettings)
        settings = self._configured.values
        scenario = settings.require_template()
        self._problem = settings.problem(scenario.grid, scenario.belief)
        self._seed = settings.seed
        self._detections = 0
        self._target: HiddenTarget | None = None  # It is made once the clock runs.
        self._started: float | None = None  # The search on the topic `belief` started at this time.

        self._diagnostics = Diagnostics(self, self._report)
        self._detections_out = {
            name: self.create_publisher(PointStamped, uav_topic(name, "detection"), 10) for name in settings.fleet
        }
        self._markers_out = self.create_publisher(MarkerArray, "markers", LATCHED)
        subscribe_poses(self, self._diagnostics, settings, self._on_pose)
        AnyQosSubscription(self, OccupancyGrid, "belief", self._on_belief)
        create_wall_timer(self, MARKER_PERIOD, self._publish_marker)

    def _on_belief(self, message: OccupancyGrid) -> None:
        """Count steps from the search's start, as the belief does. A new search hides a new target."""
        started = to_seconds(message.info.map_load_time)
        now = ros_time(self)
        if not now or not started or started == self._started:
            return
        if self._started is not None:
            self._seed += 1
            self._detections = 0
        self._started = started
        elapsed = max(now - started, to_seconds(message.header.stamp) - started, 0.0)
        self._target = HiddenTarget(self._problem, self._seed, now, elapsed)

    def _advance_target(self) -> HiddenTarget | None:
        """Move the target up to the present time, and return it."""
        if now := ros_time(self):
            if self._target is None:
                self._target = HiddenTarget(self._problem, self._seed, now)
            self._target.advance(now, BUDGET)
        return self._target

    def _on_pose(self, name: str, position: Position, frame_id: str, stamp: float) -> None:
        settings = self._configured.values
        position = settings.place(name, position, frame_id, settings.frame_id)
        target = self._advance_target()
        if target and target.seen_from(name, position, settings, stamp):
            header = to_header(frame_id or settings.frame_id, ros_time(self))
            point = to_point(to_uav_frame(target.position, settings.offset.get(name, ())))
            self._detections_out[name].publish(PointStamped(header=header, point=point))
            self._detections += 1

    def _publish_marker(self) -> None:
        if target := self._advance_target():
            size = 0.8 * self._problem.grid.resolution
            red, green, blue = FOUND if self._detections else HIDDEN
            marker = Marker(
                header=to_header(self._configured.values.frame_id, ros_time(self)),
                ns="target",
                type=Marker.CYLINDER,
                pose=to_pose(target.position),
                scale=Vector3(x=size, y=size, z=size),
                color=ColorRGBA(r=red, g=green, b=blue, a=1.0),
            )
            self._markers_out.publish(MarkerArray(markers=[marker]))

    def _report(self) -> tuple[str, dict[str, object]]:
        if self._target is None:
            return "waiting for the clock", {}
        state = "the target has been seen" if self._detections else "the target is hidden"
        return state, {"seed": self._seed, "step": self._target.step, "detections": self._detections}


def main(args: Sequence[str] | None = None) -> None:
    run(TargetNode, args)


if __name__ == "__main__":
    main()
