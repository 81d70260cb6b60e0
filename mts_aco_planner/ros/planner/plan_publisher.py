"""What the planner sends out: the paths at once, and their score when the worker has it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from concurrent.futures import Future
from typing import TYPE_CHECKING

from nav_msgs.msg import Path
from rclpy.node import Node
from std_msgs.msg import Header

from ...replanning.replanner import Plan
from ...replanning.worker import Worker
from ..common.conversions import to_header
from ..common.diagnostics import Diagnostics
from ..common.optional_msgs import PlanPublisher
from .poses import FleetPaths

if TYPE_CHECKING:
    from ...solvers import Result

REPORTED = "solver", "expected_time", "detection_probability", "lower_bound", "gap", "optimal", "iterations", "seconds"


class Dispatch:
    """Times are seconds on the ROS clock."""

    def __init__(self, node: Node, diagnostics: Diagnostics, worker: Worker) -> None:
        self.paths = FleetPaths(node)
        self._diagnostics, self._worker = diagnostics, worker
        self._plan_publisher = PlanPublisher(node)
        self._plans_sent = 0
        self._last_result: Result | None = None
        self._scoring: tuple[Header, dict[str, Path], Future[Result]] | None = None
        self._seconds_left, self._counted_at = math.inf, 0.0

    def send(self, plan: Plan, altitude: float, frame_id: str, now: float) -> None:
        problem, sent = plan.problem, {}
        for name, path in plan.paths.items():
            waypoints = [(*problem.grid.centre(cell), altitude) for cell in path]
            sent[name] = self.paths.send(name, waypoints, frame_id, now, problem.step_seconds)
        self._seconds_left, self._counted_at = problem.horizon * problem.step_seconds, now
        self._plans_sent += 1
        self._diagnostics.clear("solver")
        self.send_score()
        self._scoring = to_header(frame_id, now), sent, self._worker.submit(plan.scored)

    def send_score(self) -> None:
        """`plan` and the diagnostics follow the paths, since a repaired plan has to be scored and bounded again."""
        if self._scoring and self._scoring[2].done():
            (header, paths, scored), self._scoring = self._scoring, None
            if error := scored.exception():
                self._diagnostics.error("solver", f"the plan could not be scored: {error}")
            else:
                self._last_result = scored.result()
                self._plan_publisher.publish(header, paths, self._last_result)

    def hold(self, names: Sequence[str], frame_id: str, now: float) -> None:
        self._plan_publisher.publish(to_header(frame_id, now), self.paths.hold(names, frame_id, now))
        self._seconds_left, self._scoring = math.inf, None

    def paths_run_out(self, now: float) -> bool:
        """True once, when the paths' time is up. A clock that jumps back gives them no more."""
        self._seconds_left -= max(now - self._counted_at, 0.0)
        self._counted_at = now
        if self._seconds_left > 0:
            return False
        self._seconds_left = math.inf
        return True

    def report(self) -> dict[str, object]:
        values: dict[str, object] = {"plans": self._plans_sent, "flying": ", ".join(sorted(self.paths.flying))}
        return values | {key: getattr(self._last_result, key) for key in REPORTED if self._last_result}
