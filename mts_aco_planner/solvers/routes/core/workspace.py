"""What one thread needs to score plans and to build them."""

from __future__ import annotations

import numpy as np

from ....model import Problem
from ....model.arrays import Ints
from ....model.flight.in_flight import beyond
from ...core.rng import make_rng
from .ants import Pheromones, extend_routes, make_ant, no_pheromones
from .coverage import Coverage, make_coverage
from .plan import Places, as_places, as_points, cover_all, make_route_arrays, places_of, write_plan
from .rules import Rules
from .sampling import Sampler


class RouteWorkspace:
    """Holds one plan in `routes`, and its `coverage` of one sample."""

    coverage: Coverage

    def __init__(
        self, problem: Problem, sampler: Sampler, rules: Rules, seed: np.random.SeedSequence, halt: Ints
    ) -> None:
        self.problem = problem
        self.sampler = sampler
        self.rules = rules
        self.halt = halt
        self.random = np.random.default_rng(seed)
        self.rng = make_rng(self.random.integers(2**64, dtype=np.uint64))
        self.routes = make_route_arrays(rules)
        self._committed = [problem.committed_of(uav) for uav in problem.uavs]
        self._ant = make_ant(rules)
        self._no_pheromones = no_pheromones(self.routes)

    @property
    def plan(self) -> Places:
        return places_of(self.routes)

    @property
    def starts(self) -> Places:
        """The plan in which each UAV has only its committed waypoints."""
        return as_places(self._committed)

    def resample(self, points_per_radius: float, is_rough: bool = False) -> None:
        """Draw a new sample. A plan must then be loaded again. `Sampler.draw` explains the arguments."""
        self.coverage = make_coverage(self.sampler.draw(points_per_radius, self.random, is_rough))

    def load(self, plan: Places) -> float:
        """Make `plan` the present plan, and return its gain on the present sample."""
        write_plan(self.routes, self.with_committed(plan))
        self.coverage.hazards[:] = 0
        return cover_all(self.rules, self.coverage, self.routes)

    def with_committed(self, plan: Places) -> Places:
        """The kernels know the committed waypoints by their number, so each route must have them all."""
        if not self.problem.underway:
            return plan
        routes = zip(self._committed, as_points(plan), strict=True)
        return as_places([np.vstack([committed, beyond(committed, points)]) for committed, points in routes])

    def extend(self, beta: float, alpha: float = 0.0, pheromones: Pheromones | None = None) -> float:
        """Let an ant fly the present routes on to their ends, and return the gain of the new legs."""
        ant = self._ant._replace(alpha=float(alpha), beta=float(beta))
        pheromones = pheromones or self._no_pheromones
        return extend_routes(self.rules, self.coverage, self.routes, ant, pheromones, self.rng, self.halt)
