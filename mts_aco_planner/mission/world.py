"""The simulated search: a hidden target, the vehicles that look for it, and the belief that their looks leave."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mts_aco_planner.mission.targets import Targets
from mts_aco_planner.mission.vehicle import Vehicle
from mts_aco_planner.model import BayesFilter, Cell, Paths, Problem
from mts_aco_planner.model.checks import whole


@dataclass(frozen=True)
class Snapshot:
    """The truth after one step, for displays and statistics. A planner is never given one."""

    step: int
    cells: dict[str, Cell]
    routes: Paths  # what each UAV has still to fly
    target: Cell
    searched: float  # the chance, by the prior, that the looks before a find would have found the target
    found_by: str | None = None


class World:
    """One search. A seed fixes a lone target's whole track wherever the fleet flies, so planners can be compared on it.

    With more `targets`, each stands for a run of its own: the fleet learns of no find before the last.
    """

    def __init__(self, problem: Problem, seed: int = 0, targets: int = 1) -> None:
        for_target, for_looks = np.random.SeedSequence(whole(seed, "seed", 0)).spawn(2)
        self.problem = problem
        self.target = Targets(problem, targets, np.random.default_rng(for_target))
        self.vehicles = {uav.name: Vehicle(problem, uav.cell) for uav in problem.uavs}
        self.filter = BayesFilter(problem)
        self.found_at: list[int] = []  # the step of each find
        self.found_by: str | None = None  # who found the last target
        self._luck = np.random.default_rng(for_looks)

    @property
    def step(self) -> int:
        return self.filter.step

    @property
    def cells(self) -> dict[str, Cell]:
        return {name: vehicle.cell for name, vehicle in self.vehicles.items()}

    def follow(self, paths: Mapping[str, Sequence[Cell]]) -> None:
        for name, path in paths.items():
            self.vehicles[name].follow(path)

    def advance(self) -> None:
        """One step: the target moves, every UAV moves, every UAV looks. A UAV that holds still looks."""
        self.filter.predict()
        self.target.move(self.step)
        for vehicle in self.vehicles.values():
            vehicle.advance()
        looks = list(enumerate(self.cells.values()))
        for uav, cell in looks:
            found = self.target.detected(uav, cell, self._luck)
            self.found_at += [self.step] * int(found.sum())
            if found.all():
                self.found_by = self.problem.names[uav]
                return
            self.target.remove(found)
        self.filter.update(looks)

    def known(self) -> Problem:
        """What is left to solve, as far as the fleet can know: the belief and its own cells."""
        uavs = [replace(uav, cell=self.vehicles[uav.name].cell) for uav in self.problem.uavs]
        return replace(self.problem, belief=self.filter.belief, uavs=uavs, elapsed=self.problem.elapsed + self.step)

    def snapshot(self) -> Snapshot:
        routes = {name: list(vehicle.route) for name, vehicle in self.vehicles.items()}
        searched = max(1 - self.filter.unfound, 0.0)
        return Snapshot(self.step, self.cells, routes, self.target.cell, searched, self.found_by)
