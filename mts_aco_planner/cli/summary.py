"""Results in words, for a terminal."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..files.export.mission import Mission
    from ..model import Cell, Paths, Problem, Score
    from ..simulation.statistics import Detections
    from ..simulation.trials import Trials
    from ..solvers import Result

CELLS_SHOWN = 8

Lines = list[tuple[str, str]]


def plan_summary(problem: Problem, result: Result) -> str:
    effort = (
        f"{count(result.iterations, 'iteration')} and {count(result.evaluations, 'plan')} in {result.seconds:.2f} s"
    )
    lines = [
        *_score_lines(problem, result),
        ("Lower bound on ET", _proof(problem, result)),
        ("Solver", f"{result.solver}, seed {result.seed}: {effort}"),
    ]
    return _aligned(lines + _path_lines(problem, result.paths))


def score_summary(problem: Problem, score: Score, paths: Paths) -> str:
    return _aligned(_score_lines(problem, score) + _path_lines(problem, paths))


def missions_summary(missions: list[Mission]) -> str:
    return _aligned([(f"Mission of {mission.uav.name}", _mission(mission)) for mission in missions])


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
        _scenario_line(problem),
        ("Solver", f"{trials.solver}, seed {trials.seed}: {replanning}"),
        ("Found", _found(detections)),
        ("Mean time to detection", mean),
        ("95 % confidence interval", _interval(detections)),
        ("Median", "unknown: half or more were cut off" if median is None else _duration(problem, median)),
    ]
    if detections.cut_off:
        cure = f"the mean and its interval count them as found there. Cause: {detections.ended or '--max-steps'}"
        lines.append(("Cut off", f"{count(detections.cut_off, 'run')} at step {detections.steps:,}; {cure}"))
    return _aligned(lines)


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def printable(text: str) -> str:
    """Spell out control characters, so that a name from a file cannot control the terminal."""
    return "".join(character if character.isprintable() else ascii(character)[1:-1] for character in text)


def _proof(problem: Problem, result: Result) -> str:
    bound = f"{result.lower_bound:.4f} steps, a gap of {100 * result.gap:.2f} %"
    if not result.optimal:
        return bound
    objective = "ET" if problem.objective == "expected_time" else "Pd"
    return f"{bound}; this plan's {objective} is proved optimal"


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


def _scenario_line(problem: Problem) -> tuple[str, str]:
    size = [
        f"{problem.grid.width} x {problem.grid.height} cells",
        count(len(problem.uavs), "UAV"),
        count(problem.horizon, "step"),
        "static target" if problem.motion is None else "moving target",
    ]
    return "Scenario", f"{problem.name}: {', '.join(size)}"


def _score_lines(problem: Problem, score: Score | Result) -> Lines:
    return [
        _scenario_line(problem),
        ("Expected time (ET)", f"{score.expected_time:.4f} steps ({score.expected_time * problem.step_seconds:.1f} s)"),
        ("Detection probability (Pd)", f"{score.detection_probability:.4f}"),
    ]


def _path_lines(problem: Problem, paths: Paths) -> Lines:
    from ..model.validation import path_length

    return [
        (f"Path of {name}", f"{path_length(cells) * problem.grid.resolution:,.0f} m: {_cell_list(cells)}")
        for name, cells in paths.items()
    ]


def _mission(mission: Mission) -> str:
    waypoints = count(len(mission.waypoints), "waypoint")
    return (
        f"{waypoints} at {mission.altitude:g} m; {mission.metres:,.0f} m and {mission.seconds:,.0f} s until it is home"
    )


def _cell_list(cells: list[Cell]) -> str:
    words = [f"[{x}, {y}]" for x, y in cells]
    if len(words) > CELLS_SHOWN:
        words = [*words[:3], "...", words[-1], f"(--json gives all {len(cells):,})"]
    return " ".join(words)


def _aligned(lines: Lines) -> str:
    width = max(len(label) for label, _ in lines)
    return "\n".join(printable(f"{label:{width}}  {value}") for label, value in lines)
