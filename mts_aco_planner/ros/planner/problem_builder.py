"""Makes the planner's problem from the settings, the belief, the keep-out and the fleet's state."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from itertools import combinations
from typing import Any, NamedTuple

from ...errors import InputError
from ...model import Cell, Problem
from ...model.airspace import Airspace
from ...replanning.fleet_state import HOME_METRES, Fix, Limits
from ...replanning.fleet_status import NO_WAY_HOME, OUT_OF_RANGE, FleetStatus
from ...replanning.routes.commitment import AT_REST
from ...replanning.routes.way_home import has_way_home
from ..common.conversions import StampedBelief
from ..common.diagnostics import Diagnostics
from ..common.keepout import Keepouts
from .fleet import FleetTopics
from .settings import PlannerSettings

SHORTEST_ROUTE = 20.0  # A UAV with fewer metres left is given no new route.


class NothingToPlanError(Exception):
    """There is no problem to solve at present, so the fleet must hold. The message says why."""


class CurrentProblem(NamedTuple):
    """A problem, and the state of its UAVs now, as the arguments of its model's `locate`.

    A problem takes long to make on a large grid. So `problem` stays the same object while the UAVs only fly on.
    """

    problem: Problem
    whereabouts: tuple[Any, ...]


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

    def build(self, settings: PlannerSettings, belief: StampedBelief) -> CurrentProblem:
        """The problem of the UAVs that can fly on. Raises NothingToPlanError if there is none."""
        try:
            current = self._in_seconds(settings, belief) if settings.is_timed else self._in_steps(settings, belief)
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
        flying = status.flying
        return CurrentProblem(
            problem, ({uav.name: uav.cell for uav in flying}, {uav.name: uav.range for uav in flying})
        )

    def _in_seconds(self, settings: PlannerSettings, belief: StampedBelief) -> CurrentProblem:
        """The UAVs of the problem are as the scenario describes them. Each job puts them where they are."""
        state = self._fleet.state
        fixes, reasons = state.fixes()
        self._require_poses(fixes, reasons)
        airspace = self._keepouts.airspace(belief.grid, belief.frame_id, settings.template)
        status = FleetStatus([], {})
        limits = {}
        for name, fix in fixes.items():
            uav = settings.uav(name, (0, 0))
            own = state.limits(uav, settings.horizon_metres(uav))
            is_cut_off = own.must_return and not has_way_home(belief.grid, airspace, fix.position, own.home)
            if is_cut_off and (uav.return_home or own.metres_left == 0):
                status.held[name] = NO_WAY_HOME
            elif _is_out_of_range(fix, own):
                status.held[name] = OUT_OF_RANGE
            else:
                status.flying.append(uav)
                limits[name] = own._replace(must_return=own.must_return and not is_cut_off)
        problem = self._problem_of(status, settings, belief, airspace)
        is_flying = any(state.uavs[name].sorties.is_searching for name in limits)
        self._report_nearness(fixes if is_flying else {}, settings.template.separation if settings.template else 0.0)
        return CurrentProblem(problem, ({name: fixes[name] for name in limits}, limits, is_flying))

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


def _is_out_of_range(fix: Fix, limits: Limits) -> bool:
    """A UAV that must return flies on until it is home, whatever its range."""
    is_spent = limits.metres_left is not None and limits.metres_left < SHORTEST_ROUTE
    is_on_its_way = limits.must_return and math.dist(fix.position, limits.home) > HOME_METRES / 2
    return is_spent and not is_on_its_way and math.hypot(*fix.velocity) < AT_REST
