"""The outcome of `mts-aco simulate` in words, for a terminal."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .summary import aligned, count, scenario_line

if TYPE_CHECKING:
    from ..model import Problem
    from ..simulation.statistics import Detections
    from ..simulation.trials import Trials


def simulation_summary(trials: Trials, detections: Detections) -> str:
    problem = trials.problem
    median = detections.median
    budget = []
    if trials.seconds:
        budget.append(f"{trials.seconds:g} s")
    if trials.iterations:
        budget.append(count(trials.iterations, "iteration"))
    mean = _duration(problem, detections.mean)
    if detections.cut_off:
        mean = f"more than {mean}"
    replanning = f"a plan of {' or '.join(budget)} every {count(trials.replan_every, 'step')}"
    lines = [
        scenario_line(problem),
        ("Solver", f"{trials.solver}, seed {trials.seed}: {replanning}"),
        ("Found", _found(detections)),
        ("Mean time to detection", mean),
        ("95 % confidence interval", _interval(detections)),
        ("Median", "unknown: half or more were cut off" if median is None else _duration(problem, median)),
    ]
    if detections.cut_off:
        cure = f"the mean and its interval count them as found there. Cause: {detections.ended or '--max-steps'}"
        lines.append(("Cut off", f"{count(detections.cut_off, 'run')} at step {detections.steps:,}; {cure}"))
    return aligned(lines)


def _found(detections: Detections) -> str:
    tenths = 1000 * detections.found // detections.runs  # Rounded down, so that 100 % means all.
    return f"{detections.found:,} of {count(detections.runs, 'target')} ({tenths / 10:g} %)"


def _interval(detections: Detections) -> str:
    if detections.interval is None:
        return "none for one run"
    low, high = detections.interval
    searches = len(detections.searches)
    scope = "for this one flown search" if searches == 1 else f"over {searches:,} searches"
    return f"{low:,.1f} to {high:,.1f} steps, {scope}"


def _duration(problem: Problem, steps: float) -> str:
    return f"{steps:,.1f} steps ({steps * problem.step_seconds:,.0f} s)"
