"""A scenario file as a `Problem`."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from ..model import Anchor, Grid, KernelMotion, Motion, Problem, Sensor, Uav, check_size
from ..model.arrays import Floats
from .blame import in_file, in_linked_file
from .documents import check_format, read_document
from .rasters import read_raster
from .schema import check_schema
from .shipped import find_scenario
from .transitions import read_transitions

FORMAT = 1
SCHEMA_FILE = Path(__file__).with_name("scenario.schema.json")

Keys = dict[str, Any]


def load_scenario(source: str | os.PathLike[str]) -> Problem:
    """Read a YAML or JSON scenario, given its path or the name of a shipped one.

    Raises an `InputError` that names the file, the key and the cure.
    """
    path = find_scenario(source)
    with in_file(path):
        document = read_document(path)
        check_format(document, FORMAT)
        check_schema(document, SCHEMA_FILE)
        return _problem(document, path)


def _problem(scenario: Keys, path: Path) -> Problem:
    horizon = int(scenario["horizon"])
    uavs = [_uav(keys) for keys in scenario["uavs"]]
    check_cells = partial(check_size, uavs=len(uavs), horizon=horizon)
    check_cells(0)  # Too many UAVs or steps are refused before any map is opened.
    belief = _belief(scenario["belief"], path.parent, check_cells)
    grid = _grid(scenario.get("grid", {}), belief)
    return Problem(
        grid=grid,
        belief=belief,
        uavs=uavs,
        horizon=horizon,
        motion=_motion(scenario["motion"], path.parent, grid) if "motion" in scenario else None,
        sensor=Sensor(**scenario.get("sensor", {})),
        step_time=scenario.get("step_time"),
        name=scenario.get("name", path.stem),
        description=scenario.get("description", ""),
    )


def _uav(keys: Keys) -> Uav:
    x, y = keys["cell"]
    return Uav(keys["name"], (int(x), int(y)))


def _belief(keys: Keys, folder: Path, check_cells: Callable[[int], None]) -> Floats:
    path = _linked(folder, keys["file"])
    with in_linked_file("belief.file", path):
        return read_raster(path, keys.get("first_row", "north"), check_cells)


def _grid(keys: Keys, belief: Floats) -> Grid:
    height, width = belief.shape
    placement = {key: value for key, value in keys.items() if key != "anchor"}
    return Grid(width, height, anchor=Anchor(**keys["anchor"]) if "anchor" in keys else None, **placement)


def _motion(keys: Keys, folder: Path, grid: Grid) -> Motion:
    if "transitions" not in keys:
        return KernelMotion(keys.get("kernels") or [keys["kernel"]])
    path = _linked(folder, keys["transitions"])
    with in_linked_file("motion.transitions", path):
        return read_transitions(path, grid)


def _linked(folder: Path, name: str) -> Path:
    """A path as the scenario's author meant it, even on Windows."""
    return folder / name.replace("\\", "/")
