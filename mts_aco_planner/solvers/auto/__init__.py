"""`auto`: ants build plans and simulated annealing improves them, on one island for each thread."""

from __future__ import annotations

from dataclasses import dataclass

from ..colony import Colony
from ..core.jit import COMPILED
from ..step_run import StepRun
from .coordinator import Coordinator


@dataclass(frozen=True)
class Auto:
    def __call__(self, run: StepRun) -> None:
        if COMPILED:
            Coordinator(run).solve()
        else:
            Colony()(run)
