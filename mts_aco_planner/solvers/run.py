"""One run of a solver: what it is given, and how much work it has done."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..model import Problem
from ..model.arrays import Ints
from .result import Result
from .stop import Clock, Stop

CLEARLY_BETTER = 0.01
"""A fleet in flight takes a new plan only if that is better by this share of the last plan's gain or cost."""

QUICK_CELLS = 250_000
"""When the time is already up, the bound is computed only on a grid of at most this many cells."""


@dataclass
class SolverRun(ABC):
    """A solver reads its problem here, offers plans, counts its work, and returns when `running` is false.

    A `StepRun` takes plans in steps, and a `RouteRun` takes plans in seconds.
    """

    problem: Problem
    solver: str
    stop: Stop
    seed: int
    threads: int
    warm_start: dict[str, Any] | None
    on_improvement: Callable[[Result], None] | None
    clock: Clock
    iterations: int = 0
    evaluations: int = 0

    @property
    def seconds(self) -> float:
        return self.clock.seconds

    @property
    def halt(self) -> Ints:
        """A flag that becomes 1 when the time is up or the caller cancels. Kernels poll it."""
        return self.clock.halt

    @property
    def running(self) -> bool:
        return not self.halt[0] and (self.stop.iterations is None or self.iterations < self.stop.iterations)

    @abstractmethod
    def complete(self, solver: Callable[..., None]) -> Result:
        """Let `solver` work, and return its best plan. If it offers none, a quick plan is made in its place."""
