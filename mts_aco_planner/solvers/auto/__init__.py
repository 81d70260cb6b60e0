"""`auto`: ants build plans and simulated annealing improves them, on one island for each thread."""

from __future__ import annotations

from dataclasses import dataclass

from ..colony import Colony
from ..core.jit import COMPILED
from ..routes.patterns import PATTERNS
from ..routes.run import RouteRun
from ..step_run import StepRun
from .coordinator import Coordinator


@dataclass(frozen=True)
class Auto:
    def __call__(self, run: StepRun) -> None:
        if COMPILED:
            Coordinator(run).solve()
        else:
            Colony()(run)

    def plan_routes(self, run: RouteRun) -> None:
        if COMPILED:
            from ..routes.auto.coordinator import RouteCoordinator

            RouteCoordinator(run).solve()
        else:
            for pattern in PATTERNS.values():
                pattern.plan_routes(run)
