"""belief_node: a prior, poses, detections and clues in; the belief, markers and `target_found` out."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from functools import partial

from geometry_msgs.msg import PointStamped
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from std_srvs.srv import Trigger

from ..belief.swath_tracker import tracker_for
from ..belief.tracker import SearchState, Tracker
from ..errors import InputError
from ..files.checkpoints import Checkpoint, Prior
from ..model.arrays import Floats
from ..model.frames import Position
from .belief.checkpoint_writer import CheckpointWriter
from .belief.clock import SearchClock
from .belief.find_publisher import FindPublisher
from .belief.flight_markers import FlightMarkers
from .belief.settings import BeliefSettings
from .common import conversions as convert
from .common.diagnostics import Diagnostics
from .common.frames import Frames
from .common.names import uav_topic
from .common.optional_msgs import BeliefPublisher
from .common.parameters import Parameters
from .common.poses import PoseSubscriptions
from .common.qos import AnyQosSubscription, subscribe_events
from .common.spin import create_wall_timer, ros_time, run

TICK = 0.1  # Wall seconds between ticks.
BUDGET = 0.08  # The filter may use this many wall seconds of a tick. Poses are read in the rest.
MARKER_PERIOD = 0.5  # Wall seconds between markers.
SAVE_PERIOD = 1.0  # Wall seconds between checkpoints.
RESUME_WAIT = 2.0  # Wall seconds for which a resumed search may stay unpublished, to catch up and to confirm its prior.

QUEUE_DEPTH = 100  # This many detections or clues may wait to be read.
LONGEST_LAG = 3.0  # The belief may be this many seconds behind the clock without a warning.
START_GAP = 0.001  # A new search begins at least this many seconds after the last one.
RULED_OUT = "the looks rule out the whole map; click a clue, publish another prior or call reset"


class BeliefNode(Node):
    """Callbacks only pass evidence on. `_tick` takes it in, publishes and saves."""

    def __init__(self) -> None:
        super().__init__("belief_node")
        settings = Parameters(self, BeliefSettings, self._configure).values
        self._settings = settings
        self._checkpoints = CheckpointWriter(settings.checkpoint) if settings.checkpoint else None
        self._prior = settings.prior
        self._search: Tracker | None = None  # It begins once there is a prior and the clock runs.
        self._resumed: SearchState | None = None
        self._ended: SearchState | None = None  # This is the search before the present one.
        self._published: Floats | None = None
        self._publish_at = -math.inf
        self._save_at = -math.inf
        self._resumed_at = -math.inf
        self._prior_unconfirmed = False
        if self._checkpoints and self._checkpoints.saved:
            self._prior = settings.prior_to_resume(self._checkpoints.saved, self._checkpoints.path)
            self._resumed = self._checkpoints.saved.progress
            self._prior_unconfirmed = self._prior.received
        if self._prior:
            settings.problem(self._prior.grid, self._prior.weights)  # A fault must not wait until the clock runs.

        self._diagnostics = Diagnostics(self, self._report)
        self._search_clock = SearchClock(self, self._diagnostics)
        self._frames = Frames(self)
        self._markers_out = FlightMarkers(self, self._diagnostics, self._frames, settings)
        self._belief_out = BeliefPublisher(self)
        self._found_out = FindPublisher(self)
        self._subscribe()
        self.create_service(Trigger, "~/reset", self._on_reset)
        create_wall_timer(self, TICK, self._tick)
        create_wall_timer(self, MARKER_PERIOD, self._publish_markers)
        self._tick()

    def destroy_node(self) -> None:
        if self._checkpoints:
            if self._search:
                self._search.advance(self._now(self._search), BUDGET)
                self._save(self._search)
            self._checkpoints.close()
        super().destroy_node()

    def _subscribe(self) -> None:
        settings = self._settings
        AnyQosSubscription(self, OccupancyGrid, "prior", self._diagnostics.catch_bad_input("prior", self._on_prior))
        self._poses = PoseSubscriptions(self, self._diagnostics, self._frames, self._on_pose)
        self._poses.configure(settings.fleet, settings.pose_type, settings.anchor_of_poses)
        events: dict[str, Callable[[PointStamped], None]] = {"clicked_point": self._on_clue}
        for name in settings.fleet:
            events[uav_topic(name, "detection")] = partial(self._on_detection, name)
        for topic, callback in events.items():
            receive = self._frames.wait_for_tf(self._diagnostics, topic, callback)
            subscribe_events(self, PointStamped, topic, receive, QUEUE_DEPTH)

    def _configure(self, settings: BeliefSettings) -> None:
        self._settings = settings
        if self._search:
            self._search.rules = settings

    def _on_prior(self, message: OccupancyGrid) -> None:
        received = convert.read_belief(message)
        prior = Prior(received.grid, received.weights, received.frame_id or self._settings.frame_id, received=True)
        self._settings.problem(prior.grid, prior.weights)  # If this raises, the last valid prior stays.
        self._prior_unconfirmed = False
        if self._prior and self._prior.same_as(prior):
            return
        if self._prior:
            kept = f"; the last one is kept, numbered, beside {self._checkpoints.path}" if self._checkpoints else ""
            self._diagnostics.announce(f"another prior has come, and begins a new search{kept}")
        self._prior = prior
        self._restart()

    def _on_reset(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._restart()
        response.success = self._search is not None
        response.message = "started a new search" if self._search else self._state()
        return response

    def _on_pose(self, name: str, position: Position, frame_id: str, stamp: float) -> None:
        if self._search:
            placed = self._frames.to_map(position, frame_id, self._frame_id, self._settings.offset.get(name, ()), name)
            now = self._now(self._search)
            self._search.fly(name, self._settings.ground.with_height(placed), now, stamp)
            self._markers_out.note_pose(name, placed, now)

    def _on_detection(self, name: str, message: PointStamped) -> None:
        point = self._place(message, name)
        search = self._running()
        search.detect(name, point, self._now(search), convert.to_seconds(message.header.stamp))
        if search.found and not self._found_out.has_published:
            self._resumed_at = -math.inf
            self._tick()

    def _on_clue(self, message: PointStamped) -> None:
        x, y, z = self._place(message)
        search = self._running()
        search.add_clue((x, y, z), self._now(search))
        self.get_logger().info(f"a clue at ({x:.1f}, {y:.1f}) m")

    def _place(self, message: PointStamped, uav: str = "") -> Position:
        """The point of `message` in the map frame. A clue comes from no UAV."""
        offset = self._settings.offset.get(uav, ())
        stamp = convert.to_seconds(message.header.stamp)
        point = convert.read_point(message.point)
        return self._frames.to_map(point, message.header.frame_id, self._frame_id, offset, uav, stamp)

    def _now(self, search: Tracker) -> float:
        return self._search_clock.now_for(search.watch)

    def _running(self) -> Tracker:
        if self._search is None:
            raise InputError(f"no search has begun; the node is {self._state()}")
        return self._search

    def _restart(self) -> None:
        if self._search:
            self._ended = self._search.progress
        elif self._resumed:
            self._ended = self._resumed
        self._found_out.withdraw()
        self._markers_out.restart()
        self._search = None
        self._resumed = None
        self._resumed_at = -math.inf
        self._begin()

    def _begin(self) -> None:
        now = ros_time(self)
        if self._prior is None or not now:
            return
        problem = self._settings.problem(self._prior.grid, self._prior.weights)
        progress = self._resumed or SearchState(problem.belief, _start_after(self._ended, now), 0.0, now)
        self._search = tracker_for(problem, self._settings, progress)
        self._published = None
        self._publish_at = -math.inf
        if self._resumed:
            self._resumed_at = time.monotonic()
            self.get_logger().info(f"resumed the search in {self._settings.checkpoint}, {progress.elapsed:.0f} s old")
        else:
            self._publish(self._search)
            self._save(self._search)

    def _tick(self) -> None:
        if self._search is None:
            self._begin()
        search = self._search
        if search is None:
            return
        ready = search.advance(self._now(search), BUDGET) and not self._prior_unconfirmed
        wall = time.monotonic()
        if ready or wall - self._resumed_at > RESUME_WAIT:
            if search.found and not self._found_out.has_published:
                self._announce(search)
            if wall >= self._publish_at and search.filter.belief is not self._published:
                self._publish(search)
        if self._checkpoints and not self._checkpoints.busy and wall >= self._save_at:
            self._save(search)
        self._report_faults(search)

    def _publish(self, search: Tracker) -> None:
        state = search.progress
        stamp = state.started + state.elapsed
        due = max(self._publish_at, time.monotonic() - TICK)  # Waiting for a tick must not lower the rate.
        self._publish_at = due + 1 / self._settings.publish_rate
        self._published = state.belief
        self._belief_out.publish(convert.StampedBelief(search.grid, state.belief, self._frame_id, stamp, state.started))

    def _publish_markers(self) -> None:
        if self._search:
            self._markers_out.publish(self._search, self._frame_id, ros_time(self))

    def _announce(self, search: Tracker) -> None:
        assert search.found
        self._save(search)
        self._found_out.publish(search.found.point, self._frame_id, search.started + search.found.elapsed)
        self.get_logger().info(self._state())

    def _save(self, search: Tracker) -> None:
        if self._checkpoints and self._prior:
            self._checkpoints.save(Checkpoint(self._settings.scenario_name, self._prior, search.progress))
            self._save_at = time.monotonic() + SAVE_PERIOD

    def _report_faults(self, search: Tracker) -> None:
        if search.filter.ruled_out and not search.found:
            self._diagnostics.error("map", RULED_OUT)
        else:
            self._diagnostics.clear("map")
        disk_fault = self._checkpoints.fault if self._checkpoints else None
        if disk_fault:
            self._diagnostics.error("disk", disk_fault)
        else:
            self._diagnostics.clear("disk")
        behind = round(search.lag / search.problem.step_seconds)
        if behind > 1 and search.lag > LONGEST_LAG:
            self._diagnostics.warn("lag", f"catching up on {behind} steps of motion")
        else:
            self._diagnostics.clear("lag")

    def _state(self) -> str:
        if self._search is None:
            return "waiting for the clock" if self._prior else "waiting for a prior"
        if found := self._search.found:
            return f"{found.uav} found the target at ({found.point[0]:.1f}, {found.point[1]:.1f}) m"
        return "searching"

    def _report(self) -> tuple[str, dict[str, object]]:
        if self._search is None:
            return self._state(), {}
        searched = f"{max(1 - self._search.filter.unfound, 0.0):.4f}"
        return self._state(), {"step": self._search.step, "searched": searched, "resumed": self._resumed is not None}

    @property
    def _frame_id(self) -> str:
        return self._prior.frame_id if self._prior else self._settings.frame_id


def _start_after(last: SearchState | None, now: float) -> float:
    """The start time of a new search.

    The planner recognises a new search by a start that has changed, and that is later than the last `target_found`.
    Both must hold even if the clock stands still.
    """
    if last and (last.found or abs(now - last.started) < START_GAP):
        return max(now, last.started + last.elapsed + START_GAP)
    return now


def main(args: Sequence[str] | None = None) -> None:
    run(BeliefNode, args)


if __name__ == "__main__":
    main()
