"""belief_node: a prior, poses, detections and clues in; the belief and `target_found` out."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from functools import partial

from geometry_msgs.msg import PointStamped
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from std_srvs.srv import Trigger

from ..belief.tracker import BeliefTracker, SearchState
from ..errors import InputError
from ..files.checkpoints import Checkpoint, Prior
from ..model.arrays import Floats
from .belief.checkpoint_writer import Keeper
from .belief.sensing import on_earth, subscribe_poses
from .belief.settings import BeliefSettings
from .common import conversions as convert
from .common.diagnostics import Diagnostics
from .common.optional_msgs import BeliefPublisher
from .common.parameters import Parameters
from .common.qos import LATCHED, AnyQosSubscription
from .common.spin import create_wall_timer, run

# In wall seconds:
TICK = 0.1
BUDGET = 0.08  # of a tick, for the filter; poses are read in between
SAVE_PERIOD = 1.0
RESUME_PATIENCE = 2.0  # for which a resumed search stays unpublished, to catch up and to hear if its prior stands

EVENTS = 100  # detections or clues that may wait to be read
LONGEST_LAG = 3.0  # seconds by which the belief may trail the clock without a warning
LATER = 0.001  # seconds by which a new search begins after the last one, at least
RULED_OUT = "the looks rule out the whole map; click a clue, publish another prior or call reset"


class BeliefNode(Node):
    """Callbacks only pass evidence on. `_tick` takes it in, publishes and saves."""

    def __init__(self) -> None:
        super().__init__("belief_node")
        self._settings = settings = Parameters(self, BeliefSettings, self._configure).values
        self._keeper = Keeper(settings.checkpoint) if settings.checkpoint else None
        self._prior = settings.prior
        self._search: BeliefTracker | None = None  # until there is a prior, and the clock runs
        self._resumed: SearchState | None = None
        self._ended: SearchState | None = None  # the search before this one
        self._published: Floats | None = None
        self._announced = False
        self._publish_at = self._save_at = self._resumed_at = -math.inf
        self._prior_in_doubt = False
        if self._keeper and self._keeper.saved:
            self._prior = settings.prior_to_resume(self._keeper.saved, self._keeper.path)
            self._resumed = self._keeper.saved.progress
            self._prior_in_doubt = self._prior.received

        self._diagnostics = Diagnostics(self, self._report)
        self._belief_out = BeliefPublisher(self)
        self._found_out = self.create_publisher(PointStamped, "target_found", LATCHED)
        self._listen()
        self.create_service(Trigger, "~/reset", self._on_reset)
        create_wall_timer(self, TICK, self._tick)
        self._tick()

    def destroy_node(self) -> None:
        if self._keeper:
            if self._search:
                self._search.advance(self._now(), BUDGET)
                self._save(self._search)
            self._keeper.close()
        super().destroy_node()

    def _listen(self) -> None:
        guarded = self._diagnostics.guarded
        AnyQosSubscription(self, OccupancyGrid, "prior", guarded("prior", self._on_prior))
        subscribe_poses(self, self._diagnostics, self._settings, self._on_pose)
        # Events are heard volatile: a latched one would count again after each restart.
        self.create_subscription(PointStamped, "clicked_point", guarded("clicked_point", self._on_clue), EVENTS)
        for name in self._settings.fleet:
            topic = f"{name}/detection"
            self.create_subscription(PointStamped, topic, guarded(topic, partial(self._on_detection, name)), EVENTS)

    def _configure(self, settings: BeliefSettings) -> None:
        self._settings = settings
        if self._search:
            self._search.rules = settings

    def _on_prior(self, message: OccupancyGrid) -> None:
        heard = convert.read_belief(message)
        prior = Prior(heard.grid, heard.weights, heard.frame_id or self._settings.frame_id, received=True)
        self._settings.problem(prior.grid, prior.weights)  # one that makes no problem raises, and the last one stays
        self._prior_in_doubt = False
        if self._prior and self._prior.same_as(prior):
            return
        if self._prior:
            kept = f"; the last one is kept, numbered, beside {self._keeper.path}" if self._keeper else ""
            self._diagnostics.warn("new prior", f"another prior has come, and begins a new search{kept}")
            self._diagnostics.clear("new prior")
        self._prior = prior
        self._restart()

    def _on_reset(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._restart()
        response.success = self._search is not None
        response.message = "started a new search" if self._search else self._state()
        return response

    def _on_pose(self, name: str, position: convert.Position, frame_id: str, stamp: float) -> None:
        if self._search:
            self._search.fly(name, self._settings.place(name, position, frame_id, self._frame_id), self._now(), stamp)

    def _on_detection(self, name: str, message: PointStamped) -> None:
        point = self._settings.place(name, convert.read_point(message.point), message.header.frame_id, self._frame_id)
        search = self._running()
        search.detect(name, point, self._now())
        if search.found and not self._announced:
            self._resumed_at = -math.inf
            self._tick()

    def _on_clue(self, message: PointStamped) -> None:
        if not convert.same_frame(message.header.frame_id, self._frame_id):
            raise InputError(f"it is in the frame {message.header.frame_id!r}, but the map is in {self._frame_id!r}")
        x, y, z = on_earth(convert.read_point(message.point))
        self._running().add_clue((x, y, z), self._now())
        self.get_logger().info(f"a clue at ({x:.1f}, {y:.1f}) m")

    def _running(self) -> BeliefTracker:
        if self._search is None:
            raise InputError(f"no search has begun; the node is {self._state()}")
        return self._search

    def _restart(self) -> None:
        self._ended = self._search.progress if self._search else self._resumed or self._ended
        if self._announced:  # only a new publisher forgets its latched message
            self.destroy_publisher(self._found_out)
            self._found_out = self.create_publisher(PointStamped, "target_found", LATCHED)
        self._search, self._resumed, self._announced, self._resumed_at = None, None, False, -math.inf
        self._begin()

    def _begin(self) -> None:
        if self._prior is None or not (now := self._now()):
            return
        problem = self._settings.problem(self._prior.grid, self._prior.weights)
        progress = self._resumed or SearchState(problem.belief, _start_after(self._ended, now), 0.0, now)
        self._search = BeliefTracker(problem, self._settings, progress)
        self._published, self._publish_at = None, -math.inf
        if self._resumed:
            self._resumed_at = time.monotonic()
            self.get_logger().info(f"resumed the search in {self._settings.checkpoint}, {progress.elapsed:.0f} s old")
        else:
            self._publish(self._search)
            self._save(self._search)

    def _tick(self) -> None:
        if self._search is None:
            self._begin()
        if (search := self._search) is None:
            return
        ready = search.advance(self._now(), BUDGET) and not self._prior_in_doubt
        wall = time.monotonic()
        if ready or wall - self._resumed_at > RESUME_PATIENCE:
            if search.found and not self._announced:
                self._announce(search)
            if wall >= self._publish_at and search.filter.belief is not self._published:
                self._publish(search)
        if self._keeper and not self._keeper.busy and wall >= self._save_at:
            self._save(search)
        self._watch(search)

    def _publish(self, search: BeliefTracker) -> None:
        now = search.progress
        stamp = now.started + now.elapsed
        due = max(self._publish_at, time.monotonic() - TICK)  # so that waiting for a tick does not lower the rate
        self._published, self._publish_at = now.belief, due + 1 / self._settings.publish_rate
        self._belief_out.publish(
            convert.StampedBelief(search.problem.grid, now.belief, self._frame_id, stamp, now.started)
        )

    def _announce(self, search: BeliefTracker) -> None:
        assert search.found
        self._save(search)
        header = convert.to_header(self._frame_id, search.started + search.found.elapsed)
        self._found_out.publish(PointStamped(header=header, point=convert.to_point(search.found.point)))
        self._announced = True
        self.get_logger().info(self._state())

    def _save(self, search: BeliefTracker) -> None:
        if self._keeper and self._prior:
            self._keeper.save(Checkpoint(self._settings.scenario_name, self._prior, search.progress))
            self._save_at = time.monotonic() + SAVE_PERIOD

    def _watch(self, search: BeliefTracker) -> None:
        lagging = search.behind > 1 and search.behind * search.problem.step_seconds > LONGEST_LAG
        faults = (
            ("map", self._diagnostics.error, RULED_OUT if search.filter.ruled_out and not search.found else None),
            ("disk", self._diagnostics.error, self._keeper.fault if self._keeper else None),
            ("lag", self._diagnostics.warn, f"catching up on {search.behind} steps of motion" if lagging else None),
        )
        for key, report, text in faults:
            if text:
                report(key, text)
            else:
                self._diagnostics.clear(key)

    def _state(self) -> str:
        if self._search is None:
            return "waiting for the clock" if self._prior else "waiting for a prior"
        if found := self._search.found:
            return f"{found.uav} found the target at ({found.point[0]:.1f}, {found.point[1]:.1f}) m"
        return "searching"

    def _report(self) -> tuple[str, dict[str, object]]:
        if self._search is None:
            return self._state(), {}
        now = self._search.filter
        searched = f"{max(1 - now.unfound, 0.0):.4f}"
        return self._state(), {"step": now.step, "searched": searched, "resumed": self._resumed is not None}

    @property
    def _frame_id(self) -> str:
        return self._prior.frame_id if self._prior else self._settings.frame_id

    def _now(self) -> float:
        return self.get_clock().now().nanoseconds * 1e-9


def _start_after(last: SearchState | None, now: float) -> float:
    """The planner knows a new search by a start that has changed and follows the find, even if the clock stands."""
    if last and (last.found or abs(now - last.started) < LATER):
        return max(now, last.started + last.elapsed + LATER)
    return now


def main(args: Sequence[str] | None = None) -> None:
    run(BeliefNode, args)


if __name__ == "__main__":
    main()
