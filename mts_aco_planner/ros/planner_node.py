"""planner_node: a belief and poses in, a path for each UAV out."""

from __future__ import annotations

import time
from collections.abc import Sequence

from geometry_msgs.msg import PointStamped
from rclpy.node import Node
from std_srvs.srv import Trigger

from ..errors import InputError
from ..model import Problem
from ..replanning.background import BackgroundPlanner, PlanningError
from ..replanning.base import AnyJob, AnyPlan
from ..replanning.fleet_status import NO_WAY_HOME
from .common.conversions import StampedBelief
from .common.diagnostics import Diagnostics
from .common.frames import Frames
from .common.keepout import Keepouts
from .common.optional_msgs import BeliefSubscription
from .common.parameters import Parameters
from .common.qos import AnyQosSubscription
from .common.spin import create_wall_timer, ros_time, run
from .planner.fleet import FleetTopics
from .planner.found_state import FoundState
from .planner.lateness import LatenessReport
from .planner.paths import PathPublishers
from .planner.plan_publisher import PlanPublisher
from .planner.problem_builder import CurrentProblem, NothingToPlanError, ProblemBuilder
from .planner.settings import PlannerSettings

TICK = 0.02  # Wall seconds between ticks.
LATENESS_PERIOD = 0.5
INPUTS = "belief", "belief_map", "keepout"
PAUSED = "paused; call resume"


class PlannerNode(Node):
    """Callbacks store what they receive, and `_tick` acts on it. The solver runs on a worker thread."""

    def __init__(self) -> None:
        super().__init__("planner_node")
        settings = Parameters(self, PlannerSettings, self._configure).values
        self._belief: StampedBelief | None = None
        self._belief_received_at = 0.0  # This time is on the wall clock.
        self._found = FoundState()
        self._is_paused = settings.start_paused

        self._why_idle: str | None = "waiting for a belief"
        self._problem: Problem | None = None  # The planner was last given this problem.
        self._job: AnyJob | None = None  # This job has begun, and its paths are not yet published.
        self._job_belief_stamp = 0.0
        self._published_belief_stamp = 0.0

        self._diagnostics = Diagnostics(self, self._report)
        wake = self.create_guard_condition(self._tick).trigger
        self._planner = BackgroundPlanner(wake, clock=lambda: ros_time(self))
        self._frames = Frames(self)
        self._fleet = FleetTopics(self, self._diagnostics, self._frames, settings, self._planner.request)
        self._keepouts = Keepouts(self, self._diagnostics, self._frames, self._tick)
        self._builder = ProblemBuilder(self._diagnostics, self._fleet, self._keepouts)
        self._paths = PathPublishers(self, self._diagnostics, self._frames, self._fleet.frame_of)
        self._lateness = LatenessReport(self._diagnostics)
        self._plans = PlanPublisher(self, self._diagnostics, self._paths, self._planner.worker)
        self._configure(settings)

        catch_bad_input = self._diagnostics.catch_bad_input
        BeliefSubscription(self, self._diagnostics, self._on_belief)
        AnyQosSubscription(self, PointStamped, "target_found", catch_bad_input("target_found", self._on_found))
        self.create_service(Trigger, "~/replan", self._on_replan)
        self.create_service(Trigger, "~/pause", self._on_pause)
        self.create_service(Trigger, "~/resume", self._on_resume)
        create_wall_timer(self, TICK, self._tick)
        create_wall_timer(self, LATENESS_PERIOD, self._report_lateness)

    def destroy_node(self) -> None:
        self._planner.close()
        self._fleet.close()
        super().destroy_node()

    def _tick(self) -> None:
        self._fleet.state.gets_plans = self._sends_paths()
        try:
            current = self._make_problem()
        except NothingToPlanError as reason:
            self._idle(str(reason))
            return
        self._why_idle = PAUSED if self._is_paused else None
        try:
            self._follow_fleet(current)
            self._publish_results()
            self._begin_job_if_due()  # This comes last, so that the worker scores a new plan first.
        except PlanningError as error:
            self._diagnostics.error("solver", str(error))
            if error.must_hold:
                self._hold()
        except InputError as error:
            self._diagnostics.error("solver", f"cannot plan: {error}")
            self._hold()

    def _sends_paths(self) -> bool:
        """A UAV that zones cut off from its home is held on purpose, so it counts too."""
        return not self._is_paused and (bool(self._paths.flying) or NO_WAY_HOME in self._builder.held.values())

    def _make_problem(self) -> CurrentProblem:
        if self._found.is_found:
            raise NothingToPlanError("the target is found; holding")
        if self._is_paused and not self._settings.is_timed:  # Routes are planned on, and are ready for the resume.
            raise NothingToPlanError(PAUSED)
        if self._belief is None:
            raise NothingToPlanError("waiting for a belief")
        return self._builder.build(self._settings, self._belief, self._is_paused)

    def _follow_fleet(self, current: CurrentProblem) -> None:
        """Bring the planner up to date, and hold the UAVs that are no longer in the problem."""
        if current.problem is not self._problem:
            self._planner.update(current.problem, self._belief_received_at)
            self._problem = current.problem
        current.locate(self._planner.replanner)
        self._paths.hold(self._paths.flying - set(current.problem.names), self._frame_id, ros_time(self))

    def _publish_results(self) -> None:
        """Publish a new plan's paths, and the last plan's score, if they are ready."""
        plan = self._planner.collect()
        if plan and not self._is_paused:
            self._send(plan)
        self._plans.send_score()

    def _send(self, plan: AnyPlan) -> None:
        self._plans.send(plan, self._frame_id, ros_time(self))
        if plan.job is self._job:  # A plan that only avoids a new keep-out has an older job.
            self._job = None
            self._published_belief_stamp = self._job_belief_stamp
            self._planner.note_sent()
            self._diagnostics.publish()

    def _begin_job_if_due(self) -> None:
        if self._plans.paths_run_out(ros_time(self)):
            self._planner.request()
        if job := self._planner.begin_if_due():
            assert self._belief, "a problem is made from a belief"
            self._job = job
            self._job_belief_stamp = self._belief.stamp

    def _idle(self, reason: str) -> None:
        self._why_idle = PAUSED if self._is_paused and not self._found.is_found else reason
        self._hold()

    def _hold(self) -> None:
        self._belief_received_at = time.monotonic()  # The first plan after a hold gets its whole planning time.
        if self._paths.flying:
            self._plans.hold(sorted(self._paths.flying), self._frame_id, ros_time(self))
        self._planner.hold()

    def _configure(self, settings: PlannerSettings) -> None:
        self._settings = settings
        self._problem = None
        self._fleet.configure(settings)
        self._keepouts.configure(settings.fleet)
        self._paths.configure(settings)
        options = {"seed": settings.seed, "threads": settings.threads or None, **settings.colony}
        self._planner.configure(
            settings.solver, settings.planning_time, settings.is_timed, settings.max_acceleration, **options
        )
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
        self._fleet.note_belief(belief)
        self._found.note_belief(belief)
        self._tick()

    def _on_found(self, message: PointStamped) -> None:
        x, y, _ = self._found.note_found(message)
        if self._found.is_found:
            self.get_logger().info(f"the target is found at ({x:.1f}, {y:.1f}); holding the fleet")
            self._plans.hold(self._settings.fleet, self._frame_id, ros_time(self))

    def _on_replan(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._planner.request()
        self._tick()
        response.success = self._why_idle is None
        response.message = self._why_idle or "planning"
        return response

    def _on_pause(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._is_paused = True
        self._hold()
        self._tick()
        self._plans.hold(self._settings.fleet, self._frame_id, ros_time(self))  # An earlier planner's paths end too.
        response.success = True
        response.message = "paused; the fleet holds"
        return response

    def _on_resume(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        if self._is_paused:
            self._is_paused = False
            self._hold()  # This drops the job that was begun for a fleet at rest.
        self._tick()
        response.success = True
        response.message = f"resumed; {self._why_idle or 'planning'}"
        return response

    def _report_lateness(self) -> None:
        self._lateness.note(self._planner.replanner.delays, ros_time(self))

    def _report(self) -> tuple[str, dict[str, object]]:
        values = self._plans.report() | {"belief_stamp": self._published_belief_stamp}
        values |= {name: self.resolve_topic_name(name) for name in INPUTS}
        values |= self._fleet.values() | self._keepouts.values()
        values |= {f"{name}.lateness": f"{delay:.1f}" for name, delay in self._planner.replanner.delays.items()}
        if self._settings.ground.terrain:
            values["elevation_of_z_0"] = f"{self._settings.ground.zero:.2f}"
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
