"""Which plan to fly: the solver's new one, or the rest of the last.

A fleet that took every new plan would turn back and forth between plans of equal worth, and might never reach a find
that each of them puts near its end. So a new plan has to be clearly better than flying on.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

from ..model import Paths, Problem, evaluate
from ..solvers import Result
from ..solvers.core.beyond_horizon import redirect_idle_tails
from ..solvers.core.board import make_board, paths_of, plan_of
from ..solvers.core.greedy import make_builder
from .progress import repair

MARGIN = 0.01  # by which a new plan must be better: a share of the last one's gain or cost, whichever is less
ROUNDING = 1e-12  # gains that are nearer than this are equal


def choose(problem: Problem, solved: Result, rest: Paths | None) -> Result:
    """The solver's result, or `rest` flown on to the horizon. In both, idle UAVs head for the mass that is left."""
    onward = _heading_onward(problem)
    new = with_paths(problem, solved, onward(solved.paths))
    if rest is None:
        return new
    kept = with_paths(problem, solved, onward(repair(problem, rest, {})))
    to_beat = gain(problem, kept)
    return new if gain(problem, new) > to_beat + MARGIN * min(to_beat, 1 - to_beat) + ROUNDING else kept


def _heading_onward(problem: Problem) -> Callable[[Paths], Paths]:
    """`redirect_idle_paths` for several plans. They share one board, which takes long to make on a large map."""
    board = make_board(problem)
    pilot = make_builder(problem, board)
    return lambda paths: paths_of(
        problem, redirect_idle_tails(problem, board, pilot, plan_of(problem, paths), math.inf)
    )


def with_paths(problem: Problem, solved: Result, paths: Paths) -> Result:
    """The result of solving `problem`, with other paths. Its bound still holds, and its proof if they are as good."""
    if paths == solved.paths:
        return solved
    other = rescored(problem, solved, paths)
    return replace(
        other,
        lower_bound=min(solved.lower_bound, other.expected_time),
        optimal=solved.optimal and gain(problem, other) >= gain(problem, solved) - ROUNDING,
    )


def rescored(problem: Problem, result: Result, paths: Paths) -> Result:
    """A result's effort with these paths and their score, and with nothing proved."""
    score = evaluate(problem, paths)
    return replace(
        result,
        paths=paths,
        expected_time=score.expected_time,
        detection_probability=score.detection_probability,
        lower_bound=0.0,
        optimal=False,
    )


def gain(problem: Problem, result: Result) -> float:
    """What a plan achieves by the problem's objective: from 0 if it finds nothing, to 1."""
    if problem.objective == "detection_probability":
        return result.detection_probability
    return 1 - result.expected_time / problem.horizon
