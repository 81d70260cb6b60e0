"""Results in words, for a terminal."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..model import Cell, Problem, Score
    from ..solvers import Result

CELLS_SHOWN = 8

Lines = list[tuple[str, str]]


def plan_summary(problem: Problem, result: Result) -> str:
    effort = (
        f"{count(result.iterations, 'iteration')} and {count(result.evaluations, 'plan')} in {result.seconds:.2f} s"
    )
    lines = [*_score_lines(problem, result), ("Solver", f"{result.solver}, seed {result.seed}: {effort}")]
    return _aligned(lines + [(f"Path of {name}", _route(cells)) for name, cells in result.paths.items()])


def score_summary(problem: Problem, score: Score) -> str:
    return _aligned(_score_lines(problem, score))


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def printable(text: str) -> str:
    """Spell out control characters, so that a name from a file cannot steer the terminal."""
    return "".join(character if character.isprintable() else ascii(character)[1:-1] for character in text)


def _score_lines(problem: Problem, score: Score | Result) -> Lines:
    size = [
        f"{problem.grid.width} x {problem.grid.height} cells",
        count(len(problem.uavs), "UAV"),
        count(problem.horizon, "step"),
        "static target" if problem.motion is None else "moving target",
    ]
    return [
        ("Scenario", f"{problem.name}: {', '.join(size)}"),
        ("Expected time (ET)", f"{score.expected_time:.4f} steps ({score.expected_time * problem.step_seconds:.1f} s)"),
        ("Detection probability (Pd)", f"{score.detection_probability:.4f}"),
    ]


def _route(cells: list[Cell]) -> str:
    words = [f"[{x}, {y}]" for x, y in cells]
    if len(words) > CELLS_SHOWN:
        words = [*words[:3], "...", words[-1], f"(--json gives all {len(cells):,})"]
    return " ".join(words)


def _aligned(lines: Lines) -> str:
    width = max(len(label) for label, _ in lines)
    return "\n".join(printable(f"{label:{width}}  {value}") for label, value in lines)
