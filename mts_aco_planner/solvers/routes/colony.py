"""The paper's Max-Min Ant System (Algorithm 1), with ants that fly legs. `core/ants.py` has one ant's tour."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...model.arrays import Ints
from ..colony.parameters import LEAST_COST, ColonyParameters, pheromone_limits
from ..core.rng import seed_key, subkeys
from ..core.threads import thread_pool
from .core.ants import HEADINGS, LENGTHS, Pheromones
from .core.coverage import make_coverage
from .core.plan import Places, as_points
from .core.rules import Rules, make_rules
from .core.sampling import JUDGING_POINTS_PER_RADIUS, Sampler
from .core.workspace import RouteWorkspace
from .run import RouteRun

ANTS = 8
"""In an iteration, by default. The paper's 8·N·U would take minutes, because each choice weighs hundreds of legs."""

NODE_RADII = 3.0
"""A node is a square of this many sensor radii, or the time that it takes to fly across one."""

MAX_NODES = 40_000
"""For the whole fleet."""

POINTS_PER_RADIUS = 2.0


class Tour(NamedTuple):
    gain: float
    plan: Places
    choices: list[Ints]
    """For each UAV, the node, the heading and the length of each choice."""


class RouteColony:
    def __init__(self, run: RouteRun, parameters: ColonyParameters) -> None:
        self._run = run
        self._parameters = parameters
        sampler = Sampler(run.problem, run.nominal_seconds, run.halt)
        rules = make_rules(run.problem, curves=False)
        seed = np.random.SeedSequence(run.seed)
        self._judge = RouteWorkspace(run.problem, sampler, rules, seed, run.halt)
        threads = min(run.threads, parameters.ants)
        self._workspaces = [RouteWorkspace(run.problem, sampler, rules, seed, run.halt) for _ in range(threads)]
        self._tau = _make_pheromones(rules, parameters.by_time)

    def solve(self) -> None:
        run = self._run
        judge = self._judge
        judge.resample(JUDGING_POINTS_PER_RADIUS)
        best_gain = -math.inf
        unreported = None
        with thread_pool(run.threads, run.halt) as pool:
            while run.running:
                # Each iteration has a new sample, and ants are compared across iterations on one that none has seen.
                packets = judge.sampler.draw(POINTS_PER_RADIUS, judge.random, is_rough=True)
                for workspace in self._workspaces:
                    workspace.coverage = make_coverage(packets)
                tours = [tour for share in pool.map(self._fly_ants, range(len(self._workspaces))) for tour in share]
                if not tours:
                    break
                run.evaluations += len(tours)
                tour = max(tours, key=lambda tour: tour.gain)  # line 21
                gain = judge.load(tour.plan)
                if gain > best_gain:  # line 22
                    best_gain = gain
                    unreported = tour.plan
                self._update_pheromones(tour, cost=1 - gain, best_cost=1 - best_gain)
                run.iterations += not run.halt[0]
                if unreported is not None and run.is_offer_due:
                    run.offer_routes(as_points(unreported))
                    unreported = None
        if unreported is not None and run.has_time_to_offer:
            run.offer_routes(as_points(unreported))

    def _fly_ants(self, thread: int) -> list[Tour]:
        """One thread's share of an iteration's ants. An ant's draws do not depend on the thread."""
        run = self._run
        parameters = self._parameters
        workspace = self._workspaces[thread]
        ants = range(parameters.ants)
        share = ants[thread * len(ants) // len(self._workspaces) : (thread + 1) * len(ants) // len(self._workspaces)]
        key = subkeys(seed_key(run.seed), np.array([run.iterations], dtype=np.uint64))
        tau = self._tau._replace(taken=np.full((*workspace.routes.places.shape, 3), -1, dtype=np.int64))
        tours = []
        for ant in share:
            workspace.rng[:2] = subkeys(key, np.array([ant], dtype=np.uint64))[0], 0
            workspace.load(workspace.starts)
            gain = workspace.extend(parameters.beta, parameters.alpha, tau)
            if run.halt[0]:
                break
            choices = [tau.taken[uav, : count - 1].copy() for uav, count in enumerate(workspace.routes.counts)]
            tours.append(Tour(gain, workspace.plan, choices))
        return tours

    def _update_pheromones(self, tour: Tour, cost: float, best_cost: float) -> None:
        """Eqs. 9 to 12, and the limits of line 26. The iteration's best ant deposits."""
        rho = self._parameters.rho
        decisions = max(sum(map(len, tour.choices)), 1)
        for column, table in enumerate((self._tau.headings, self._tau.lengths), 1):
            low, high = pheromone_limits(best_cost, rho, decisions, choices=table.shape[2])
            if self._run.iterations == 0:
                table[:] = high
            for uav, choices in enumerate(tour.choices):
                made = choices[choices[:, 0] >= 0]
                np.add.at(table[uav], (made[:, 0], made[:, column]), 1 / max(cost, LEAST_COST))
            np.clip(table * (1 - rho), low, high, out=table)


def _make_pheromones(rules: Rules, by_time: bool) -> Pheromones:
    uavs = len(rules.uavs)
    most = MAX_NODES // uavs
    metres = NODE_RADII * rules.uavs.radius.min()
    if by_time:
        seconds = max(metres / rules.uavs.speed.max(), rules.duration / most)
        metres = math.inf
        columns = 1
        nodes = math.ceil(rules.duration / seconds)
    else:
        size = rules.highest - rules.lowest
        seconds = math.inf
        metres = max(metres, math.sqrt(size.real * size.imag / most), max(size.real, size.imag) / most)
        columns = int(size.real / metres) + 1
        nodes = columns * (int(size.imag / metres) + 1)
    headings, lengths = np.ones((uavs, nodes, HEADINGS)), np.ones((uavs, nodes, len(LENGTHS)))
    return Pheromones(headings, lengths, float(metres), float(seconds), columns, np.empty((0, 0, 3), dtype=np.int64))
