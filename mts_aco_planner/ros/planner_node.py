"""planner_node: a belief and poses in, a path for each UAV out."""

from __future__ import annotations

import time
from collections.abc import Sequence
from pathlib import Path

from geometry_msgs.msg import PointStamped
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from std_srvs.srv import Trigger

from ..errors import InputError
from ..model import Cell, Uav
from ..model.arrays import Bools
from ..replanning.background import BackgroundPlanner, PlanningError
from ..replanning.fleet_status import FleetStatus, fleet_status
from ..replanning.replanner import Job, Plan
from .common.conversions import StampedBelief
from .common.diagnostics import Diagnostics
from .common.keepout import Keepout, open_airspace, read_keepout
from .common.optional_msgs import BeliefSubscription
from .common.parameters import Parameters
from .common.qos import AnyQosSubscription
from .common.spin import create_wall_timer, run
from .planner.batteries import FleetBatteries
from .planner.found_state import Find
from .planner.logbook_writer import Logkeeper
from .planner.plan_publisher import Dispatch
from .planner.poses import FleetPoses
from .planner.settings import PlannerSettings

TICK = 0.02  # wall seconds between looks at the fleet
INPUTS = "belief", "belief_map", "keepout"


class PlannerNode(Node):
    """Callbacks only store what they hear. `_tick` acts on it, and the solver runs on a worker."""

    def __init__(self) -> None:
        super().__init__("planner_node")
        parameters = Parameters(self, PlannerSettings, self._configure)
        self._belief: StampedBelief | None = None
        self._keepout: Keepout | None = None
        self._posed: dict[str, Cell | None] | None = None  # the problem's UAVs and homes; None if it is out of date
        self._obstacle: str | None = "waiting for a belief"
        self._held: dict[str, str] = {}  # why each UAV that has a pose cannot be planned for
        self._heard_at = 0.0  # when the belief came, on the wall clock
        self._begun: tuple[Job, float] | None = None  # the last job, and the stamp of its belief
        self._planned_for = 0.0  # the stamp of the belief that the paths were planned for

        self._diagnostics = Diagnostics(self, self._report)
        self._find = Find()
        self._planner = BackgroundPlanner(wake=self.create_guard_condition(self._tick).trigger, clock=self._now)
        self._poses = FleetPoses(self, self._diagnostics)
        self._batteries = FleetBatteries(
            self, self._diagnostics, self._poses.total_flown, self._planner.replanner.request
        )
        self._dispatch = Dispatch(self, self._diagnostics, self._planner.worker)
        self._paths = self._dispatch.paths
        logbook = parameters.values.logbook
        self._logkeeper = (
            Logkeeper(self, self._diagnostics, self._poses, Path(logbook).expanduser()) if logbook else None
        )
        self._configure(parameters.values)

        BeliefSubscription(self, self._diagnostics, self._on_belief)
        AnyQosSubscription(self, PointStamped, "target_found", self._diagnostics.guarded("target_found", self._on_find))
        AnyQosSubscription(self, OccupancyGrid, "keepout", self._diagnostics.guarded("keepout", self._on_keepout))
        self.create_service(Trigger, "~/replan", self._on_replan)
        create_wall_timer(self, TICK, self._tick)

    def destroy_node(self) -> None:
        self._planner.close()
        if self._logkeeper:
            self._logkeeper.write()
        super().destroy_node()

    def _configure(self, settings: PlannerSettings) -> None:
        self._settings, self._posed = settings, None
        self._poses.configure(settings.fleet, settings.pose_type, settings.pose_timeout, settings.offset)
        self._batteries.configure(settings)
        self._paths.configure(settings.fleet, settings.offset)
        options = {"seed": settings.seed, "threads": settings.threads or None, **settings.colony}
        self._planner.configure(settings.solver, settings.planning_time, **options)
        if settings.fleet:
            self._diagnostics.clear("uavs")
        else:
            self._diagnostics.warn("uavs", "there is no UAV to plan for; set the parameter uavs or scenario")

    def _on_belief(self, belief: StampedBelief) -> None:
        heard_at = time.monotonic()
        # A belief that makes no problem raises here, and the last good one stays.
        self._settings.problem(belief, [Uav(name, (0, 0)) for name in self._settings.fleet or ["any"]])
        before, self._belief, self._posed, self._heard_at = self._belief, belief, None, heard_at
        if before and before.frame_id != belief.frame_id:
            self._planner.replanner.reset()
        scenario = self._settings.template
        if before and before.started != belief.started and scenario and any(uav.may_land for uav in scenario.uavs):
            self._poses.restart()
        if self._logkeeper:
            self._logkeeper.follow(belief.started)
        self._find.see(belief)
        self._tick()

    def _on_keepout(self, message: OccupancyGrid) -> None:
        self._keepout, self._posed = read_keepout(message), None
        self._tick()

    def _on_find(self, message: PointStamped) -> None:
        x, y, _ = self._find.hear(message)
        if self._find.stands:
            self.get_logger().info(f"the target is found at ({x:.1f}, {y:.1f}); holding the fleet")
            self._hold(self._settings.fleet)

    def _on_replan(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._planner.replanner.request()
        self._tick()
        response.success = self._obstacle is None
        response.message = self._obstacle or "planning"
        return response

    def _tick(self) -> None:
        self._obstacle = self._follow_fleet()
        if self._obstacle:
            if self._paths.flying:
                self._hold(sorted(self._paths.flying))
            self._planner.hold()
            return
        try:
            if plan := self._planner.collect():
                self._publish(plan)
        except PlanningError as error:
            self._diagnostics.error("solver", str(error))
        self._dispatch.send_score()
        if self._dispatch.paths_run_out(self._now()):
            self._planner.replanner.request()
        if self._belief and (job := self._planner.begin_if_due()):
            self._begun = job, self._belief.stamp

    def _follow_fleet(self) -> str | None:
        """Tell the replanner where the UAVs are. Returns why there is nothing to plan, if so."""
        if self._find.stands:
            return "the target is found; holding"
        if self._belief is None:
            return "waiting for a belief"
        cells = self._poses.cells(self._belief.grid, self._belief.frame_id)
        if not cells or self._poses.mustering:
            return "waiting for poses"
        try:
            status = self._muster(self._belief, cells)
        except InputError as error:
            self._diagnostics.error("problem", f"cannot plan: {error}")
            return f"cannot plan: {error}"
        self._diagnostics.clear("problem")
        if not status.flying:
            return f"{status.why_none_flies}; holding"
        self._paths.hold(self._paths.flying - {uav.name for uav in status.flying}, self._belief.frame_id, self._now())
        return None

    def _muster(self, belief: StampedBelief, cells: dict[str, Cell]) -> FleetStatus:
        """Name the UAVs that cannot be planned for, and pass the others on to the replanner."""
        airspace = open_airspace(belief.grid, belief.frame_id, self._settings.template, self._keepout)
        uavs = (self._poses.underway(self._settings.uav(name, cell), belief.grid) for name, cell in cells.items())
        status = fleet_status(airspace, belief.grid.resolution, map(self._batteries.limited, uavs))
        for name in self._held.keys() - status.held.keys():
            self._diagnostics.clear(f"hold {name}")
        for name, reason in status.held.items() - self._held.items():
            self._diagnostics.warn(f"hold {name}", f"{name} is held: {reason}")
        self._held = status.held
        if status.flying:
            self._locate(belief, status.flying, airspace.closed)
        return status

    def _locate(self, belief: StampedBelief, uavs: list[Uav], closed: Bools | None) -> None:
        posed = {uav.name: uav.destination for uav in uavs}
        if posed == self._posed:
            self._planner.replanner.locate({uav.name: uav.cell for uav in uavs}, {uav.name: uav.range for uav in uavs})
        else:
            self._planner.update(self._settings.problem(belief, uavs, closed), self._heard_at)
            self._posed = posed

    def _publish(self, plan: Plan) -> None:
        self._dispatch.send(plan, self._settings.altitude, self._frame_id, self._now())
        if self._begun and plan.job is self._begun[0]:
            self._planned_for, self._begun = self._begun[1], None
            self._planner.note_sent()
            self._diagnostics.publish()

    def _hold(self, names: Sequence[str]) -> None:
        self._dispatch.hold(names, self._frame_id, self._now())

    def _report(self) -> tuple[str, dict[str, object]]:
        values = self._dispatch.report() | {"belief_stamp": self._planned_for}
        values |= {f"{name}.charge": f"{charge:.2f}" for name, charge in self._batteries.charges.items()}
        values |= {name: self.resolve_topic_name(name) for name in INPUTS} | self._poses.topics()
        if self._planner.compiling:
            return "compiling the solver", values
        return self._obstacle or ("planning" if self._planner.planning else "following the plan"), values

    @property
    def _frame_id(self) -> str:
        return self._belief.frame_id if self._belief else ""

    def _now(self) -> float:
        return self.get_clock().now().nanoseconds * 1e-9


def main(args: Sequence[str] | None = None) -> None:
    run(PlannerNode, args)


if __name__ == "__main__":
    main()
