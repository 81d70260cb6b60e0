"""The planner's parameters, and the Problem that they make of a belief."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from ...errors import InputError
from ...model import Cell, Problem, Uav, check_size
from ...model.arrays import Bools
from ...model.flight.aircraft import CRUISE_SPEED
from ...model.regrid import detectability_on, motion_on
from ...model.size_limits import checked_duration
from ...replanning.fleet_status import has_limits
from ...solvers import solver_names
from ...solvers.registry import find_solver
from ..common.conversions import StampedBelief
from ..common.parameters import parameter
from ..common.scenario import RADIUS_DESCRIPTION, SPEED_DESCRIPTION, altitude_parameter
from .fleet import FleetParameters

DEFAULT_HORIZON = 40
DEFAULT_DURATION = 600.0
TRACKING_MARGIN = 3.0  # Routes keep this many metres more than the separation, because no UAV flies its route exactly.
SOLVER_DEFAULT = "-1: the solver's own."


@dataclass(frozen=True)
class PlannerSettings(FleetParameters):
    uavs: tuple[str, ...] = parameter((), "The UAVs' names, which begin their topics. Empty: the scenario's.")
    scenario: str = parameter("", "A scenario file or shipped name, for motion, sensor and limits. Empty: none.")
    horizon: int = parameter(0, f"Steps in a path. 0: the scenario's, or else {DEFAULT_HORIZON}.", minimum=0)
    step_time: float = parameter(0.0, "Seconds a step takes. 0: the scenario's, or else a cell at 5 m/s.", minimum=0)
    max_acceleration: float = parameter(
        0.0, "In m/s². Above 0, steps are lengthened until a UAV can fly them.", minimum=0, maximum=100
    )
    speed: float = parameter(0.0, SPEED_DESCRIPTION, minimum=0)
    sensor_radius: float = parameter(0.0, RADIUS_DESCRIPTION, minimum=0)
    duration: float = parameter(0.0, f"Seconds of a route. 0: the scenario's, or else {DEFAULT_DURATION:g}.", minimum=0)
    start_paused: bool = parameter(False, "Whether the fleet holds until ~/resume is called.", read_only=True)
    altitude: float | None = altitude_parameter("Metres above the terrain, or else the z in the belief's frame.")
    max_altitude: float = parameter(0.0, "Over terrain: a ceiling below the scenario's. 0: none.", minimum=0)
    planning_time: float = parameter(1.0, "Wall seconds for each plan, from a new belief to its paths.", above=0)
    solver: str = parameter("auto", "The algorithm.", choices=tuple(solver_names()))
    seed: int = parameter(0, "Seed of the solver's random numbers.", minimum=0)
    threads: int = parameter(0, "Threads that the solver uses. 0: its own choice.", minimum=0, maximum=256)
    alpha: float = parameter(-1.0, f"Weight of the pheromones. {SOLVER_DEFAULT}")
    beta: float = parameter(-1.0, f"Weight of the heuristic. {SOLVER_DEFAULT}")
    rho: float = parameter(-1.0, f"Share of the pheromones that evaporates in an iteration. {SOLVER_DEFAULT}")
    ants: int = parameter(-1, f"Ants in an iteration. {SOLVER_DEFAULT}")

    def __post_init__(self) -> None:
        _ = self.template  # This refuses a scenario that cannot be read.
        check_size(1, len(self.fleet), self.steps)
        self.check_model()
        find_solver(self.solver, self.colony)
        super().__post_init__()
        for name in self.fleet if self.ground.terrain else ():
            self._check_ceiling(name)

    def _check_ceiling(self, name: str) -> None:
        ceiling = self._ceiling_of_paths(name)
        if self.altitude_of(name) > ceiling:
            raise InputError(
                f"{name} would fly at {self.altitude_of(name):g} m, but the ceiling, max_altitude and its "
                f"altitude_offset allow only {ceiling:g} m; fly lower",
                "altitude",
            )

    def _ceiling_of_paths(self, name: str) -> float:
        ceiling = min(self.aircraft_of(name).ceiling, self.max_altitude or math.inf)
        return ceiling - max(self.altitude_offset.get(name, 0.0), 0.0)

    def check_model(self) -> None:
        """Each model has parameters that would mean nothing in the other."""
        super().check_model()
        if self.is_timed and self.horizon:
            raise InputError("parameter horizon counts steps, but this search is in seconds; set duration instead")
        if self.duration and not self.is_timed:
            raise InputError("parameter duration means nothing in a search in steps; set speed too, or set horizon")
        if self.duration:
            checked_duration(self.duration)

    @property
    def steps(self) -> int:
        if self.horizon:
            return self.horizon
        return self.template.horizon if self.template else DEFAULT_HORIZON

    @property
    def colony(self) -> dict[str, Any]:
        given = {"alpha": self.alpha, "beta": self.beta, "rho": self.rho, "ants": self.ants}
        return {name: value for name, value in given.items() if value != -1}

    def uav(self, name: str, cell: Cell) -> Uav:
        """The UAV `name` in `cell`, with the sensor and the limits that the scenario gives it."""
        described = self.template.uavs if self.template else ()
        uav = next((replace(uav, cell=cell, position=None) for uav in described if uav.name == name), Uav(name, cell))
        if self.ground.terrain is None:
            return uav
        return replace(uav, aircraft=replace(self.aircraft_of(name), ceiling=self._ceiling_of_paths(name)))

    def horizon_metres(self, uav: Uav) -> float:
        """The longest route that `uav` can be given in the timed model."""
        return (uav.aircraft or self.fleet_aircraft).speed * self._seconds

    @property
    def _seconds(self) -> float:
        return self.duration or (self.template.seconds if self.template else DEFAULT_DURATION)

    def check_belief(self, belief: StampedBelief) -> None:
        """Raise InputError if no problem can be made from `belief`, wherever the UAVs are."""
        names = self.fleet or ("any",)
        self.problem(belief, [Uav(name, (0, 0)) for name in names])

    def problem(self, belief: StampedBelief, uavs: Sequence[Uav], closed: Bools | None = None) -> Problem:
        """The scenario with this `belief` and these `uavs`. `closed` marks the no-fly cells of the belief's grid."""
        fields = self._in_seconds(belief) if self.is_timed else self._in_steps(belief, uavs, closed)
        template = self.template
        if template is None:
            return Problem(belief.grid, belief.weights, uavs, no_fly=closed, **fields)
        fields["motion"] = motion_on(template, belief.grid, fields["step_time"])
        fields["elapsed"] = _steps_since_start(belief, fields["step_time"])
        return replace(template, grid=belief.grid, belief=belief.weights, uavs=uavs, no_fly=closed, **fields)

    def _in_steps(self, belief: StampedBelief, uavs: Sequence[Uav], closed: Bools | None) -> dict[str, Any]:
        template = self.template
        step_time = self.step_time or (template and template.step_time) or belief.grid.resolution / CRUISE_SPEED
        is_underway = closed is not None or any(uav.return_home for uav in uavs)  # A battery can send any UAV home.
        is_underway |= template is not None and has_limits(template)
        return {"horizon": self.steps, "step_time": step_time, "underway": is_underway}

    def _in_seconds(self, belief: StampedBelief) -> dict[str, Any]:
        template = self.template
        fields: dict[str, Any] = {
            "duration": self._seconds,
            "aircraft": self.fleet_aircraft,
            "sensor": self.fleet_sensor,
            "underway": True,
        }
        if template:
            fields["step_time"] = self.step_time or template.step_seconds
            fields["detectability"] = detectability_on(template, belief.grid)
            fields["separation"] = template.separation and template.separation + TRACKING_MARGIN
        return fields


def _steps_since_start(belief: StampedBelief, step_seconds: float) -> int:
    if not belief.started:
        return 0
    return max(round((belief.stamp - belief.started) / step_seconds), 0)
