"""A scenario file as a `Problem`."""

import logging
import os
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..model import Anchor, Cell, Grid, Motion, Problem, Sensor, Uav, check_size
from ..model.arrays import Bools, Floats
from ..model.problem import CRUISE_SPEED
from .documents import check_format, read_document
from .error_context import in_file
from .maps import layout
from .maps.binary import check_pixels
from .maps.frame import NO_ANCHOR, Frame, Keys, box_around
from .maps.opendrift import Particles
from .maps.resampling import Raster
from .maps.shapes import Shapes
from .maps.sources import Reader, Source, entries, is_bare_raster
from .motions import MotionKeys, least_motion
from .schema import check_schema
from .shipped import find_scenario

FORMAT = 1
SCHEMA_FILE = Path(__file__).with_name("scenario.schema.json")
LARGE_MAP = 100_000  # Cells. A smaller map is parsed at once, so that its own faults are named first.

Zone = tuple[str, Keys, Raster | Shapes]

logger = logging.getLogger(__name__)


def load_scenario(source: str | os.PathLike[str]) -> Problem:
    """Read a YAML or JSON scenario, given its path or the name of a shipped one.

    Raises an `InputError` that names the file, the key and the cure.
    """
    path = find_scenario(source)
    with in_file(path):
        document = read_document(path)
        check_format(document, FORMAT)
        check_schema(document, SCHEMA_FILE)
        return _problem({"name": path.stem, **document}, path.parent)


def _problem(scenario: Keys, folder: Path) -> Problem:
    check_size(0, len(scenario["uavs"]), int(scenario["horizon"]))  # Before any map is opened.
    keys = scenario.get("grid", {})
    reader = Reader(scenario, folder, Frame(Anchor(**keys["anchor"]) if "anchor" in keys else None))
    sources = _sources(reader)
    areas, no_fly = _zones(reader, "search_area"), _zones(reader, "no_fly")
    _check_pairings(scenario, sources)
    motion = MotionKeys(reader, scenario.get("step_time") or layout.cell_size(keys, sources) / CRUISE_SPEED)
    if _is_the_grid(scenario) and isinstance(sources[0], Raster):
        belief = sources[0].values
        grid = _plain_grid(scenario, belief.shape)
    else:
        grid = _grid(reader, sources, areas, motion)
        belief = layout.mixed(sources, entries(scenario, "belief"), grid, cropped=bool(areas))
    closed = [layout.closed_by(zone, key, grid) for key, zone in _placed(no_fly, sources, grid)]
    if areas:
        inside = layout.inside([area for _, area in _placed(areas, sources, grid)], grid)
        if not belief[inside].any():
            raise InputError("holds none of the belief; check its coordinates and their order", "search_area")
        belief = belief * inside
        closed += [~inside] if scenario.get("stay_inside") else []
    return _assemble(scenario, grid, belief, motion.on(grid), np.logical_or.reduce(closed) if closed else None)


def _sources(reader: Reader) -> list[Source]:
    """The belief's. They alone may set the anchor: nothing else says where on Earth a belief in metres lies."""
    scenario, given = reader.scenario, reader.frame.anchor
    check_shape = partial(_check_limits, scenario) if _is_the_grid(scenario) else check_pixels
    sources = [reader.belief(key, keys, check_shape) for key, keys in entries(scenario, "belief")]
    if reader.frame.anchor != given and any(map(layout.in_map_frame, sources)):
        raise InputError(NO_ANCHOR, "grid.anchor")
    reader.frame.loose = False
    return sources


def _zones(reader: Reader, name: str) -> list[Zone]:
    return [(key, keys, reader.zone(key, keys, check_pixels)) for key, keys in entries(reader.scenario, name)]


def _placed(zones: Sequence[Zone], sources: Sequence[Source], grid: Grid) -> list[tuple[str, Raster | Shapes]]:
    return [
        (key, layout.fitted(zone, key, sources, grid) if isinstance(zone, Raster) and is_bare_raster(keys) else zone)
        for key, keys, zone in zones
    ]


def _check_pairings(scenario: Keys, sources: Sequence[Source]) -> None:
    adrift = any(isinstance(source, Particles) for source in sources)
    if "start_time" in scenario and not adrift and "particles" not in scenario.get("motion", {}):
        raise InputError("means nothing without a NetCDF file of particles; delete it", "start_time")
    if scenario.get("stay_inside") and "search_area" not in scenario:
        raise InputError("there is no search_area to stay inside; give one", "stay_inside")
    if adrift and "motion" not in scenario:
        logger.warning("the particles are taken to stand still; to follow them, add 'motion: {particles: FILE}'")


def _is_the_grid(scenario: Keys) -> bool:
    """Whether the belief is one raster whose pixels are the cells."""
    (_, first), *others = entries(scenario, "belief")
    return is_bare_raster(first) and not others and "margin" not in scenario.get("grid", {})


def _plain_grid(scenario: Keys, shape: tuple[int, ...]) -> Grid:
    keys = scenario.get("grid", {})
    placement = {key: value for key, value in keys.items() if key != "anchor"}
    return Grid(shape[1], shape[0], anchor=Anchor(**keys["anchor"]) if "anchor" in keys else None, **placement)


def _grid(reader: Reader, sources: Sequence[Source], areas: Sequence[Zone], motion: MotionKeys) -> Grid:
    keys = reader.scenario.get("grid", {})
    box = box_around(source.box for source in sources)
    if not any(map(layout.in_map_frame, sources)):
        if areas and not any(is_bare_raster(area_keys) for _, area_keys, _ in areas):
            box = box_around(area.box for _, _, area in areas)
        starts = [reader.frame.metres(uav["position"]) for uav in reader.scenario["uavs"] if "position" in uav]
        room = layout.cell_size(keys, sources)
        box = box_around([motion.reach(box), *(box_around([start], room) for start in starts)])
    return layout.grid_over(box, keys, sources, reader.frame.anchor)


def _assemble(scenario: Keys, grid: Grid, belief: Floats, motion: Motion | None, no_fly: Bools | None) -> Problem:
    return Problem(
        grid=grid,
        belief=belief,
        uavs=[_uav(keys, f"uavs[{i}]", scenario.get("sensor", {}), grid) for i, keys in enumerate(scenario["uavs"])],
        horizon=int(scenario["horizon"]),
        motion=motion,
        sensor=Sensor(**scenario.get("sensor", {})),
        step_time=scenario.get("step_time"),
        name=scenario["name"],
        description=scenario.get("description", ""),
        objective=scenario.get("objective", Problem.objective),
        moves=int(scenario.get("moves", Problem.moves)),
        hover=scenario.get("hover", Problem.hover),
        no_fly=no_fly,
        separation=scenario.get("separation", Problem.separation),
    )


def _check_limits(scenario: Keys, shape: tuple[int, int]) -> None:
    """Try the scenario on a flat map of that shape, so that a refusal need not wait for a large file to be parsed."""
    grid = _plain_grid(scenario, shape)
    if grid.cells >= LARGE_MAP:
        _assemble(scenario, grid, np.broadcast_to(1.0, shape), least_motion(scenario.get("motion", {})), None)


def _uav(keys: Keys, key: str, fleet_sensor: Keys, grid: Grid) -> Uav:
    sensor = Sensor(**fleet_sensor | keys["sensor"]) if "sensor" in keys else None
    return Uav(keys["name"], _start(keys, key, grid), sensor, keys.get("range"), keys.get("return_home", False))


def _start(keys: Keys, key: str, grid: Grid) -> Cell:
    if ("cell" in keys) == ("position" in keys):
        raise InputError("give its start as either 'cell' or 'position'", key)
    if "cell" in keys:
        return int(keys["cell"][0]), int(keys["cell"][1])
    x, y = Frame(grid.anchor, loose=False).metres(keys["position"])
    if not grid.contains(cell := grid.cell_at(x, y)):
        raise InputError(
            f"{keys['name']} starts at ({x:,.0f}, {y:,.0f}) m, off the map; move it, or add a grid.margin",
            f"{key}.position",
        )
    return cell
