"""Results in words, for a terminal."""

from __future__ import annotations

from typing import TYPE_CHECKING, cast

if TYPE_CHECKING:
    from ..files.export.mission import Mission
    from ..files.export.real_search import RealSearch
    from ..model import Cell, Paths, Problem, Score
    from ..model.flight.route import RouteInput
    from ..solvers import Result

CELLS_SHOWN = 8

Lines = list[tuple[str, str]]


def plan_summary(problem: Problem, result: Result, pattern: Result | None = None) -> str:
    """`pattern` is the result of a standard search pattern, to compare with."""
    lines = [*_score_lines(problem, result), ("Lower bound on ET", _proof(problem, result))]
    if pattern is not None:
        finds = f"finds {percent(pattern.detection_probability)} in the same time"
        lines.append(
            ("Best standard pattern", f"{pattern.solver} {finds}; its ET is {minutes(pattern.expected_seconds)}")
        )
    effort = f"{count(result.iterations, 'iteration')} and {count(result.evaluations, 'plan')}"
    lines.append(("Solver", f"{result.solver}, seed {result.seed}: {effort} in {result.seconds:.2f} s"))
    return aligned(lines + _plan_lines(problem, result.routes or result.paths))


def score_summary(problem: Problem, score: Score, plan: RouteInput) -> str:
    return aligned(_score_lines(problem, score) + _plan_lines(problem, plan))


def missions_summary(problem: Problem, missions: list[Mission], real: RealSearch | None) -> str:
    """`real` says how the search really goes, if the plan is in steps."""
    lines = [(f"Mission of {mission.uav.name}", _mission(mission)) for mission in missions]
    if real is not None:
        lines += _real_lines(problem, missions, real)
    return aligned(lines)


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
            scenario_line(problem),
            ("Chance of a find (Pd)", f"{percent(score.detection_probability)} within {minutes(problem.seconds)}"),
            ("Expected time (ET)", _exact_minutes(score.expected_seconds)),
        ]
    return [
        scenario_line(problem),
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

    lines = []
    for uav, flight in zip(problem.uavs, trajectories_of(problem, routes), strict=True):
        words = f"{kilometres(flight.metres)} in {minutes(flight.seconds)} at {problem.aircraft_of(uav).speed:g} m/s"
        words += f", {count(len(flight.points), 'waypoint')}"
        if flight.seconds > problem.seconds + 1:
            words += f"; only the first {minutes(problem.seconds)} count"
        lines.append((f"Route of {uav.name}", words))
    return lines


def _path_lines(problem: Problem, paths: Paths) -> Lines:
    from ..model.validation import path_length

    return [
        (f"Path of {name}", f"{path_length(cells) * problem.grid.resolution:,.0f} m: {_cell_list(cells)}")
        for name, cells in paths.items()
    ]


def _mission(mission: Mission) -> str:
    waypoints = f"{count(len(mission.waypoints), 'waypoint')} at {mission.altitude:g} m"
    search = f"{mission.search_seconds:,.0f} s of search"
    armed = f"{mission.armed_seconds:,.0f} s ({minutes(mission.armed_seconds)}) from arming to landing"
    return f"{waypoints}; {mission.metres:,.0f} m with the way home; {search}; {armed}"


def _real_lines(problem: Problem, missions: list[Mission], real: RealSearch) -> Lines:
    planned = minutes(problem.seconds)
    lines = [
        ("Real search time", f"{minutes(real.seconds)} ({real.seconds:,.0f} s), where the steps add up to {planned}")
    ]
    if real.found_in_time is None or real.found_in_all is None:
        return [*lines, ("Real chance of a find", "unknown: this search is past the limits of the timed model")]
    found = f"{percent(real.found_in_time)} within {planned}, and {percent(real.found_in_all)} by the end"
    assumed = f"PX4's corners at an acceptance radius of {missions[0].route.acceptance_radius:g} m"
    if real.assumed_radius is not None:
        assumed += f"; a sensor of radius 0 sees {real.assumed_radius:g} m (half a cell) to each side"
    return [*lines, ("Real chance of a find", found), ("Assumed", assumed)]


def _cell_list(cells: list[Cell]) -> str:
    words = [f"[{x}, {y}]" for x, y in cells]
    if len(words) > CELLS_SHOWN:
        words = [*words[:3], "...", words[-1], f"(--json gives all {len(cells):,})"]
    return " ".join(words)


def aligned(lines: Lines) -> str:
    width = max(len(label) for label, _ in lines)
    return "\n".join(printable(f"{label:{width}}  {value}") for label, value in lines)
