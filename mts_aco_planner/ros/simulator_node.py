"""The simulator as a node: paths in; clock, belief, poses, markers and `target_found` out."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from geometry_msgs.msg import PointStamped, PoseStamped
from nav_msgs.msg import OccupancyGrid, Path
from rclpy.node import Node
from rosgraph_msgs.msg import Clock
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from ..errors import InputError
from ..model import Cell, Grid
from ..model.uav_name import check_uav_name
from ..simulation.world import World
from .common import conversions as convert
from .common.diagnostics import Diagnostics
from .common.keepout import open_airspace, read_keepout
from .common.markers import EVERY_STEP, to_markers
from .common.names import uav_topic
from .common.optional_msgs import BeliefPublisher
from .common.parameters import Parameters, parameter
from .common.qos import LATCHED, RELIABLE, AnyQosSubscription
from .common.scenario import ScenarioSettings
from .common.spin import create_wall_timer, run

SHORTEST_TICK = 0.002  # The fewest wall seconds between two messages on /clock.
LONGEST_TICK = 0.025  # The most wall seconds between them.
MARKER_PERIOD = 1.0  # Markers are repeated after this many wall seconds, because RViz may start late.
PATH_WAIT = 1.0  # Wall seconds for which the first path waits for the paths of the other UAVs.


@dataclass(frozen=True)
class SimulatorSettings(ScenarioSettings):
    scenario: str = parameter("", "Scenario file, or the name of a shipped one.", read_only=True)
    seed: int = parameter(0, "Fixes the target's track. A change starts a new search.", minimum=0)
    real_time_factor: float = parameter(1.0, "Simulated seconds a wall second.", above=0, maximum=1e6)
    frame_id: str = parameter("map", "Frame of everything published.", read_only=True)
    altitude: float = parameter(30.0, "Height of the UAVs' poses, in metres.")
    max_steps: int = parameter(0, "Give up after this many steps; 0 never does.", minimum=0)

    def __post_init__(self) -> None:
        self.require_template()


class SimulatorNode(Node):
    def __init__(self) -> None:
        super().__init__("simulator_node")
        self._configured = Parameters(self, SimulatorSettings, self._on_settings)
        self._settings = self._configured.values
        self._problem = self._settings.require_template()
        self._closed = self._problem.no_fly
        self._diagnostics = Diagnostics(self, self._report)
        self._now = time.time()
        self._ticked_at = time.monotonic()

        self._clock_out = self.create_publisher(Clock, "/clock", RELIABLE)
        self._belief_out = BeliefPublisher(self)
        self._markers_out = self.create_publisher(MarkerArray, "markers", EVERY_STEP)
        self._found_out = self.create_publisher(PointStamped, "target_found", LATCHED)
        catch_bad_input = self._diagnostics.catch_bad_input
        self._poses_out = {}
        for name in self._problem.names:
            check_uav_name(name, "uavs")
            self._poses_out[name] = self.create_publisher(PoseStamped, uav_topic(name, "pose"), 10)
            topic = uav_topic(name, "path")
            AnyQosSubscription(self, Path, topic, catch_bad_input(topic, partial(self._on_path, name)))
        AnyQosSubscription(self, OccupancyGrid, "keepout", catch_bad_input("keepout", self._on_keepout))
        self.create_service(Trigger, "~/reset", self._on_reset)
        self._ticker = create_wall_timer(self, self._tick_seconds, self._tick)
        create_wall_timer(self, MARKER_PERIOD, self._publish_markers)
        self._begin(self._settings.seed)

    def _begin(self, seed: int) -> None:
        """Hide a new target, and hold the search at step 0 until paths come."""
        self._seed = seed
        self._world = World(self._problem, seed)
        self._world.close(self._closed)
        self._ended = self._world.ended
        self._awaited = set(self._problem.names)
        self._first_path_at = math.inf
        self._started = self._now  # This is the time of step 0.
        self._publish_step()

    def _restart(self, seed: int) -> None:
        if self._world.found_by:  # Only a new publisher forgets the latched message.
            self.destroy_publisher(self._found_out)
            self._found_out = self.create_publisher(PointStamped, "target_found", LATCHED)
        self._now += 0.001  # The new search must be later than `target_found`, even within one tick.
        self._begin(seed)

    def _on_reset(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._restart(self._seed + 1)
        response.success = True
        response.message = f"started a new search with seed {self._seed}"
        return response

    def _on_settings(self, settings: SimulatorSettings) -> None:
        before = self._settings
        self._settings = settings
        self._ticker.timer_period_ns = round(self._tick_seconds * 1e9)
        if settings.seed != before.seed:
            self._restart(settings.seed)

    def _on_keepout(self, message: OccupancyGrid) -> None:
        keepout = read_keepout(message)
        self._closed = open_airspace(self._problem.grid, self._settings.frame_id, self._problem, keepout).closed
        self._world.close(self._closed)
        self._ended = self._world.ended
        self._publish_markers()

    def _on_path(self, name: str, message: Path) -> None:
        path = _read_path(message, self._problem.grid, self._settings.frame_id)
        vehicle = self._world.vehicles[name]
        if self._awaited and path:
            if path[0] != vehicle.cell:  # This path is left over from an earlier search.
                raise InputError(f"a first path must start at its UAV's cell {list(vehicle.cell)}, not {list(path[0])}")
            self._awaited.discard(name)
            self._first_path_at = min(self._first_path_at, time.monotonic())
        vehicle.follow(path)

    @property
    def _tick_seconds(self) -> float:
        step = self._problem.step_seconds / self._settings.real_time_factor
        return min(max(step / 4, SHORTEST_TICK), LONGEST_TICK)

    @property
    def _searching(self) -> bool:
        gave_up = 0 < self._settings.max_steps <= self._world.step
        return not (self._awaited or self._world.found_by or self._ended or gave_up)

    def _time_of(self, step: int) -> float:
        return self._started + step * self._problem.step_seconds

    def _tick(self) -> None:
        """Run the clock on, by one step at most: on a busy machine the search slows down, and skips nothing."""
        wall = time.monotonic()
        passed = wall - self._ticked_at
        self._ticked_at = wall
        if wall - self._first_path_at > PATH_WAIT:
            self._awaited.clear()
        if self._searching:
            self._now += min(passed * self._settings.real_time_factor, self._problem.step_seconds)
        else:  # The clock runs in real time, and the next step stays one step away.
            self._now += passed
            if not self._world.found_by:
                self._started = self._now - self._world.step * self._problem.step_seconds
        self._clock_out.publish(Clock(clock=convert.to_stamp(self._now)))
        if self._searching and self._now >= self._time_of(self._world.step + 1):
            self._advance()
        else:
            self._publish_poses()

    def _advance(self) -> None:
        self._world.advance()
        self._ended = self._world.ended
        self._publish_step()
        if self._world.found_by:
            header = convert.to_header(self._settings.frame_id, self._time_of(self._world.step))
            where = (*self._problem.grid.centre(self._world.target.cell), 0.0)
            self._found_out.publish(PointStamped(header=header, point=convert.to_point(where)))
        if not self._searching:
            self.get_logger().info(self._state())
            self._diagnostics.publish()

    def _publish_step(self) -> None:
        self._publish_poses()
        if not self._world.found_by:
            frame_id = self._settings.frame_id
            stamp = self._time_of(self._world.step)
            weights = self._world.filter.belief
            self._belief_out.publish(convert.StampedBelief(self._problem.grid, weights, frame_id, stamp, self._started))
        self._publish_markers()

    def _publish_poses(self) -> None:
        header = convert.to_header(self._settings.frame_id, self._now)
        for name, vehicle in self._world.vehicles.items():
            position = (*self._problem.grid.centre(vehicle.cell), self._settings.altitude)
            pose = convert.to_pose(position, self._problem.grid.yaw + vehicle.heading)
            self._poses_out[name].publish(PoseStamped(header=header, pose=pose))

    def _publish_markers(self) -> None:
        header = convert.to_header(self._settings.frame_id, self._now)
        self._markers_out.publish(to_markers(self._world, header, self._settings.altitude))

    def _state(self) -> str:
        world = self._world
        if world.found_by:
            x, y = self._problem.grid.centre(world.target.cell)
            return f"{world.found_by} found the target at ({x:.1f}, {y:.1f}) m at step {world.step}"
        if self._ended:
            return f"ended after {world.step} steps: {self._ended}"
        if self._awaited:
            return f"waiting for a path for {', '.join(sorted(self._awaited))}"
        return "searching" if self._searching else f"gave up after {world.step} steps (max_steps)"

    def _report(self) -> tuple[str, dict[str, object]]:
        snapshot = self._world.snapshot()
        return self._state(), {"seed": self._seed, "step": snapshot.step, "searched": f"{snapshot.searched:.4f}"}


def _read_path(message: Path, grid: Grid, frame_id: str) -> list[Cell]:
    if message.poses and message.header.frame_id not in ("", frame_id):
        raise InputError(f"it is in the frame {message.header.frame_id!r}, but the map is in {frame_id!r}")
    cells = []
    for number, pose in enumerate(message.poses):
        x, y, _ = convert.read_position(pose)
        if math.hypot(x, y) >= 1e15 or not grid.contains(grid.cell_at(x, y)):
            raise InputError(f"waypoint {number}, at ({x:g}, {y:g}), is off the map")
        cells.append(grid.cell_at(x, y))
    return cells


def main(args: Sequence[str] | None = None) -> None:
    run(SimulatorNode, args)


if __name__ == "__main__":
    main()
