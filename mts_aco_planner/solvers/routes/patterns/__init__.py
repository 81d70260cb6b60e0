"""The two standard patterns of search and rescue, laid as a good crew would lay them. They need no kernels.

`shapes` draws a pattern, `scorer` estimates what it finds, `choice` looks for the best place, size and direction for
it, and `fleet` shares the work among the UAVs.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, ClassVar

from ....errors import InputError
from ....model import Problem
from ...result import Result
from ...stop import Clock, Stop
from ..run import RouteRun
from .fleet import offer_patterns
from .shapes import lanes, squares

if TYPE_CHECKING:
    from ...step_run import StepRun


@dataclass(frozen=True)
class ParallelTrack:
    """`lawnmower`: straight lanes, one swath apart, to and fro over a box."""

    deterministic: ClassVar[bool] = True

    def __call__(self, run: StepRun) -> None:
        from ...baselines import Lawnmower

        Lawnmower()(run)

    def plan_routes(self, run: RouteRun) -> None:
        offer_patterns(run, lanes)


@dataclass(frozen=True)
class ExpandingSquare:
    """`expanding-square`: legs at right angles that wind outwards from a datum, one swath apart."""

    deterministic: ClassVar[bool] = True

    def __call__(self, run: StepRun) -> None:
        from .in_steps import offer_squares

        offer_squares(run)

    def plan_routes(self, run: RouteRun) -> None:
        offer_patterns(run, squares)


PATTERNS: dict[str, ParallelTrack | ExpandingSquare] = {
    "lawnmower": ParallelTrack(),
    "expanding-square": ExpandingSquare(),
}


def best_pattern(problem: Problem) -> Result:
    """The better of the two standard patterns, by the objective of `problem`. The result's `solver` names it.

    Args:
        problem: A search with a `duration`.

    Raises:
        InputError: If the problem is in steps.
    """
    if not problem.is_timed:
        raise InputError("is missing; the best pattern is found only for a plan in seconds", "duration")
    stop = Stop(iterations=1)
    improvements: list[Result] = []
    with Clock(stop) as clock:
        run = RouteRun(problem, "", stop, 0, 1, None, improvements.append, clock)
        for name, pattern in PATTERNS.items():
            run.solver = name
            pattern.plan_routes(run)
    return replace(run.result(), solver=improvements[-1].solver)
