"""belief_node: a prior, poses, detections and clues in; the belief and `target_found` out."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from functools import partial

from geometry_msgs.msg import PointStamped
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from std_srvs.srv import Trigger

from ..belief.tracker import BeliefTracker, SearchState
from ..errors import InputError
from ..files.checkpoints import Checkpoint, Prior
from ..model.arrays import Floats
from ..model.frames import Position, check_on_earth, same_frame
from .belief.checkpoint_writer import CheckpointWriter
from .belief.sensing import subscribe_poses
from .belief.settings import BeliefSettings
from .common import conversions as convert
from .common.diagnostics import Diagnostics
from .common.names import uav_topic
from .common.optional_msgs import BeliefPublisher
from .common.parameters import Parameters
from .common.qos import LATCHED, AnyQosSubscription
from .common.spin import create_wall_timer, ros_time, run

TICK = 0.1  # Wall seconds between ticks.
BUDGET = 0.08  # The filter may use this many wall seconds of a tick. Poses are read in the rest.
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
        self._search: BeliefTracker | None = None  # It begins once there is a prior and the clock runs.
        self._resumed: SearchState | None = None
        self._ended: SearchState | None = None  # This is the search before the present one.
        self._published: Floats | None = None
        self._announced = False
        self._publish_at = -math.inf
        self._save_at = -math.inf
        self._resumed_at = -math.inf
        self._prior_unconfirmed = False
        if self._checkpoints and self._checkpoints.saved:
            self._prior = settings.prior_to_resume(self._checkpoints.saved, self._checkpoints.path)
            self._resumed = self._checkpoints.saved.progress
            self._prior_unconfirmed = self._prior.received

        self._diagnostics = Diagnostics(self, self._report)
        self._belief_out = BeliefPublisher(self)
        self._found_out = self.create_publisher(PointStamped, "target_found", LATCHED)
        self._subscribe()
        self.create_service(Trigger, "~/reset", self._on_reset)
        create_wall_timer(self, TICK, self._tick)
        self._tick()

    def destroy_node(self) -> None:
        if self._checkpoints:
            if self._search:
                self._search.advance(ros_time(self), BUDGET)
                self._save(self._search)
            self._checkpoints.close()
        super().destroy_node()

    def _subscribe(self) -> None:
        catch_bad_input = self._diagnostics.catch_bad_input
        AnyQosSubscription(self, OccupancyGrid, "prior", catch_bad_input("prior", self._on_prior))
        subscribe_poses(self, self._diagnostics, self._settings, self._on_pose)
        # These subscriptions are volatile, because a latched clue or detection would count again after each restart.
        events: dict[str, Callable[[PointStamped], None]] = {"clicked_point": self._on_clue}
        for name in self._settings.fleet:
            events[uav_topic(name, "detection")] = partial(self._on_detection, name)
        for topic, callback in events.items():
            self.create_subscription(PointStamped, topic, catch_bad_input(topic, callback), QUEUE_DEPTH)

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
            self._diagnostics.warn("new prior", f"another prior has come, and begins a new search{kept}")
            self._diagnostics.clear("new prior")
        self._prior = prior
        self._restart()

    def _on_reset(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._restart()
        response.success = self._search is not None
        response.message = "started a new search" if self._search else self._state()
        return response

    def _on_pose(self, name: str, position: Position, frame_id: str, stamp: float) -> None:
        if self._search:
            placed = self._settings.place(name, position, frame_id, self._frame_id)
            self._search.fly(name, placed, ros_time(self), stamp)

    def _on_detection(self, name: str, message: PointStamped) -> None:
        point = self._settings.place(name, convert.read_point(message.point), message.header.frame_id, self._frame_id)
        search = self._running()
        search.detect(name, point, ros_time(self))
        if search.found and not self._announced:
            self._resumed_at = -math.inf
            self._tick()

    def _on_clue(self, message: PointStamped) -> None:
        if not same_frame(message.header.frame_id, self._frame_id):
            raise InputError(f"it is in the frame {message.header.frame_id!r}, but the map is in {self._frame_id!r}")
        x, y, z = convert.read_point(message.point)
        check_on_earth((x, y, z))
        self._running().add_clue((x, y, z), ros_time(self))
        self.get_logger().info(f"a clue at ({x:.1f}, {y:.1f}) m")

    def _running(self) -> BeliefTracker:
        if self._search is None:
            raise InputError(f"no search has begun; the node is {self._state()}")
        return self._search

    def _restart(self) -> None:
        if self._search:
            self._ended = self._search.progress
        elif self._resumed:
            self._ended = self._resumed
        if self._announced:  # Only a new publisher forgets the latched message.
            self.destroy_publisher(self._found_out)
            self._found_out = self.create_publisher(PointStamped, "target_found", LATCHED)
        self._search = None
        self._resumed = None
        self._announced = False
        self._resumed_at = -math.inf
        self._begin()

    def _begin(self) -> None:
        now = ros_time(self)
        if self._prior is None or not now:
            return
        problem = self._settings.problem(self._prior.grid, self._prior.weights)
        progress = self._resumed or SearchState(problem.belief, _start_after(self._ended, now), 0.0, now)
        self._search = BeliefTracker(problem, self._settings, progress)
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
        ready = search.advance(ros_time(self), BUDGET) and not self._prior_unconfirmed
        wall = time.monotonic()
        if ready or wall - self._resumed_at > RESUME_WAIT:
            if search.found and not self._announced:
                self._announce(search)
            if wall >= self._publish_at and search.filter.belief is not self._published:
                self._publish(search)
        if self._checkpoints and not self._checkpoints.busy and wall >= self._save_at:
            self._save(search)
        self._report_faults(search)

    def _publish(self, search: BeliefTracker) -> None:
        state = search.progress
        stamp = state.started + state.elapsed
        due = max(self._publish_at, time.monotonic() - TICK)  # Waiting for a tick must not lower the rate.
        self._publish_at = due + 1 / self._settings.publish_rate
        self._published = state.belief
        self._belief_out.publish(
            convert.StampedBelief(search.problem.grid, state.belief, self._frame_id, stamp, state.started)
        )

    def _announce(self, search: BeliefTracker) -> None:
        assert search.found
        self._save(search)
        header = convert.to_header(self._frame_id, search.started + search.found.elapsed)
        self._found_out.publish(PointStamped(header=header, point=convert.to_point(search.found.point)))
        self._announced = True
        self.get_logger().info(self._state())

    def _save(self, search: BeliefTracker) -> None:
        if self._checkpoints and self._prior:
            self._checkpoints.save(Checkpoint(self._settings.scenario_name, self._prior, search.progress))
            self._save_at = time.monotonic() + SAVE_PERIOD

    def _report_faults(self, search: BeliefTracker) -> None:
        if search.filter.ruled_out and not search.found:
            self._diagnostics.error("map", RULED_OUT)
        else:
            self._diagnostics.clear("map")
        disk_fault = self._checkpoints.fault if self._checkpoints else None
        if disk_fault:
            self._diagnostics.error("disk", disk_fault)
        else:
            self._diagnostics.clear("disk")
        if search.behind > 1 and search.behind * search.problem.step_seconds > LONGEST_LAG:
            self._diagnostics.warn("lag", f"catching up on {search.behind} steps of motion")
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
        evidence = self._search.filter
        searched = f"{max(1 - evidence.unfound, 0.0):.4f}"
        return self._state(), {"step": evidence.step, "searched": searched, "resumed": self._resumed is not None}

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
