"""The simulator as a node: paths in; clock, belief, poses, statuses, markers and `target_found` out."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from functools import partial

from nav_msgs.msg import Path
from rclpy.node import Node
from std_srvs.srv import Trigger

from ..errors import InputError
from ..model.arrays import Bools
from ..model.frames import Point, Position
from ..model.uav_status import UavStatus
from ..simulation.stepped_world import SteppedWorld
from ..simulation.timed_world import TimedWorld
from .belief.find_publisher import FindPublisher
from .common import conversions as convert
from .common.diagnostics import Diagnostics
from .common.frames import Frames
from .common.keepout import Keepouts
from .common.markers import MarkerPublisher, Scene, caption_of
from .common.names import uav_service, uav_topic
from .common.optional_msgs import BeliefPublisher
from .common.parameters import Parameters
from .common.qos import AnyQosSubscription
from .common.spin import create_wall_timer, run
from .simulator.clock import SimulatorClock
from .simulator.fleet_publisher import FleetPublisher
from .simulator.settings import SimulatorSettings

SHORTEST_TICK = 0.002  # The fewest wall seconds between two messages on /clock.
LONGEST_TICK = 0.025  # The most wall seconds between them.
REPEAT_PERIOD = 1.0  # Markers and statuses are repeated after this many wall seconds, because RViz may start late.
PATH_WAIT = 1.0  # Wall seconds for which a first path in steps waits for the paths of the other UAVs.
BELIEF_PERIOD = 0.1  # The fewest wall seconds between two beliefs of a timed search.


class SimulatorNode(Node):
    def __init__(self) -> None:
        super().__init__("simulator_node")
        self._configured = Parameters(self, SimulatorSettings, self._on_settings)
        self._settings = self._configured.values
        self._problem = self._settings.require_template()
        self._diagnostics = Diagnostics(self, self._report)
        self._frames = Frames(self)
        self._keepouts = Keepouts(self, self._diagnostics, self._frames, self._on_keepout)
        self._closed: Bools | None = None
        self._belief_out = BeliefPublisher(self)
        self._markers_out = MarkerPublisher(self)
        self._found_out = FindPublisher(self)
        self._fleet_out = FleetPublisher(self, self._problem.names)
        for name in self._problem.names:
            topic = uav_topic(name, "path")
            receive = self._frames.wait_for_tf(self._diagnostics, topic, partial(self._on_path, name))
            AnyQosSubscription(self, Path, topic, receive)
            if self._settings.described_aircraft(name).endurance:
                self.create_service(Trigger, uav_service(name, "return"), partial(self._on_return, name))
        self.create_service(Trigger, "~/reset", self._on_reset)
        self._begin(self._settings.seed)
        self._clock_out = SimulatorClock(self, self._diagnostics)
        self._started = self._clock_out.now  # This is the time of step 0.
        self._ticked_at = time.monotonic()
        self._published_at = -math.inf
        self._ticker = create_wall_timer(self, self._tick_seconds, self._tick)
        create_wall_timer(self, REPEAT_PERIOD, self._repeat)

    def _begin(self, seed: int) -> None:
        """Hide a new target, and hold the search at step 0 until paths come."""
        self._seed = seed
        self._problem = self._settings.require_template()
        self._world = TimedWorld(self._problem, seed) if self._problem.is_timed else SteppedWorld(self._problem, seed)
        self._close_cells()
        self._awaited = set(self._problem.names)
        self._first_path_at = math.inf
        self._statuses: dict[str, UavStatus] = {}  # While it is empty, nothing of this search has been published yet.

    def _restart(self, seed: int) -> None:
        self._found_out.withdraw()
        self._clock_out.now += 0.001  # The new search must be later than `target_found`, even within one tick.
        self._begin(seed)
        self._publish_start()

    def _on_reset(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._restart(self._seed + 1)
        response.success = True
        response.message = f"started a new search with seed {self._seed}"
        return response

    def _on_return(self, name: str, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        assert isinstance(self._world, TimedWorld), "only a timed scenario has an endurance"
        response.success = self._world.vehicles[name].land()
        response.message = "returning" if response.success else "the UAV is not searching"
        return response

    def _on_settings(self, settings: SimulatorSettings) -> None:
        before = self._settings
        self._settings = settings
        self._ticker.timer_period_ns = round(self._tick_seconds * 1e9)
        if settings.seed != before.seed:
            self._restart(settings.seed)

    def _on_keepout(self) -> None:
        self._close_cells()
        self._repeat()

    def _close_cells(self) -> None:
        try:
            self._closed = self._keepouts.airspace(self._world.grid, self._settings.frame_id, self._problem).closed
        except InputError as error:
            self._diagnostics.error("closed cells", f"the closed cells stay as they were: {error}")
        else:
            self._diagnostics.clear("closed cells")
        self._world.close(self._closed)

    def _on_path(self, name: str, message: Path) -> None:
        to_map = partial(self._frames.to_map, frame_id=message.header.frame_id, map_frame=self._settings.frame_id)
        points = [to_map(convert.read_position(pose))[:2] for pose in message.poses]
        dues = [convert.to_seconds(pose.header.stamp) - self._started for pose in message.poses]
        self._world.follow(name, points, dues, is_first=bool(self._awaited))
        if self._awaited and points:
            self._awaited.discard(name)
            self._first_path_at = min(self._first_path_at, time.monotonic())

    @property
    def _tick_seconds(self) -> float:
        return min(max(self._world.pose_seconds / self._settings.real_time_factor, SHORTEST_TICK), LONGEST_TICK)

    @property
    def _searching(self) -> bool:
        gave_up = 0 < self._settings.max_steps <= self._world.step
        return not (self._awaited or self._world.found_by or self._world.ended or gave_up)

    def _tick(self) -> None:
        """Run the clock on, by one step at most: on a busy machine the search slows down, and skips nothing."""
        wall = time.monotonic()
        passed = wall - self._ticked_at
        self._ticked_at = wall
        if wall - self._first_path_at > (0.0 if self._problem.is_timed else PATH_WAIT):  # Due times cannot wait.
            self._awaited.clear()
        searching = self._searching and bool(self._statuses)
        if searching:
            passed = min(passed * self._settings.real_time_factor, self._world.step_seconds)
        self._started += self._clock_out.tick(passed)
        if not self._statuses:
            self._publish_start()
        elif searching:
            self._search()
        else:  # The clock runs in real time, and the search stands still.
            if not self._world.found_by:
                self._started = self._clock_out.now - self._world.seconds
            self._publish_poses()

    def _search(self) -> None:
        world = self._world
        if world.statuses != self._statuses:
            self._publish_statuses(world.statuses)
        last_second = self._settings.max_steps * world.step_seconds or math.inf
        has_stepped = world.advance_to(min(self._clock_out.now - self._started, last_second))
        self._publish_poses()
        is_due = not self._problem.is_timed or time.monotonic() - self._published_at >= BELIEF_PERIOD
        if (has_stepped and is_due) or not self._searching:
            self._publish_step()
        if world.found_by:
            target = self._settings.ground.above(world.target)
            self._found_out.publish(target, self._settings.frame_id, self._started + world.seconds)
        if not self._searching:
            self.get_logger().info(self._state())
            self._diagnostics.publish()

    def _publish_start(self) -> None:
        """The UAVs count as landed until the search starts, so that a planner begins their sorties anew."""
        if self._clock_out.runs:
            self._started = self._clock_out.now
            self._publish_statuses(dict.fromkeys(self._problem.names, UavStatus.LANDED))
            self._publish_poses()
            self._publish_step()

    def _publish_statuses(self, statuses: dict[str, UavStatus]) -> None:
        self._statuses = statuses
        self._fleet_out.publish_statuses(statuses)

    def _publish_step(self) -> None:
        world = self._world
        if not world.found_by:
            times = self._started + world.seconds, self._started
            self._belief_out.publish(convert.StampedBelief(world.grid, world.belief, self._settings.frame_id, *times))
        self._publish_markers()
        self._published_at = time.monotonic()

    def _publish_poses(self) -> None:
        header = convert.to_header(self._settings.frame_id, self._clock_out.now)
        self._fleet_out.publish_poses(self._world, header, self._lift)

    def _lift(self, name: str, place: Point) -> Position:
        """A simulated UAV keeps its altitude above the ground exactly, whatever the z of its path."""
        height = self._settings.altitude_of(name) * self._world.share_of_altitude(name)
        return self._settings.ground.above(place, height)

    def _publish_markers(self) -> None:
        world = self._world
        state = world.snapshot()
        caption = caption_of(self._problem, state.step, state.searched, state.found_by, state.ended)
        views = world.views(self._lift)
        truth = world.target, bool(world.found_by)
        scene = Scene(self._problem, world.grid, self._closed, caption, views, *truth, self._settings.ground)
        self._markers_out.publish(scene, convert.to_header(self._settings.frame_id, self._clock_out.now))

    def _repeat(self) -> None:
        if self._statuses:
            self._publish_statuses(self._statuses)
            self._publish_markers()
        if faults := self._world.faults:
            self._diagnostics.warn("paths", "; ".join(faults))
        else:
            self._diagnostics.clear("paths")

    def _state(self) -> str:
        world = self._world
        if world.found_by:
            x, y = world.target
            return f"{world.found_by} found the target at ({x:.1f}, {y:.1f}) m at {world.moment}"
        if world.ended:
            return f"ended after {world.age}: {world.ended}"
        if self._awaited:
            return f"waiting for a path for {', '.join(sorted(self._awaited))}"
        return "searching" if self._searching else f"gave up after {world.age} (max_steps)"

    def _report(self) -> tuple[str, dict[str, object]]:
        searched = self._world.snapshot().searched
        return self._state(), {"seed": self._seed, "step": self._world.step, "searched": f"{searched:.4f}"}


def main(args: Sequence[str] | None = None) -> None:
    run(SimulatorNode, args)


if __name__ == "__main__":
    main()
