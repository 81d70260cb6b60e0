"""The number by which a study compares solvers on a scenario. It follows the objective, and lower is always better."""

from __future__ import annotations

from typing import NamedTuple

from ..model import Problem
from ..solvers import Result


class Measure(NamedTuple):
    label: str
    decimals: int
    """How many the report shows."""


STEPS = Measure("ET (steps)", 3)
SECONDS = Measure("ET (s)", 1)
MISS = Measure("1 − Pd", 4)


def measure_of(problem: Problem) -> Measure:
    if problem.objective == "detection_probability":
        return MISS
    return SECONDS if problem.is_timed else STEPS


def cost_of(problem: Problem, result: Result) -> float:
    """The value of the problem's measure for `result`."""
    return 1 - result.detection_probability if measure_of(problem) is MISS else result.expected_time
