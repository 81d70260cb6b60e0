"""Publishes a plan: its paths at once, and its score when the worker thread has computed it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from concurrent.futures import Future
from typing import TYPE_CHECKING, NamedTuple

from nav_msgs.msg import Path
from rclpy.node import Node
from std_msgs.msg import Header

from ...replanning.base import AnyPlan
from ...replanning.worker import Worker
from ..common.conversions import to_header
from ..common.diagnostics import Diagnostics
from ..common.optional_msgs import SearchPlanPublisher
from .paths import PathPublishers

if TYPE_CHECKING:
    from ...solvers import Result

REPORTED = "solver", "expected_time", "detection_probability", "lower_bound", "gap", "optimal", "iterations", "seconds"


class _PendingScore(NamedTuple):
    header: Header
    paths: dict[str, Path]
    result: Future[Result]


class PlanPublisher:
    """Sends plans through `paths`, and has `worker` score them. Times are seconds on the ROS clock."""

    def __init__(self, node: Node, diagnostics: Diagnostics, paths: PathPublishers, worker: Worker) -> None:
        self._diagnostics = diagnostics
        self._paths = paths
        self._worker = worker
        self._search_plan = SearchPlanPublisher(node)
        self._plans_sent = 0
        self._last_result: Result | None = None
        self._pending: _PendingScore | None = None
        self._seconds_left = math.inf
        self._counted_at = 0.0

    def send(self, plan: AnyPlan, frame_id: str, now: float) -> None:
        """Publish the paths of `plan`, which are in the frame `frame_id`."""
        sent = {name: self._paths.send(name, each, frame_id, now) for name, each in plan.timetables.items()}
        self._seconds_left = plan.seconds
        self._counted_at = now
        self._plans_sent += 1
        self._diagnostics.clear("solver")
        self.send_score()
        self._pending = _PendingScore(to_header(frame_id, now), sent, self._worker.submit(plan.scored))

    def send_score(self) -> None:
        """Publish `plan` if the score is ready. It follows the paths, because a repaired plan is scored again."""
        pending = self._pending
        if pending is None or not pending.result.done():
            return
        self._pending = None
        if error := pending.result.exception():
            self._diagnostics.error("solver", f"the plan could not be scored: {error}")
        else:
            self._last_result = pending.result.result()
            self._search_plan.publish(pending.header, pending.paths, self._last_result)

    def hold(self, names: Sequence[str], frame_id: str, now: float) -> None:
        """Publish a plan in which the UAVs `names` hold."""
        empty_paths = self._paths.hold(names, frame_id, now)
        self._search_plan.publish(to_header(frame_id, now), empty_paths)
        self._seconds_left = math.inf
        self._pending = None

    def paths_run_out(self, now: float) -> bool:
        """Return True once, when the last waypoints are due. A clock that jumps back does not delay that."""
        self._seconds_left -= max(now - self._counted_at, 0.0)
        self._counted_at = now
        if self._seconds_left > 0:
            return False
        self._seconds_left = math.inf
        return True

    def report(self) -> dict[str, object]:
        """The values for the diagnostics."""
        values: dict[str, object] = {"plans": self._plans_sent, "flying": ", ".join(sorted(self._paths.flying))}
        if self._last_result:
            values |= {key: getattr(self._last_result, key) for key in REPORTED}
        return values
