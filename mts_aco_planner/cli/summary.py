"""Results in words, for a terminal."""

from __future__ import annotations

from typing import TYPE_CHECKING, cast

import click

if TYPE_CHECKING:
    from ..model import Cell, Paths, Problem, Score, Uav
    from ..model.flight.route import RouteInput
    from ..model.flight.trajectory import Trajectory
    from ..solvers import Result

CELLS_SHOWN = 8
NEGLIGIBLE = 5e-4
"""A smaller share is shown as 0.0 %."""

Lines = list[tuple[str, str]]


def plan_summary(problem: Problem, result: Result, facts: Lines, inside: float, pattern: Result | None = None) -> str:
    """`facts` say what was understood, and the share `inside` of the belief is in the search area.

    `pattern` is the result of a standard search pattern, to compare with.
    """
    lines = [scenario_line(problem), *facts, *_score_lines(problem, result), *overall_chance(result, inside)]
    lines += [("Lower bound on ET", _proof(problem, result))]
    if pattern is not None:
        finds = f"finds {percent(pattern.detection_probability)} in the same time"
        lines.append(
            ("Best standard pattern", f"{pattern.solver} {finds}; its ET is {minutes(pattern.expected_seconds)}")
        )
    effort = f"{count(result.iterations, 'iteration')} and {count(result.evaluations, 'plan')}"
    lines.append(("Solver", f"{result.solver}, seed {result.seed}: {effort} in {result.seconds:.2f} s"))
    return aligned(lines + _plan_lines(problem, result.routes or result.paths))


def score_summary(problem: Problem, score: Score, plan: RouteInput, facts: Lines, inside: float) -> str:
    lines = [scenario_line(problem), *facts, *_score_lines(problem, score), *overall_chance(score, inside)]
    return aligned(lines + _plan_lines(problem, plan))


def overall_chance(score: Score | Result, inside: float) -> Lines:
    """The chance of a find, if the search area holds only the share `inside` of the belief."""
    if 1 - inside < NEGLIGIBLE:
        return []
    reason = f"Pd assumes that the target is inside the search area, which holds {percent(inside)} of the belief"
    return [("Overall chance", f"{percent(score.detection_probability * inside)}; {reason}")]


def note_overall_chance(score: Score | Result, inside: float) -> None:
    """For `--json`, whose Pd alone would promise too much."""
    for label, words in overall_chance(score, inside):
        click.echo(f"{label}: {words}", err=True)


def minutes(seconds: float) -> str:
    return f"{seconds / 60:,.1f} min"


def kilometres(metres: float) -> str:
    return f"{metres / 1000:,.2f} km"


def percent(share: float) -> str:
    """A share below 1 is never shown as 100 %."""
    shown = share if share >= 1 - 1e-9 else min(share, 0.999)
    return f"{100 * shown:.1f} %"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def printable(text: str) -> str:
    """Spell out control characters, so that a name from a file cannot control the terminal."""
    return "".join(character if character.isprintable() else ascii(character)[1:-1] for character in text)


def scenario_line(problem: Problem) -> tuple[str, str]:
    if problem.is_timed:
        width, height = problem.grid.size / 1000
        area, length = f"{width:,.1f} x {height:,.1f} km", minutes(problem.seconds)
    else:
        area, length = f"{problem.grid.width} x {problem.grid.height} cells", count(problem.horizon, "step")
    target = "static target" if problem.motion is None else "moving target"
    return "Scenario", f"{problem.name}: {area}, {count(len(problem.uavs), 'UAV')}, {length}, {target}"


def _score_lines(problem: Problem, score: Score | Result) -> Lines:
    if problem.is_timed:
        return [
            ("Chance of a find (Pd)", f"{percent(score.detection_probability)} within {minutes(problem.seconds)}"),
            ("Expected time (ET)", _exact_minutes(score.expected_seconds)),
        ]
    return [
        ("Expected time (ET)", f"{score.expected_time:.4f} steps ({score.expected_time * problem.step_seconds:.1f} s)"),
        ("Detection probability (Pd)", f"{score.detection_probability:.4f}"),
    ]


def _exact_minutes(seconds: float) -> str:
    return f"{minutes(seconds)} ({seconds:,.1f} s)"


def _proof(problem: Problem, result: Result) -> str:
    time = _exact_minutes(result.lower_bound) if problem.is_timed else f"{result.lower_bound:.4f} steps"
    bound = f"{time}, a gap of {100 * result.gap:.2f} %"
    if not result.optimal:
        return bound
    objective = "ET" if problem.objective == "expected_time" else "Pd"
    return f"{bound}; this plan's {objective} is proved optimal"


def _plan_lines(problem: Problem, plan: RouteInput) -> Lines:
    return _route_lines(problem, plan) if problem.is_timed else _path_lines(problem, cast("Paths", plan))


def _route_lines(problem: Problem, routes: RouteInput) -> Lines:
    from ..model.flight.route import trajectories_of
    from ..model.flight.sorties import by_sortie

    problem, routes = by_sortie(problem, routes)
    lines = []
    for uav, flight in zip(problem.uavs, trajectories_of(problem, routes), strict=True):
        if uav.takeoff:
            lines.append(
                (f"Route of {uav.takeoff.uav}", f"sortie {uav.takeoff.number}: {_sortie(problem, uav, flight)}")
            )
        else:
            lines.append((f"Route of {uav.name}", _route(problem, uav, flight)))
    return lines


def _route(problem: Problem, uav: Uav, flight: Trajectory) -> str:
    speed = round(problem.aircraft_of(uav).speed, 2)
    words = f"{kilometres(flight.metres)} in {minutes(flight.seconds - flight.begins)} at {speed:g} m/s"
    words += f", {count(len(flight.points), 'waypoint')}"
    if flight.seconds > problem.seconds + 1:
        words += f"; only the first {minutes(problem.seconds)} count"
    return words


def _sortie(problem: Problem, sortie: Uav, flight: Trajectory) -> str:
    from ..model.flight.sorties import landing_second

    assert sortie.takeoff
    if not flight.metres:
        return "it stays on the ground"
    takeoff, landing = minutes(sortie.takeoff.second), minutes(landing_second(problem, sortie, flight))
    return f"take-off at {takeoff}, landing at {landing}; {_route(problem, sortie, flight)}"


def _path_lines(problem: Problem, paths: Paths) -> Lines:
    from ..model.validation import path_length

    return [
        (f"Path of {name}", f"{path_length(cells) * problem.grid.resolution:,.0f} m: {_cell_list(cells)}")
        for name, cells in paths.items()
    ]


def _cell_list(cells: list[Cell]) -> str:
    words = [f"[{x}, {y}]" for x, y in cells]
    if len(words) > CELLS_SHOWN:
        words = [*words[:3], "...", words[-1], f"(--json gives all {len(cells):,})"]
    return " ".join(words)


def aligned(lines: Lines) -> str:
    width = max(len(label) for label, _ in lines)
    return "\n".join(printable(f"{label:{width}}  {value}") for label, value in lines)
