"""The planner's parameters, and the Problem that they make of a belief."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from ...files import load_scenario
from ...model import Cell, Problem, Uav, check_size
from ...model.arrays import Bools
from ...replanning.fleet_status import has_limits
from ...solvers import solver_names
from ...solvers.registry import find_solver
from ..common.conversions import StampedBelief
from ..common.parameters import parameter
from .poses import POSE_TYPES, check_fleet

DEFAULT_HORIZON = 40
OWN = "-1: the solver's own."

_load_once = lru_cache(maxsize=2)(load_scenario)  # the scenario in use, and one that is proposed


@dataclass(frozen=True)
class PlannerSettings:
    uavs: tuple[str, ...] = parameter((), "The UAVs' names, which begin their topics. Empty: the scenario's.")
    scenario: str = parameter("", "A scenario file or shipped name, for motion, sensor and limits. Empty: none.")
    horizon: int = parameter(0, f"Steps in a path. 0: the scenario's, or else {DEFAULT_HORIZON}.", minimum=0)
    step_time: float = parameter(0.0, "Seconds a step takes. 0: the scenario's, or else a cell at 5 m/s.", minimum=0)
    altitude: float = parameter(30.0, "Height of the waypoints in the belief's frame, in metres.")
    planning_time: float = parameter(1.0, "Wall seconds for each plan, from a new belief to its paths.", above=0)
    solver: str = parameter("auto", "The algorithm.", choices=tuple(solver_names()))
    seed: int = parameter(0, "Seed of the solver's random numbers.", minimum=0)
    threads: int = parameter(0, "Threads that the solver uses. 0: its own choice.", minimum=0, maximum=256)
    alpha: float = parameter(-1.0, f"Weight of the pheromones. {OWN}")
    beta: float = parameter(-1.0, f"Weight of the heuristic. {OWN}")
    rho: float = parameter(-1.0, f"Share of the pheromones that evaporates in an iteration. {OWN}")
    ants: int = parameter(-1, f"Ants in an iteration. {OWN}")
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
        check_size(1, len(self.fleet), self.steps)
        find_solver(self.solver, self.colony)
        check_fleet(self.fleet, self.offset)

    @property
    def template(self) -> Problem | None:
        """The scenario. The belief, the grid and the UAVs' cells come from topics instead."""
        return _load_once(self.scenario) if self.scenario else None

    @property
    def fleet(self) -> tuple[str, ...]:
        return self.uavs or tuple(self.template.names if self.template else ())

    @property
    def steps(self) -> int:
        template = self.template
        return self.horizon or (template.horizon if template else DEFAULT_HORIZON)

    @property
    def colony(self) -> dict[str, Any]:
        given = {"alpha": self.alpha, "beta": self.beta, "rho": self.rho, "ants": self.ants}
        return {name: value for name, value in given.items() if value != -1}

    def uav(self, name: str, cell: Cell) -> Uav:
        """A UAV in this cell, with what the scenario says of it."""
        described = (uav for uav in (self.template.uavs if self.template else ()) if uav.name == name)
        return replace(next(described, Uav(name, cell)), cell=cell)

    def problem(self, belief: StampedBelief, uavs: Sequence[Uav], closed: Bools | None = None) -> Problem:
        template = self.template
        underway = closed is not None or bool(template and has_limits(template))
        if template is None:
            terms: dict[str, Any] = {"step_time": self.step_time or None, "no_fly": closed, "underway": underway}
            return Problem(belief.grid, belief.weights, uavs, self.steps, **terms)
        step_time = self.step_time or template.step_time
        seconds = step_time or template.step_seconds * belief.grid.resolution / template.grid.resolution
        return replace(
            template,
            grid=belief.grid,
            belief=belief.weights,
            uavs=uavs,
            no_fly=closed,
            underway=underway,
            horizon=self.steps,
            step_time=step_time,
            elapsed=max(round((belief.stamp - belief.started) / seconds), 0) if belief.started else 0,
        )
