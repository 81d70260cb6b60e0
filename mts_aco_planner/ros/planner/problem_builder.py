"""Makes the planner's problem from the settings, the belief, the keep-out and the fleet's state."""

from __future__ import annotations

from typing import NamedTuple

from ...errors import InputError
from ...model import Cell, Problem, Uav
from ...model.airspace import Airspace
from ...replanning.fleet_state import FleetState
from ...replanning.fleet_status import FleetStatus
from ..common.conversions import StampedBelief
from ..common.diagnostics import Diagnostics
from ..common.keepout import Keepout, open_airspace
from .poses import PoseSubscriptions
from .settings import PlannerSettings


class NothingToPlanError(Exception):
    """There is no problem to solve at present, so the fleet must hold. The message says why."""


class CurrentProblem(NamedTuple):
    """A problem, and its UAVs with the cells and ranges that they have now.

    A problem takes long to make on a large grid. So `problem` stays the same object while the UAVs only fly on.
    """

    problem: Problem
    uavs: list[Uav]


class _ProblemInputs(NamedTuple):
    """A change in any of these needs a new problem."""

    settings: PlannerSettings
    belief: StampedBelief
    keepout: Keepout | None
    destinations: dict[str, Cell | None]


class ProblemBuilder:
    """Each UAV that is left out of the problem is named in the diagnostics, with the reason."""

    def __init__(self, diagnostics: Diagnostics, fleet: FleetState, poses: PoseSubscriptions) -> None:
        self._diagnostics = diagnostics
        self._fleet = fleet
        self._poses = poses
        self._inputs: _ProblemInputs | None = None
        self._problem: Problem | None = None

    def build(self, settings: PlannerSettings, belief: StampedBelief, keepout: Keepout | None) -> CurrentProblem:
        """The problem of the UAVs that can fly on. Raises NothingToPlanError if there is none."""
        cells, reasons = self._fleet.locate(belief.grid, belief.frame_id)
        self._poses.report(list(cells), reasons)
        if not cells or self._fleet.waits_for_poses:
            raise NothingToPlanError("waiting for poses")
        try:
            airspace = open_airspace(belief.grid, belief.frame_id, settings.template, keepout)
            uavs = [settings.uav(name, cell) for name, cell in cells.items()]
            status = self._update_status(uavs, belief, airspace)
            if not status.flying:
                self._diagnostics.clear("problem")
                raise NothingToPlanError(f"{status.why_none_flies}; holding")
            inputs = _ProblemInputs(settings, belief, keepout, {uav.name: uav.destination for uav in status.flying})
            if self._problem is None or inputs != self._inputs:
                self._problem = settings.problem(belief, status.flying, airspace.closed)
                self._inputs = inputs
        except InputError as error:
            self._diagnostics.error("problem", f"cannot plan: {error}")
            raise NothingToPlanError(f"cannot plan: {error}") from error
        self._diagnostics.clear("problem")
        return CurrentProblem(self._problem, status.flying)

    def _update_status(self, uavs: list[Uav], belief: StampedBelief, airspace: Airspace) -> FleetStatus:
        held_before = self._fleet.held
        status = self._fleet.update_status(uavs, belief.grid, airspace)
        for name in held_before.keys() - status.held.keys():
            self._diagnostics.clear(f"hold {name}")
        for name, reason in status.held.items() - held_before.items():
            self._diagnostics.warn(f"hold {name}", f"{name} is held: {reason}")
        return status
