"""planner_node: a belief and poses in, a path for each UAV out."""

from __future__ import annotations

import time
from collections.abc import Sequence
from pathlib import Path

from geometry_msgs.msg import PointStamped
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from std_srvs.srv import Trigger

from ..model import Problem
from ..replanning.background import BackgroundPlanner, PlanningError
from ..replanning.fleet_state import FleetState
from ..replanning.replanner import Job, Plan
from .common.conversions import StampedBelief
from .common.diagnostics import Diagnostics
from .common.keepout import Keepout, read_keepout
from .common.optional_msgs import BeliefSubscription
from .common.parameters import Parameters
from .common.qos import AnyQosSubscription
from .common.spin import create_wall_timer, ros_time, run
from .planner.batteries import BatterySubscriptions
from .planner.found_state import FoundState
from .planner.logbook_writer import LogbookWriter
from .planner.paths import PathPublishers
from .planner.plan_publisher import PlanPublisher
from .planner.poses import PoseSubscriptions
from .planner.problem_builder import CurrentProblem, NothingToPlanError, ProblemBuilder
from .planner.settings import PlannerSettings

TICK = 0.02  # Wall seconds between ticks.
INPUTS = "belief", "belief_map", "keepout"


class PlannerNode(Node):
    """Callbacks store what they receive, and `_tick` acts on it. The solver runs on a worker thread."""

    def __init__(self) -> None:
        super().__init__("planner_node")
        settings = Parameters(self, PlannerSettings, self._configure).values
        self._belief: StampedBelief | None = None
        self._belief_received_at = 0.0  # This time is on the wall clock.
        self._keepout: Keepout | None = None
        self._found = FoundState()
        self._fleet = FleetState()

        self._why_idle: str | None = "waiting for a belief"
        self._problem: Problem | None = None  # The planner was last given this problem.
        self._job: Job | None = None  # This job has begun, and its paths are not yet published.
        self._job_belief_stamp = 0.0
        self._published_belief_stamp = 0.0

        self._diagnostics = Diagnostics(self, self._report)
        wake = self.create_guard_condition(self._tick).trigger
        self._planner = BackgroundPlanner(wake, clock=lambda: ros_time(self))
        self._poses = PoseSubscriptions(self, self._diagnostics, self._fleet)
        self._batteries = BatterySubscriptions(self, self._diagnostics, self._fleet, self._planner.replanner.request)
        self._builder = ProblemBuilder(self._diagnostics, self._fleet, self._poses)
        self._paths = PathPublishers(self)
        self._plans = PlanPublisher(self, self._diagnostics, self._paths, self._planner.worker)
        self._logbook: LogbookWriter | None = None
        if settings.logbook:
            self._logbook = LogbookWriter(self, self._diagnostics, self._fleet, Path(settings.logbook).expanduser())
        self._configure(settings)

        catch_bad_input = self._diagnostics.catch_bad_input
        BeliefSubscription(self, self._diagnostics, self._on_belief)
        AnyQosSubscription(self, PointStamped, "target_found", catch_bad_input("target_found", self._on_found))
        AnyQosSubscription(self, OccupancyGrid, "keepout", catch_bad_input("keepout", self._on_keepout))
        self.create_service(Trigger, "~/replan", self._on_replan)
        create_wall_timer(self, TICK, self._tick)

    def destroy_node(self) -> None:
        self._planner.close()
        if self._logbook:
            self._logbook.write()
        super().destroy_node()

    def _tick(self) -> None:
        try:
            current = self._make_problem()
        except NothingToPlanError as reason:
            self._idle(str(reason))
            return
        self._why_idle = None
        self._follow_fleet(current)
        self._publish_results()
        self._begin_job_if_due()  # This comes last, so that the worker scores a new plan first.

    def _make_problem(self) -> CurrentProblem:
        if self._found.is_found:
            raise NothingToPlanError("the target is found; holding")
        if self._belief is None:
            raise NothingToPlanError("waiting for a belief")
        return self._builder.build(self._settings, self._belief, self._keepout)

    def _follow_fleet(self, current: CurrentProblem) -> None:
        """Bring the planner up to date, and hold the UAVs that are no longer in the problem."""
        cells = {uav.name: uav.cell for uav in current.uavs}
        if current.problem is self._problem:
            self._planner.replanner.locate(cells, {uav.name: uav.range for uav in current.uavs})
        else:
            self._planner.update(current.problem, self._belief_received_at)
            self._problem = current.problem
        self._paths.hold(self._paths.flying - cells.keys(), self._frame_id, ros_time(self))

    def _publish_results(self) -> None:
        """Publish a new plan's paths, and the last plan's score, if they are ready."""
        try:
            if plan := self._planner.collect():
                self._send(plan)
        except PlanningError as error:
            self._diagnostics.error("solver", str(error))
        self._plans.send_score()

    def _send(self, plan: Plan) -> None:
        self._plans.send(plan, self._settings.altitude, self._frame_id, ros_time(self))
        if plan.job is self._job:  # A plan that only avoids a new keep-out has an older job.
            self._job = None
            self._published_belief_stamp = self._job_belief_stamp
            self._planner.note_sent()
            self._diagnostics.publish()

    def _begin_job_if_due(self) -> None:
        if self._plans.paths_run_out(ros_time(self)):
            self._planner.replanner.request()
        if job := self._planner.begin_if_due():
            assert self._belief, "a problem is made from a belief"
            self._job = job
            self._job_belief_stamp = self._belief.stamp

    def _idle(self, reason: str) -> None:
        self._why_idle = reason
        if self._paths.flying:
            self._plans.hold(sorted(self._paths.flying), self._frame_id, ros_time(self))
        self._planner.hold()

    def _configure(self, settings: PlannerSettings) -> None:
        self._settings = settings
        self._fleet.configure(settings.fleet_config)
        self._poses.configure(settings.fleet, settings.pose_type)
        self._batteries.configure(settings.fleet)
        self._paths.configure(settings.fleet, settings.offset)
        options = {"seed": settings.seed, "threads": settings.threads or None, **settings.colony}
        self._planner.configure(settings.solver, settings.planning_time, **options)
        if settings.fleet:
            self._diagnostics.clear("uavs")
        else:
            self._diagnostics.warn("uavs", "there is no UAV to plan for; set the parameter uavs or scenario")

    def _on_belief(self, belief: StampedBelief) -> None:
        received_at = time.monotonic()
        self._settings.check_belief(belief)  # If this raises, the last valid belief stays.
        before = self._belief
        self._belief = belief
        self._belief_received_at = received_at
        if before and before.frame_id != belief.frame_id:
            self._planner.replanner.reset()
        if before and before.started != belief.started and self._settings.limits_flight:
            self._fleet.restart()
        if self._logbook:
            self._logbook.note_search(belief.started)
        self._found.note_belief(belief)
        self._tick()

    def _on_keepout(self, message: OccupancyGrid) -> None:
        self._keepout = read_keepout(message)
        self._tick()

    def _on_found(self, message: PointStamped) -> None:
        x, y, _ = self._found.note_found(message)
        if self._found.is_found:
            self.get_logger().info(f"the target is found at ({x:.1f}, {y:.1f}); holding the fleet")
            self._plans.hold(self._settings.fleet, self._frame_id, ros_time(self))

    def _on_replan(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._planner.replanner.request()
        self._tick()
        response.success = self._why_idle is None
        response.message = self._why_idle or "planning"
        return response

    def _report(self) -> tuple[str, dict[str, object]]:
        values = self._plans.report() | {"belief_stamp": self._published_belief_stamp}
        values |= {f"{name}.charge": f"{charge:.2f}" for name, charge in self._fleet.charges.items()}
        values |= {name: self.resolve_topic_name(name) for name in INPUTS}
        values |= self._poses.topics()
        return self._state(), values

    def _state(self) -> str:
        if self._planner.compiling:
            return "compiling the solver"
        if self._why_idle:
            return self._why_idle
        return "planning" if self._planner.planning else "following the plan"

    @property
    def _frame_id(self) -> str:
        return self._belief.frame_id if self._belief else ""


def main(args: Sequence[str] | None = None) -> None:
    run(PlannerNode, args)


if __name__ == "__main__":
    main()
