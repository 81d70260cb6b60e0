"""One run of a solver on a problem in steps."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..model.arrays import Floats, Ints
from .bounds import quick_gain
from .core.board import Board, make_board, paths_of
from .core.constraints import Constraints, make_constraints
from .core.greedy import PlanBuilder, follow, make_builder
from .core.scoring import DetectedMass, score
from .result import Result
from .run import QUICK_CELLS, SolverRun

PROOF_TOLERANCE = 1e-9
"""A plan is optimal if its cost is this near to the least possible. The difference is rounding error."""


@dataclass
class StepRun(SolverRun):
    """The problem as the kernels read it, the best plan so far, and the bounds that are known."""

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
    def constraints(self) -> Constraints:
        return make_constraints(self.problem)

    @cached_property
    def builder(self) -> PlanBuilder:
        return make_builder(self.problem, self.board, self.constraints)

    @property
    def detected(self) -> DetectedMass:
        return self.builder.detected

    @cached_property
    def time_value(self) -> Floats:
        """What `board.value` is where ET is the objective."""
        return np.arange(self.board.horizon + 1.0, -1, -1).clip(max=self.board.horizon)

    @property
    def optimal(self) -> bool:
        return bool(self.cost <= self.least_cost + PROOF_TOLERANCE)

    def complete(self, solver: Callable[..., None]) -> Result:
        solver(self)
        if self.plan is None:
            self.offer_plan(follow(self.board, self.builder))
        return self.result()

    def offer_plan(self, plan: Ints, always_keep: bool = False) -> float:
        """Score a legal plan, and return its cost. It is kept if it is the best so far, or with `always_keep`."""
        cost, expected_time, detection_probability = score(self.board, self.detected, plan)
        is_first = self.plan is None
        improved = cost < self.cost
        if improved or always_keep:
            self.plan = plan.copy()
            self.cost = float(cost)
            self.expected_time = float(expected_time)
            self.detection_probability = float(detection_probability)
        if improved and self.on_improvement is not None:
            self.on_improvement(self.result())
        if is_first and (not self.halt[0] or len(self.board.legal) <= QUICK_CELLS):
            self.note_time_bound(quick_gain(self.board, self.time_value))
            if self.problem.objective != "expected_time":
                self.least_cost = max(self.least_cost, self.board.value[1] - quick_gain(self.board, self.board.value))
        return float(cost)

    def note_time_bound(self, gain: float) -> None:
        """Record that no plan gains more than `gain`, where gains are measured by `time_value`."""
        self.lower_bound = max(self.lower_bound, float(self.board.horizon - gain))
        if self.problem.objective == "expected_time":
            self.least_cost = max(self.least_cost, self.lower_bound)

    def result(self) -> Result:
        assert self.plan is not None
        return Result(
            paths=paths_of(self.problem, self.plan),
            expected_time=self.expected_time,
            expected_seconds=self.expected_time * self.problem.step_seconds,
            detection_probability=self.detection_probability,
            solver=self.solver,
            seed=self.seed,
            iterations=self.iterations,
            evaluations=self.evaluations,
            seconds=self.seconds,
            lower_bound=min(self.lower_bound, self.expected_time),
            optimal=self.optimal,
        )
