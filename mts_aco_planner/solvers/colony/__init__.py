"""Max-Min Ant System for minimum time search: Algorithm 1 of Perez-Carabaza et al.

It exists twice. `reference` is short NumPy that reads like the paper; `compiled` flies the same ants, faster.
"""

from __future__ import annotations

from dataclasses import dataclass, field

from ...model.checks import number, whole
from ..jit import COMPILED
from ..search import Search
from . import compiled, reference
from .rules import Rules


@dataclass(frozen=True)
class Colony:
    alpha: float = 1.0
    """The weight of the pheromones."""
    beta: float = 1.0
    """The weight of the heuristic."""
    rho: float = 0.5
    """The share of pheromone that evaporates in an iteration."""
    ants: int | None = None
    """Ants in an iteration. By default 8·N·U, as in the paper."""
    by_time: bool = field(default=False, metadata={"public": False})
    """Pheromones belong to a step (ACO-TIME) and not to a cell (ACO-NODE)."""

    def __post_init__(self) -> None:
        number(self.alpha, "alpha", 0, 10)
        number(self.beta, "beta", 0, 10)
        number(self.rho, "rho", 1e-6, 1)
        if self.ants is not None:
            whole(self.ants, "ants", 1, 10**9)

    def rules(self, search: Search) -> Rules:
        decisions = search.problem.horizon * len(search.problem.uavs)
        ants = 8 * decisions if self.ants is None else int(self.ants)
        return Rules(float(self.alpha), float(self.beta), float(self.rho), ants, self.by_time)

    def __call__(self, search: Search) -> None:
        # The reference knows only the limits that a cell's legal moves say. Without Numba, kernels run as plain Python.
        (compiled if COMPILED or search.board.limited or search.board.sight else reference).run(
            search, self.rules(search)
        )
