"""Max-Min Ant System for minimum time search: Algorithm 1 of Perez-Carabaza et al.

It exists twice. `reference` is short NumPy that reads like the paper; `compiled` runs the same ants, faster.
For a timed problem, the ants of `routes.colony` fly legs.
"""

from __future__ import annotations

from dataclasses import dataclass, field

from ...model.checks import number, whole
from ..core.jit import COMPILED
from ..routes.run import RouteRun
from ..step_run import StepRun
from . import compiled, reference
from .parameters import ColonyParameters


@dataclass(frozen=True)
class Colony:
    alpha: float = 1.0
    """The weight of the pheromones."""
    beta: float = 1.0
    """The weight of the heuristic."""
    rho: float = 0.5
    """The share of pheromone that evaporates in an iteration."""
    ants: int | None = None
    """Ants in an iteration. By default 8·N·U, as in the paper, or 8 for a timed problem."""
    by_time: bool = field(default=False, metadata={"public": False})
    """Pheromones belong to a step (ACO-TIME) and not to a cell (ACO-NODE)."""

    def __post_init__(self) -> None:
        number(self.alpha, "alpha", 0, 10)
        number(self.beta, "beta", 0, 10)
        number(self.rho, "rho", 1e-6, 1)
        if self.ants is not None:
            whole(self.ants, "ants", 1, 10**9)

    def parameters(self, run: StepRun) -> ColonyParameters:
        return self._parameters_with(default_ants=8 * run.problem.horizon * len(run.problem.uavs))

    def _parameters_with(self, default_ants: int) -> ColonyParameters:
        ants = default_ants if self.ants is None else int(self.ants)
        return ColonyParameters(float(self.alpha), float(self.beta), float(self.rho), ants, self.by_time)

    def __call__(self, run: StepRun) -> None:
        # The reference has no constraints and no wide looks. For those, the kernels run as plain Python if they must.
        if COMPILED or run.board.constrained or run.board.sight:
            compiled.run_colony(run, self.parameters(run))
        else:
            reference.run_colony(run, self.parameters(run))

    def plan_routes(self, run: RouteRun) -> None:
        from ..routes.colony import ANTS, RouteColony
        from ..routes.on_grid import plan_on_grid

        if COMPILED:
            RouteColony(run, self._parameters_with(ANTS)).solve()
        else:
            plan_on_grid(run, self)
