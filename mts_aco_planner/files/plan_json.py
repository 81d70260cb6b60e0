"""Plans and their scores as JSON."""

from __future__ import annotations

import json
import reprlib
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from ..model import Cell, Paths, Problem, Score, check_paths
from .documents import check_format, parse_json
from .error_context import in_file
from .text import MEGABYTE, read_text

if TYPE_CHECKING:
    from ..solvers import Result

FORMAT = 1
MAX_BYTES = 128 * MEGABYTE  # The largest fleet's longest plan fits, even indented.

_EXAMPLE = '{"paths": {"uav1": [[0, 2], [1, 2]]}}'


def plan_json(result: Result) -> str:
    """What `mts-aco plan --json` prints."""
    return _json(
        solver=result.solver,
        seed=result.seed,
        expected_time=result.expected_time,
        detection_probability=result.detection_probability,
        lower_bound=float(result.lower_bound),
        gap=float(result.gap),
        optimal=bool(result.optimal),
        paths=result.paths,
        iterations=result.iterations,
        evaluations=result.evaluations,
        seconds=result.seconds,
    )


def score_json(score: Score) -> str:
    """What `mts-aco evaluate --json` prints."""
    return _json(expected_time=score.expected_time, detection_probability=score.detection_probability)


def read_paths(path: Path, problem: Problem) -> Paths:
    """Read the plan in the JSON file `path`, and check that it is legal for `problem`.

    The plan may come from any planner. Keys other than `format` and `paths` are ignored.
    """
    with in_file(path):
        plan = parse_json(read_text(path, MAX_BYTES))
        check_format(plan, FORMAT)
        if not isinstance(plan, dict) or not isinstance(plan.get("paths"), dict):
            raise InputError(f"must map each UAV's name to its cells, as in {_EXAMPLE}", "paths")
        if plan.get("format", FORMAT) != FORMAT:
            raise InputError(f"found {reprlib.repr(plan['format'])}; give {FORMAT}, or leave it out", "format")
        paths = {name: _cells(cells, f"paths.{name}") for name, cells in plan["paths"].items()}
        check_paths(problem, paths)
        return paths


def _json(**fields: Any) -> str:
    return json.dumps({"format": FORMAT, **fields}, allow_nan=False)


def _cells(cells: Any, key: str) -> list[Cell]:
    if not isinstance(cells, list):
        raise InputError(f"found {reprlib.repr(cells)}; give a list of cells, such as [[0, 2], [1, 2]]", key)
    for step, cell in enumerate(cells):
        if not (isinstance(cell, list) and len(cell) == 2 and all(map(_is_whole, cell))):
            raise InputError(f"found {reprlib.repr(cell)}; give a cell as [x, y], in whole numbers", f"{key}[{step}]")
    return [(int(x), int(y)) for x, y in cells]


def _is_whole(value: Any) -> bool:
    return type(value) is int or (type(value) is float and value.is_integer())
