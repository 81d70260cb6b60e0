"""The simulated search: a hidden target, the UAVs that look for it, and the belief that their looks leave."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..model import BayesFilter, Cell, Paths, Problem, Uav
from ..model.airspace import airspace
from ..model.arrays import Bools
from ..model.checks import whole
from ..replanning.fleet_status import FleetStatus, fleet_status, has_limits
from .targets import Targets
from .traffic import give_way
from .uav import SimulatedUav

NEGLIGIBLE = 1e-6
"""The search ends when the fleet can see less than this share of the belief."""


@dataclass(frozen=True)
class Snapshot:
    """The truth after one step, for displays and statistics. A planner is never given one."""

    step: int
    cells: dict[str, Cell]
    routes: Paths  # what each UAV has still to fly
    target: Cell
    searched: float  # the chance, by the prior, that the looks before a find would have found the target
    found_by: str | None = None
    ended: str | None = None  # why the search cannot go on, though the target is not found


class World:
    """One simulated search.

    Args:
        problem: The prior, the target's motion and the fleet at its start.
        seed: Fixes the whole track of a single target, wherever the fleet flies. Planners can so be compared on it.
        targets: The number of targets. Each stands for a run of its own: the fleet learns of no find before the last.
    """

    def __init__(self, problem: Problem, seed: int = 0, targets: int = 1) -> None:
        for_target, for_looks = np.random.SeedSequence(whole(seed, "seed", 0)).spawn(2)
        self.problem = problem
        self.target = Targets(problem, targets, np.random.default_rng(for_target))
        self.vehicles = {uav.name: SimulatedUav(problem, uav) for uav in problem.uavs}
        self.current_problem = problem  # the problem with the cells that are closed now
        self._airspace = problem.airspace
        self._findable: dict[tuple[str, ...], Bools] = {}  # by the names of the UAVs that fly
        self.filter = BayesFilter(problem)
        self.found_at: list[int] = []  # the step of each find
        self.found_by: str | None = None  # who found the last target
        self._look_random = np.random.default_rng(for_looks)

    @property
    def step(self) -> int:
        return self.filter.step

    @property
    def cells(self) -> dict[str, Cell]:
        return {name: vehicle.cell for name, vehicle in self.vehicles.items()}

    @property
    def closed(self) -> Bools | None:
        return self.current_problem.no_fly

    @property
    def status(self) -> FleetStatus:
        uavs = (vehicle.uav for vehicle in self.vehicles.values())
        return fleet_status(self._airspace, self.problem.grid.resolution, uavs)

    @property
    def ended(self) -> str | None:
        """Why the search cannot go on, though a target is left."""
        if self.found_by:
            return None
        status = self.status
        if not status.flying:
            return status.why_none_flies
        if self._is_out_of_sight(status.flying):
            return "the rest of the belief cannot be seen from open cells"
        return None

    def _is_out_of_sight(self, flying: list[Uav]) -> bool:
        if self.closed is None or self.problem.motion or any(self._airspace.is_closed(uav.cell) for uav in flying):
            return False
        from ..solvers.core.beyond_horizon import findable

        names = tuple(uav.name for uav in flying)
        if names not in self._findable:
            self._findable[names] = findable(self.known())
        return bool(self.filter.belief.sum(where=self._findable[names]) < NEGLIGIBLE)

    def close(self, closed: Bools | None) -> None:
        """Close the cells of the raster `closed` from now on, in place of the problem's `no_fly`."""
        # Only this problem's airspace is used. Its one UAV may hover, so that no closed cells can make it invalid.
        self.current_problem = replace(
            self.problem, uavs=[Uav("any", (0, 0))], no_fly=closed, hover=True, underway=True
        )
        self._findable = {}
        self._airspace = airspace(self.problem.grid.shape, self.closed, self.problem.moves, self.problem.hover)
        for vehicle in self.vehicles.values():
            vehicle.airspace = self.current_problem.airspace

    def follow(self, paths: Mapping[str, Sequence[Cell]]) -> None:
        """Give each UAV that `paths` names its new path. An empty path means hold."""
        for name, path in paths.items():
            self.vehicles[name].follow(path)

    def advance(self) -> None:
        """One step: the target moves, every UAV moves, every UAV looks, unless it is out of the search."""
        self.filter.predict()
        self.target.move(self.step)
        intended = {uav.name: self.vehicles[uav.name].intend(uav.return_home) for uav in self.status.flying}
        moves = give_way(self.cells, intended, self.problem.separation / self.problem.grid.resolution)
        for name, vehicle in self.vehicles.items():
            vehicle.fly(moves.get(name, vehicle.cell))
        looks = [(uav, moves[name]) for uav, name in enumerate(self.vehicles) if name in moves]
        for uav, cell in looks:
            found = self.target.detected(uav, cell, self._look_random)
            self.found_at += [self.step] * int(found.sum())
            if found.all():
                self.found_by = self.problem.names[uav]
                return
            self.target.remove(found)
        self.filter.update(looks)

    def known(self) -> Problem:
        """What is left to solve, as far as the fleet can know: the belief, and the UAVs that can fly on."""
        return replace(
            self.problem,
            belief=self.filter.belief,
            uavs=self.status.flying,
            elapsed=self.problem.elapsed + self.step,
            no_fly=self.closed,
            underway=self.closed is not None or has_limits(self.problem),
        )

    def snapshot(self) -> Snapshot:
        held = self.status.held
        paths = {name: [] if name in held else list(vehicle.waypoints) for name, vehicle in self.vehicles.items()}
        searched = max(1 - self.filter.unfound, 0.0)
        return Snapshot(self.step, self.cells, paths, self.target.cell, searched, self.found_by, self.ended)
