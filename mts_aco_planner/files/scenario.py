"""A scenario file as a `Problem`."""

import math
import os
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..model import Anchor, Grid, KernelMotion, Motion, Problem, Sensor, Uav, check_size
from ..model.arrays import Bools, Floats
from .blame import in_file, in_linked_file
from .documents import check_format, read_document
from .rasters import read_raster
from .schema import check_schema
from .shipped import find_scenario
from .tables import CheckShape
from .transitions import read_transitions

FORMAT = 1
SCHEMA_FILE = Path(__file__).with_name("scenario.schema.json")
LARGE_MAP = 100_000  # Cells. A smaller map is parsed at once, so that its own faults are named first.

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
    check_size(0, len(scenario["uavs"]), int(scenario["horizon"]))  # Before any map is opened.
    belief = _belief(scenario["belief"], path.parent, partial(_check_limits, scenario))
    grid = _grid(scenario.get("grid", {}), belief.shape)
    motion = _motion(scenario.get("motion", {}), path.parent, grid)
    no_fly = _no_fly(scenario["no_fly"], path.parent) if "no_fly" in scenario else None
    return _assemble({"name": path.stem, **scenario}, grid, belief, motion, no_fly)


def _assemble(
    scenario: Keys, grid: Grid, belief: Floats, motion: Motion | None, no_fly: Bools | None = None
) -> Problem:
    return Problem(
        grid=grid,
        belief=belief,
        uavs=[_uav(keys, scenario.get("sensor", {})) for keys in scenario["uavs"]],
        horizon=int(scenario["horizon"]),
        motion=motion,
        sensor=Sensor(**scenario.get("sensor", {})),
        step_time=scenario.get("step_time"),
        name=scenario.get("name", ""),
        description=scenario.get("description", ""),
        objective=scenario.get("objective", Problem.objective),
        moves=int(scenario.get("moves", Problem.moves)),
        hover=scenario.get("hover", Problem.hover),
        no_fly=no_fly,
        separation=scenario.get("separation", Problem.separation),
    )


def _check_limits(scenario: Keys, shape: tuple[int, int]) -> None:
    """Try the scenario on a flat map of that shape, so that a refusal need not wait for a large file to be parsed."""
    grid = _grid(scenario.get("grid", {}), shape)
    if grid.cells < LARGE_MAP:
        return
    keys = scenario.get("motion", {})
    least_motion = _kernels({"kernel": [[1]]} if "transitions" in keys else keys)
    _assemble(scenario, grid, np.broadcast_to(1.0, shape), least_motion)


def _uav(keys: Keys, fleet_sensor: Keys) -> Uav:
    x, y = keys["cell"]
    sensor = Sensor(**fleet_sensor | keys["sensor"]) if "sensor" in keys else None
    return Uav(keys["name"], (int(x), int(y)), sensor, keys.get("range"), keys.get("return_home", False))


def _no_fly(keys: Keys, folder: Path) -> Bools:
    path = _linked(folder, keys["file"])
    with in_linked_file("no_fly.file", path):
        return read_raster(path, keys.get("first_row", "north"), lambda shape: check_size(math.prod(shape), 1, 1)) != 0


def _belief(keys: Keys, folder: Path, check_shape: CheckShape) -> Floats:
    path = _linked(folder, keys["file"])
    with in_linked_file("belief.file", path):
        return read_raster(path, keys.get("first_row", "north"), check_shape)


def _grid(keys: Keys, shape: tuple[int, ...]) -> Grid:
    height, width = shape
    placement = {key: value for key, value in keys.items() if key != "anchor"}
    return Grid(width, height, anchor=Anchor(**keys["anchor"]) if "anchor" in keys else None, **placement)


def _motion(keys: Keys, folder: Path, grid: Grid) -> Motion | None:
    if "transitions" not in keys:
        return _kernels(keys)
    path = _linked(folder, keys["transitions"])
    with in_linked_file("motion.transitions", path):
        return read_transitions(path, grid)


def _kernels(keys: Keys) -> KernelMotion | None:
    return KernelMotion(keys.get("kernels") or [keys["kernel"]]) if keys else None


def _linked(folder: Path, name: str) -> Path:
    """A path as the scenario's author meant it, even on Windows."""
    return folder / name.replace("\\", "/")
