"""Which plan to fly: the solver's new one, or the rest of the last.

A fleet that took every new plan would turn back and forth between plans of equal worth, and might never reach a find
that each of them puts near its end. So a new plan has to be clearly better than flying on.
"""

from __future__ import annotations

from dataclasses import replace

from ..model import Paths, Problem, evaluate
from ..solvers import Result
from ..solvers.core.beyond_horizon import redirect_idle_paths
from ..solvers.run import CLEARLY_BETTER
from .repair import repair

ROUNDING = 1e-12
"""Gains that are nearer than this are equal."""


def choose(problem: Problem, solved: Result, rest: Paths | None) -> Result:
    """The plan to fly. In it, idle UAVs head for the mass that is left.

    Args:
        problem: The problem that was solved.
        solved: The solver's result.
        rest: What is left of the last plan, if there is one. It is extended to the horizon, and kept unless `solved` is
            clearly better.
    """
    if rest is None:
        return with_paths(problem, solved, *redirect_idle_paths(problem, [solved.paths]))
    plans = redirect_idle_paths(problem, [solved.paths, repair(problem, rest, {})])
    new, kept = (with_paths(problem, solved, paths) for paths in plans)
    to_beat = gain(problem, kept)
    if gain(problem, new) > to_beat + CLEARLY_BETTER * min(to_beat, 1 - to_beat) + ROUNDING:
        return new
    return kept


def with_paths(problem: Problem, solved: Result, paths: Paths) -> Result:
    """`solved` with other `paths`. Its bound still holds, and so does its proof if the paths are as good."""
    if paths == solved.paths:
        return solved
    other = rescored(problem, solved, paths)
    return replace(
        other,
        lower_bound=min(solved.lower_bound, other.expected_time),
        optimal=solved.optimal and gain(problem, other) >= gain(problem, solved) - ROUNDING,
    )


def rescored(problem: Problem, result: Result, paths: Paths) -> Result:
    """`result` with `paths` and their score for `problem`, and with no bound or proof."""
    score = evaluate(problem, paths)
    return replace(
        result,
        paths=paths,
        expected_time=score.expected_time,
        expected_seconds=score.expected_seconds,
        detection_probability=score.detection_probability,
        lower_bound=0.0,
        optimal=False,
    )


def gain(problem: Problem, result: Result) -> float:
    """What a plan achieves by the problem's objective: from 0 if it finds nothing, to 1."""
    if problem.objective == "detection_probability":
        return result.detection_probability
    return 1 - result.expected_time / problem.horizon
