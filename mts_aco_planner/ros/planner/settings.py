"""The planner's parameters, and the Problem that they make of a belief."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ...model import Cell, Problem, Uav, check_size
from ...model.arrays import Bools
from ...replanning.fleet_state import FleetConfig
from ...replanning.fleet_status import has_limits
from ...solvers import solver_names
from ...solvers.registry import find_solver
from ..common.conversions import StampedBelief
from ..common.names import POSE_TYPES, check_fleet
from ..common.parameters import parameter
from ..common.scenario import FleetSettings

DEFAULT_HORIZON = 40
SOLVER_DEFAULT = "-1: the solver's own."


@dataclass(frozen=True)
class PlannerSettings(FleetSettings):
    uavs: tuple[str, ...] = parameter((), "The UAVs' names, which begin their topics. Empty: the scenario's.")
    scenario: str = parameter("", "A scenario file or shipped name, for motion, sensor and limits. Empty: none.")
    horizon: int = parameter(0, f"Steps in a path. 0: the scenario's, or else {DEFAULT_HORIZON}.", minimum=0)
    step_time: float = parameter(0.0, "Seconds a step takes. 0: the scenario's, or else a cell at 5 m/s.", minimum=0)
    altitude: float = parameter(30.0, "Height of the waypoints in the belief's frame, in metres.")
    planning_time: float = parameter(1.0, "Wall seconds for each plan, from a new belief to its paths.", above=0)
    solver: str = parameter("auto", "The algorithm.", choices=tuple(solver_names()))
    seed: int = parameter(0, "Seed of the solver's random numbers.", minimum=0)
    threads: int = parameter(0, "Threads that the solver uses. 0: its own choice.", minimum=0, maximum=256)
    alpha: float = parameter(-1.0, f"Weight of the pheromones. {SOLVER_DEFAULT}")
    beta: float = parameter(-1.0, f"Weight of the heuristic. {SOLVER_DEFAULT}")
    rho: float = parameter(-1.0, f"Share of the pheromones that evaporates in an iteration. {SOLVER_DEFAULT}")
    ants: int = parameter(-1, f"Ants in an iteration. {SOLVER_DEFAULT}")
    pose_type: str = parameter("PoseStamped", "The message type of <uav>/pose.", choices=tuple(POSE_TYPES))
    pose_timeout: float = parameter(5.0, "Wall seconds without a pose that leave a UAV out. 0: never.", minimum=0)
    battery_range: float = parameter(
        0.0, "Metres on a full battery. 0: by the scenario's range.", minimum=0, maximum=1e9
    )
    battery_reserve: float = parameter(
        0.2, "The share of a battery that is never planned with.", minimum=0, maximum=0.95
    )
    logbook: str = parameter("", "A file that keeps homes and distances over a restart. Empty: none.", read_only=True)
    offset: Mapping[str, tuple[float, ...]] = parameter(
        (), "Where this UAV's own origin is in the belief's frame: [x, y] or [x, y, z].", items=float, per_uav=True
    )

    def __post_init__(self) -> None:
        _ = self.template  # This refuses a scenario that cannot be read.
        check_size(1, len(self.fleet), self.steps)
        find_solver(self.solver, self.colony)
        check_fleet(self.fleet, self.offset)

    @property
    def fleet_config(self) -> FleetConfig:
        return FleetConfig(self.fleet, self.offset, self.pose_timeout, self.battery_range, self.battery_reserve)

    @property
    def steps(self) -> int:
        if self.horizon:
            return self.horizon
        return self.template.horizon if self.template else DEFAULT_HORIZON

    @property
    def limits_flight(self) -> bool:
        """Whether the scenario gives any UAV a range, or a home to return to."""
        return self.template is not None and any(uav.may_land for uav in self.template.uavs)

    @property
    def colony(self) -> dict[str, Any]:
        given = {"alpha": self.alpha, "beta": self.beta, "rho": self.rho, "ants": self.ants}
        return {name: value for name, value in given.items() if value != -1}

    def uav(self, name: str, cell: Cell) -> Uav:
        """The UAV `name` in `cell`, with the sensor and the limits that the scenario gives it."""
        if self.template:
            for uav in self.template.uavs:
                if uav.name == name:
                    return replace(uav, cell=cell)
        return Uav(name, cell)

    def check_belief(self, belief: StampedBelief) -> None:
        """Raise InputError if no problem can be made from `belief`, wherever the UAVs are."""
        names = self.fleet or ("any",)
        self.problem(belief, [Uav(name, (0, 0)) for name in names])

    def problem(self, belief: StampedBelief, uavs: Sequence[Uav], closed: Bools | None = None) -> Problem:
        """The scenario with this `belief` and these `uavs`. `closed` marks the no-fly cells of the belief's grid."""
        template = self.template
        if template is None:
            return Problem(
                belief.grid,
                belief.weights,
                uavs,
                self.steps,
                step_time=self.step_time or None,
                no_fly=closed,
                underway=closed is not None,
            )
        step_time = self.step_time or template.step_time
        step_seconds = step_time or template.step_seconds * belief.grid.resolution / template.grid.resolution
        return replace(
            template,
            grid=belief.grid,
            belief=belief.weights,
            uavs=uavs,
            no_fly=closed,
            underway=closed is not None or has_limits(template),
            horizon=self.steps,
            step_time=step_time,
            elapsed=_steps_since_start(belief, step_seconds),
        )


def _steps_since_start(belief: StampedBelief, step_seconds: float) -> int:
    if not belief.started:
        return 0
    return max(round((belief.stamp - belief.started) / step_seconds), 0)
