"""The outcome of `mts-aco simulate` in words, for a terminal."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .summary import Lines, aligned, count, scenario_line

if TYPE_CHECKING:
    from ..model import Problem, Score
    from ..simulation.statistics import Detections
    from ..simulation.trials import Trials


def simulation_summary(trials: Trials, detections: Detections) -> str:
    problem = trials.problem
    promise = detections.promise
    median = detections.median
    lines = [
        scenario_line(problem),
        ("Solver", f"{trials.solver}, seed {trials.seed}: {_planning(trials)}"),
        *(_beside_promise(problem, detections, promise) if promise else _outcome(problem, detections)),
        ("95 % confidence interval", _interval(problem, detections)),
        ("Median", "unknown: half or more were cut off" if median is None else _duration(problem, median)),
    ]
    if detections.cut_off:
        lines.append(("Cut off", _cut_off(problem, detections)))
    return aligned(lines)


def _planning(trials: Trials) -> str:
    budget = []
    if trials.seconds:
        budget.append(f"{trials.seconds:g} s")
    if trials.iterations:
        budget.append(count(trials.iterations, "iteration"))
    how_often = "for the whole search" if trials.problem.is_timed else f"every {count(trials.replan_every, 'step')}"
    return f"a plan of {' or '.join(budget)} {how_often}"


def _outcome(problem: Problem, detections: Detections) -> Lines:
    mean = _duration(problem, detections.mean)
    if detections.cut_off:
        mean = f"more than {mean}"
    return [("Found", _found(detections)), ("Mean time to detection", mean)]


def _beside_promise(problem: Problem, detections: Detections, promise: Score) -> Lines:
    promises = "the plan promises" if len(detections.searches) == 1 else "the plans promise"
    mean = _duration(problem, detections.mean)
    return [
        ("Found", f"{_found(detections)}; {promises} {100 * promise.detection_probability:.1f} %"),
        ("Mean time to detection", f"{mean}; {promises} {_duration(problem, promise.expected_seconds)}"),
    ]


def _found(detections: Detections) -> str:
    tenths = 1000 * detections.found // detections.runs  # Rounded down, so that 100 % means all.
    return f"{detections.found:,} of {count(detections.runs, 'target')} ({tenths / 10:g} %)"


def _interval(problem: Problem, detections: Detections) -> str:
    if detections.interval is None:
        return "none for one run"
    low, high = detections.interval
    searches = len(detections.searches)
    scope = "for this one flown search" if searches == 1 else f"over {searches:,} searches"
    return f"{low:,.1f} to {high:,.1f} {'s' if problem.is_timed else 'steps'}, {scope}"


def _cut_off(problem: Problem, detections: Detections) -> str:
    runs = count(detections.cut_off, "run")
    if problem.is_timed:
        return f"{runs} at {_duration(problem, detections.end)}; the mean and the promise count them as found there"
    cause = detections.ended or "--max-steps"
    return f"{runs} at step {detections.end:,}; the mean and its interval count them as found there. Cause: {cause}"


def _duration(problem: Problem, time: float) -> str:
    """`time` is in seconds if the problem is timed, and else in steps."""
    if problem.is_timed:
        return f"{time / 60:,.1f} min ({time:,.1f} s)"
    return f"{time:,.1f} steps ({time * problem.step_seconds:,.0f} s)"
