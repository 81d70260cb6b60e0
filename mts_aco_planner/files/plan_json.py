"""Plans and their scores as JSON."""

from __future__ import annotations

import json
import reprlib
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from ..errors import InputError
from ..model import Cell, Paths, Problem, Score, check_paths, check_routes
from ..model.flight.route import RouteInput, trajectories_of
from ..model.flight.sorties import by_sortie, has_sorties, landing_second
from .documents import Keys, check_format, parse_json
from .error_context import in_file
from .text import MEGABYTE, read_text

if TYPE_CHECKING:
    from ..solvers import Result

FORMAT = 1
MAX_BYTES = 128 * MEGABYTE  # The largest fleet's longest plan fits, even indented.

_PATHS_WANTED = 'must map each UAV\'s name to its cells, as in {"paths": {"uav1": [[0, 2], [1, 2]]}}'
_ROUTES_WANTED = 'must map each UAV\'s name to its waypoints, as in {"routes": {"uav1": [{"x": 10, "y": 250.5}]}}'

Place = TypeVar("Place")


def plan_json(problem: Problem, result: Result) -> str:
    """What `mts-aco plan --json` prints."""
    plan: Keys = {"paths": result.paths}
    if problem.is_timed:
        plan = {"routes": {name: [waypoint._asdict() for waypoint in route] for name, route in result.routes.items()}}
    if has_sorties(problem):
        plan["sorties"] = _sorties(problem, result.routes)
    return _json(
        solver=result.solver,
        seed=result.seed,
        **_score_fields(problem, result),
        lower_bound=float(result.lower_bound),
        gap=float(result.gap),
        optimal=bool(result.optimal),
        **plan,
        iterations=result.iterations,
        evaluations=result.evaluations,
        seconds=result.seconds,
    )


def _sorties(problem: Problem, routes: RouteInput) -> dict[str, list[Keys]]:
    """When each sortie of each UAV takes off and lands, and which waypoints of the UAV's route are its own."""
    flown, own_routes = by_sortie(problem, routes)
    sorties: dict[str, list[Keys]] = {}
    for uav, flight in zip(flown.uavs, trajectories_of(flown, own_routes), strict=True):
        if uav.takeoff is None:
            continue
        earlier = sorties.setdefault(uav.takeoff.uav, [])
        first = earlier[-1]["last"] + 1 if earlier else 0
        last = first + len(own_routes[uav.name]) - 1
        if flight.metres:
            times = {"takeoff": uav.takeoff.second, "landing": landing_second(flown, uav, flight)}
            earlier.append({**times, "first": first, "last": last})
    return sorties


def score_json(problem: Problem, score: Score) -> str:
    """What `mts-aco evaluate --json` prints."""
    return _json(**_score_fields(problem, score))


def read_plan(path: Path, problem: Problem) -> RouteInput:
    """Read the plan in the JSON file `path`, check that it is legal for `problem`, and return it for `evaluate`.

    The plan may come from any planner. Keys other than `format`, `routes` and `paths` are ignored.
    """
    return read_routes(path, problem) if problem.is_timed else read_paths(path, problem)


def read_paths(path: Path, problem: Problem) -> Paths:
    """`read_plan` for a problem in steps."""
    with in_file(path):
        plan = _read(path)
        if "routes" in plan and "paths" not in plan:
            raise InputError(
                "need a scenario in seconds; give the scenario a duration in place of its horizon", "routes"
            )
        paths = _by_uav(plan, "paths", _PATHS_WANTED, _cell)
        check_paths(problem, paths)
        return paths


def read_routes(path: Path, problem: Problem) -> RouteInput:
    """`read_plan` for a timed problem. If the file has only paths, each route passes the centres of a path's cells."""
    with in_file(path):
        plan = _read(path)
        if "paths" in plan and "routes" not in plan:
            return _through_centres(problem, _by_uav(plan, "paths", _PATHS_WANTED, _cell))
        routes = _by_uav(plan, "routes", _ROUTES_WANTED, _waypoint)
        check_routes(problem, routes)
        return routes


def _json(**fields: Any) -> str:
    return json.dumps({"format": FORMAT, **fields}, allow_nan=False)


def _score_fields(problem: Problem, score: Score | Result) -> Keys:
    seconds = {"expected_seconds": score.expected_seconds} if problem.is_timed else {}
    return {**seconds, "expected_time": score.expected_time, "detection_probability": score.detection_probability}


def _read(path: Path) -> Keys:
    plan = parse_json(read_text(path, MAX_BYTES))
    check_format(plan, FORMAT)
    if not isinstance(plan, dict):
        return {}
    if plan.get("format", FORMAT) != FORMAT:
        raise InputError(f"found {reprlib.repr(plan['format'])}; give {FORMAT}, or leave it out", "format")
    return plan


def _by_uav(plan: Keys, key: str, wanted: str, read_place: Callable[[Any, str], Place]) -> dict[str, list[Place]]:
    """The list of places of each UAV under `key`. `wanted` is the error if `key` holds anything else."""
    if not isinstance(plan.get(key), dict):
        raise InputError(wanted, key)
    lists = {}
    for name, places in plan[key].items():
        if not isinstance(places, list):
            raise InputError(f"found {reprlib.repr(places)}; give a list: {key} {wanted}", f"{key}.{name}")
        lists[name] = [read_place(place, f"{key}.{name}[{index}]") for index, place in enumerate(places)]
    return lists


def _cell(cell: Any, key: str) -> Cell:
    if not (isinstance(cell, list) and len(cell) == 2 and all(map(_is_whole, cell))):
        raise InputError(f"found {reprlib.repr(cell)}; give a cell as [x, y], in whole numbers", key)
    return int(cell[0]), int(cell[1])


def _is_whole(value: Any) -> bool:
    return type(value) is int or (type(value) is float and value.is_integer())


def _waypoint(waypoint: Any, key: str) -> tuple[float, float]:
    if not (isinstance(waypoint, dict) and all(type(waypoint.get(axis)) in (int, float) for axis in "xy")):
        raise InputError(f'found {reprlib.repr(waypoint)}; give a waypoint in metres, as {{"x": 10, "y": 250.5}}', key)
    return waypoint["x"], waypoint["y"]


def _through_centres(problem: Problem, paths: Paths) -> RouteInput:
    grid = problem.grid
    for name, cells in paths.items():
        for step, cell in enumerate(cells):
            if not grid.contains(cell):
                raise InputError(
                    f"is off the grid of {grid.width} × {grid.height} cells; use the grid that the plan was made on",
                    f"paths.{name}[{step}]",
                )
    routes = {name: [grid.centre(cell) for cell in cells] for name, cells in paths.items()}
    try:
        check_routes(problem, routes)
    except InputError as error:
        raise InputError(error.message, (error.key or "routes").replace("routes", "paths", 1)) from None
    return routes
