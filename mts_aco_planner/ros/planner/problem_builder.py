"""Makes the planner's problem from the settings, the belief, the keep-out and the fleet's state."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError
from ...model import Cell, Problem
from ...model.airspace import Airspace
from ...replanning.base import BaseReplanner
from ...replanning.fleet_state import Fix
from ...replanning.fleet_status import FleetStatus
from ...replanning.holes import cells_over_holes
from ...replanning.routes.status import route_status
from ..common.conversions import StampedBelief
from ..common.diagnostics import Diagnostics
from ..common.keepout import Keepouts
from .fleet import FleetTopics
from .settings import PlannerSettings


class NothingToPlanError(Exception):
    """There is no problem to solve at present, so the fleet must hold. The message says why."""


class CurrentProblem(NamedTuple):
    """A problem, and a function that tells a replanner where its UAVs are now.

    A problem takes long to make on a large grid. So `problem` stays the same object while the UAVs only fly on.
    """

    problem: Problem
    locate: Callable[[BaseReplanner[Any]], None]


class _ProblemInputs(NamedTuple):
    """A change in any of these needs a new problem."""

    settings: PlannerSettings
    belief: StampedBelief
    airspace: Airspace
    destinations: dict[str, Cell | None]


class ProblemBuilder:
    """Each UAV that is left out of the problem is named in the diagnostics, with the reason."""

    def __init__(self, diagnostics: Diagnostics, fleet: FleetTopics, keepouts: Keepouts) -> None:
        self._diagnostics = diagnostics
        self._fleet = fleet
        self._keepouts = keepouts
        self._inputs: _ProblemInputs | None = None
        self._problem: Problem | None = None
        self.held: dict[str, str] = {}
        """Why each UAV that has a pose and is searching cannot fly on."""

    def build(self, settings: PlannerSettings, belief: StampedBelief, is_paused: bool) -> CurrentProblem:
        """The problem of the UAVs that can fly on. Raises NothingToPlanError if there is none."""
        self._report_holes(settings, belief)
        try:
            if settings.is_timed:
                current = self._in_seconds(settings, belief, is_paused)
            else:
                current = self._in_steps(settings, belief)
        except InputError as error:
            self._diagnostics.error("problem", f"cannot plan: {error}")
            raise NothingToPlanError(f"cannot plan: {error}") from error
        self._diagnostics.clear("problem")
        return current

    def _in_steps(self, settings: PlannerSettings, belief: StampedBelief) -> CurrentProblem:
        cells, reasons = self._fleet.state.locate(belief.grid, belief.frame_id)
        self._require_poses(cells, reasons)
        airspace = self._keepouts.airspace(belief.grid, belief.frame_id, settings.template)
        uavs = [settings.uav(name, cell) for name, cell in cells.items()]
        status = self._fleet.state.update_status(uavs, belief.grid, airspace, settings.steps)
        problem = self._problem_of(status, settings, belief, airspace)
        flying = {uav.name: uav.cell for uav in status.flying}
        ranges = {uav.name: uav.range for uav in status.flying}
        return CurrentProblem(problem, lambda replanner: replanner.locate(flying, ranges))

    def _in_seconds(self, settings: PlannerSettings, belief: StampedBelief, is_paused: bool) -> CurrentProblem:
        """The UAVs of the problem are as the scenario describes them. Each job puts them where they are."""
        state = self._fleet.state
        fixes, reasons = state.fixes()
        self._require_poses(fixes, reasons)
        airspace = self._keepouts.airspace(belief.grid, belief.frame_id, settings.template)
        uavs = [settings.uav(name, (0, 0)) for name in fixes]
        wanted = {uav.name: state.limits(uav, settings.horizon_metres(uav)) for uav in uavs}
        status, limits = route_status(uavs, fixes, wanted, belief.grid, airspace)
        problem = self._problem_of(status, settings, belief, airspace)
        is_flying = not is_paused and any(state.uavs[name].sorties.is_searching for name in limits)
        self._report_nearness(fixes if is_flying else {}, settings.template.separation if settings.template else 0.0)
        flying = {name: fixes[name] for name in limits}
        return CurrentProblem(problem, lambda replanner: replanner.locate(flying, limits, is_flying))

    def _require_poses(self, located: Collection[str], reasons: dict[str, str]) -> None:
        self._fleet.report(located, reasons)
        if not located and self._fleet.state.at_reserve:
            raise NothingToPlanError(f"waiting for a new battery for {', '.join(self._fleet.state.at_reserve)}")
        if not located or self._fleet.state.waits_for_poses:
            raise NothingToPlanError("waiting for poses")

    def _problem_of(
        self, status: FleetStatus, settings: PlannerSettings, belief: StampedBelief, airspace: Airspace
    ) -> Problem:
        self._report_held(status.held)
        if not status.flying:
            self._diagnostics.clear("problem")
            raise NothingToPlanError(f"{status.why_none_flies}; holding")
        inputs = _ProblemInputs(settings, belief, airspace, {uav.name: uav.destination for uav in status.flying})
        if self._problem is None or inputs != self._inputs:
            self._problem = settings.problem(belief, status.flying, airspace.closed)
            self._inputs = inputs
        return self._problem

    def _report_holes(self, settings: PlannerSettings, belief: StampedBelief) -> None:
        terrain = settings.ground.terrain
        if terrain and (cells := np.count_nonzero(cells_over_holes(terrain, belief.grid))):
            self._diagnostics.warn("terrain", f"the terrain has no elevation under {cells:,} cells, so they are closed")
        else:
            self._diagnostics.clear("terrain")

    def _report_nearness(self, fixes: Mapping[str, Fix], separation: float) -> None:
        for one, other in combinations(fixes if separation else (), 2):
            if (metres := math.dist(fixes[one].position, fixes[other].position)) < separation:
                text = f"{one} and {other} are {metres:.0f} m apart, which is within the separation"
                self._diagnostics.warn("separation", text)
                return
        self._diagnostics.clear("separation")

    def _report_held(self, held: dict[str, str]) -> None:
        for name in self.held.keys() - held.keys():
            self._diagnostics.clear(f"hold {name}")
        for name, reason in held.items() - self.held.items():
            self._diagnostics.warn(f"hold {name}", f"{name} is held: {reason}")
        self.held = held
