"""Results in words, for a terminal."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..files.export.mission import Mission
    from ..model import Cell, Paths, Problem, Score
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
    return aligned(lines + _path_lines(problem, result.paths))


def score_summary(problem: Problem, score: Score, paths: Paths) -> str:
    return aligned(_score_lines(problem, score) + _path_lines(problem, paths))


def missions_summary(missions: list[Mission]) -> str:
    return aligned([(f"Mission of {mission.uav.name}", _mission(mission)) for mission in missions])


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


def scenario_line(problem: Problem) -> tuple[str, str]:
    size = [
        f"{problem.grid.width} x {problem.grid.height} cells",
        count(len(problem.uavs), "UAV"),
        count(problem.horizon, "step"),
        "static target" if problem.motion is None else "moving target",
    ]
    return "Scenario", f"{problem.name}: {', '.join(size)}"


def _score_lines(problem: Problem, score: Score | Result) -> Lines:
    return [
        scenario_line(problem),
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


def aligned(lines: Lines) -> str:
    width = max(len(label) for label, _ in lines)
    return "\n".join(printable(f"{label:{width}}  {value}") for label, value in lines)
