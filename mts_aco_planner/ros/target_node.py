"""target_node: a simulated target and detector for SITL. Poses in; detections and a marker out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from geometry_msgs.msg import PointStamped
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from visualization_msgs.msg import MarkerArray

from ..model import Problem
from ..model.frames import Position
from ..simulation.hidden_target import HiddenTarget
from ..simulation.timed_target import TimedTarget
from .belief.clock import SearchClock
from .belief.sensing import SensingSettings
from .common.conversions import read_belief, to_header, to_point, to_seconds
from .common.diagnostics import Diagnostics
from .common.frames import Frames, local_frame
from .common.markers import target_marker
from .common.names import uav_topic
from .common.parameters import Parameters, parameter
from .common.poses import PoseSubscriptions
from .common.qos import LATCHED, AnyQosSubscription, create_publisher
from .common.spin import create_wall_timer, ros_time, run

MARKER_PERIOD = 0.5  # Wall seconds between markers.
BUDGET = 0.02  # Wall seconds that one callback may spend on moving the target.


@dataclass(frozen=True)
class TargetSettings(SensingSettings):
    seed: int = parameter(0, "Fixes the target's track.", minimum=0, read_only=True)

    def __post_init__(self) -> None:
        if not self.speed:
            self.require_template()
        super().__post_init__()


class TargetNode(Node):
    """The target is drawn from the scenario's prior. Without a scenario, it is drawn from a search's first belief."""

    def __init__(self) -> None:
        super().__init__("target_node")
        self._configured = Parameters(self, TargetSettings)
        settings = self._configured.values
        self._problem: Problem | None = None
        if scenario := settings.template:
            self._problem = settings.problem(scenario.grid, scenario.belief)
        self._frame_id = settings.frame_id
        self._seed = settings.seed
        self._detections = 0
        self._target: HiddenTarget | TimedTarget | None = None  # It is made once the clock runs.
        self._started: float | None = None  # The search on the topic `belief` started at this time.

        self._diagnostics = Diagnostics(self, self._report)
        self._search_clock = SearchClock(self, self._diagnostics)
        self._frames = Frames(self)
        self._detections_out = {
            name: create_publisher(self, PointStamped, uav_topic(name, "detection"), 10) for name in settings.fleet
        }
        self._markers_out = create_publisher(self, MarkerArray, "markers", LATCHED)
        self._poses = PoseSubscriptions(self, self._diagnostics, self._frames, self._on_pose)
        self._poses.configure(settings.fleet, settings.pose_type, settings.anchor_of_poses)
        AnyQosSubscription(self, OccupancyGrid, "belief", self._diagnostics.catch_bad_input("belief", self._on_belief))
        create_wall_timer(self, MARKER_PERIOD, self._publish_marker)

    def _on_belief(self, message: OccupancyGrid) -> None:
        """Count time from the search's start, as the belief does. A new search hides a new target."""
        started = to_seconds(message.info.map_load_time)
        is_new = bool(started) and started != self._started
        settings = self._configured.values
        if settings.template is None and (is_new or self._problem is None):
            belief = read_belief(message)
            self._problem = settings.problem(belief.grid, belief.weights)
            self._frame_id = belief.frame_id or settings.frame_id
        now = ros_time(self)
        if not now or not is_new:
            return
        if self._started is not None:
            self._seed += 1
            self._detections = 0
        self._started = started
        self._hide(now, max(now - started, to_seconds(message.header.stamp) - started, 0.0))

    def _hide(self, now: float, elapsed: float) -> None:
        if self._problem:
            kind = TimedTarget if self._problem.is_timed else HiddenTarget
            self._target = kind(self._problem, self._seed, now, elapsed)

    def _advance_target(self) -> HiddenTarget | TimedTarget | None:
        """Move the target up to the present time, and return it."""
        if self._target is None and (now := ros_time(self)):
            self._hide(now, 0.0)
        if self._target:
            self._target.advance(self._search_clock.now_for(self._target.watch), BUDGET)
        return self._target

    def _on_pose(self, name: str, position: Position, frame_id: str, stamp: float) -> None:
        if self._problem is None:
            return
        settings = self._configured.values
        offset = settings.offset.get(name, ())
        position = self._frames.to_map(position, frame_id, self._frame_id, offset, name)
        target = self._advance_target()
        if target and target.seen_from(name, settings.ground.with_height(position), settings, stamp):
            header = to_header(local_frame(frame_id, self._frame_id, offset), ros_time(self))
            on_the_ground = settings.ground.above(target.position)
            point = to_point(self._frames.from_map(on_the_ground, frame_id, self._frame_id, offset))
            self._detections_out[name].publish(PointStamped(header=header, point=point))
            self._detections += 1

    def _publish_marker(self) -> None:
        if target := self._advance_target():
            on_the_ground = self._configured.values.ground.above(target.position)
            marker = target_marker(target.problem, on_the_ground, self._detections > 0)
            marker.header = to_header(self._frame_id, ros_time(self))
            self._markers_out.publish(MarkerArray(markers=[marker]))

    def _report(self) -> tuple[str, dict[str, object]]:
        if self._target is None:
            return "waiting for the clock" if self._problem else "waiting for a belief", {}
        state = "the target has been seen" if self._detections else "the target is hidden"
        return state, {"seed": self._seed, "step": self._target.step, "detections": self._detections}


def main(args: Sequence[str] | None = None) -> None:
    run(TargetNode, args)


if __name__ == "__main__":
    main()
