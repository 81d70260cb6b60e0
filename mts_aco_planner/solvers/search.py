"""One run of a solver: what it is given, and the best plan that it has found."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

from ..model import Paths, Problem
from ..model.arrays import Ints
from .board import Board, make_board, paths_of
from .result import Result
from .stop import Stop
from .trail import Trail, make_trail, score

PROOF_TOLERANCE = 1e-9
"""A plan whose cost is this near the least possible is optimal: the rest is rounding."""


@dataclass
class Search:
    """A solver reads its task from here, offers plans, counts its effort, and returns once `running` is false."""

    problem: Problem
    solver: str
    stop: Stop
    seed: int
    threads: int
    warm_start: Paths | None
    on_improvement: Callable[[Result], None] | None
    started: float
    halt: Ints
    """Turns 1 when time is up or the caller cancels. Kernels poll it."""
    iterations: int = 0
    evaluations: int = 0
    plan: Ints | None = field(default=None, init=False)
    cost: float = field(default=float("inf"), init=False)
    expected_time: float = field(default=float("inf"), init=False)
    detection_probability: float = field(default=0.0, init=False)
    least_cost: float = field(default=0.0, init=False)
    """No legal plan costs less."""
    lower_bound: float = field(default=0.0, init=False)
    """No legal plan has a lower ET. Where ET is the objective, it equals `least_cost`."""

    @cached_property
    def board(self) -> Board:
        return make_board(self.problem)

    @cached_property
    def trail(self) -> Trail:
        return make_trail(self.board)

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.started

    @property
    def running(self) -> bool:
        return not self.halt[0] and (self.stop.iterations is None or self.iterations < self.stop.iterations)

    @property
    def optimal(self) -> bool:
        return self.cost <= self.least_cost + PROOF_TOLERANCE

    def offer_plan(self, plan: Ints, insist: bool = False) -> None:
        """Score a legal plan on the board, and keep it if it is the best so far, or if the solver insists."""
        cost, expected_time, detection_probability = score(self.board, self.trail, plan)
        improved = cost < self.cost
        if improved or insist:
            self.plan, self.cost, self.expected_time = plan.copy(), float(cost), float(expected_time)
            self.detection_probability = float(detection_probability)
        if improved and self.on_improvement is not None:
            self.on_improvement(self.result())

    def result(self) -> Result:
        assert self.plan is not None
        return Result(
            paths=paths_of(self.problem, self.plan),
            expected_time=self.expected_time,
            detection_probability=self.detection_probability,
            solver=self.solver,
            seed=self.seed,
            iterations=self.iterations,
            evaluations=self.evaluations,
            seconds=self.seconds,
            lower_bound=min(self.lower_bound, self.expected_time),
            optimal=self.optimal,
        )
