"""A scenario file as a `Problem`."""

import logging
import os
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..model import Anchor, Grid, Problem
from ..model.arrays import Floats
from ..model.flight.aircraft import CRUISE_SPEED
from .documents import Keys, check_format, read_document
from .error_context import in_file
from .maps import grid_layout
from .maps.binary_files import check_size_of
from .maps.detectability import detectability_on
from .maps.frame import NO_ANCHOR, Frame, box_around
from .maps.opendrift import Particles
from .maps.raster import Raster
from .maps.shapes import Shapes
from .maps.sources import Source, SourceReader, entries, is_bare_raster
from .scenario_motion import MotionReader
from .scenario_problem import assemble, check_without_maps, is_timed, try_on_flat_map
from .schema import check_schema
from .shipped import find_scenario

FORMAT = 1
SCHEMA_FILE = Path(__file__).with_name("scenario.schema.json")
LARGE_MAP = 100_000  # Cells. A smaller map is parsed at once, so that its own faults are named first.

Zone = tuple[str, Keys, Raster | Shapes]

logger = logging.getLogger(__name__)


def load_scenario(source: str | os.PathLike[str]) -> Problem:
    """Read a scenario, and return it as a `Problem`.

    `source` is the path of a YAML or JSON file, or the name of a shipped scenario, such as "valley". If a file has
    the name of a shipped scenario, the file is read. Paths inside the scenario are relative to its folder.

    Raises an `InputError` that names the file, the key and the cure.
    """
    path = find_scenario(source)
    with in_file(path):
        document = read_document(path)
        check_format(document, FORMAT)
        check_schema(document, SCHEMA_FILE)
        return _problem({"name": path.stem, **document}, path.parent)


def _problem(scenario: Keys, folder: Path) -> Problem:
    check_without_maps(scenario)
    keys = scenario.get("grid", {})
    reader = SourceReader(scenario, folder, Frame(_anchor(keys)))
    sources = _sources(reader)
    areas = _zones(reader, "search_area", reader.zone)
    _check_dependent_keys(scenario, sources)
    step_seconds = scenario.get("step_time") or grid_layout.cell_size(keys, sources) / CRUISE_SPEED
    motion = MotionReader(reader, step_seconds)
    grid, belief = _grid_and_belief(reader, sources, areas, motion)

    no_fly = _placed(_zones(reader, "no_fly", reader.zone), sources, grid)
    closed = [grid_layout.closed_by(zone, key, grid) for key, zone in no_fly]
    if areas:
        inside = grid_layout.inside([area for _, area in _placed(areas, sources, grid)], grid)
        if not belief[inside].any():
            raise InputError("holds none of the belief; check its coordinates and their order", "search_area")
        belief = belief * inside
        if scenario.get("stay_inside"):
            closed.append(~inside)
    closed_cells = np.logical_or.reduce(closed) if closed else None

    layers = _placed(_zones(reader, "detectability", reader.detectability), sources, grid)
    detectability = detectability_on(grid, layers) if layers else None
    return assemble(scenario, grid, belief, motion.on(grid), closed_cells, detectability)


def _grid_and_belief(
    reader: SourceReader, sources: Sequence[Source], areas: Sequence[Zone], motion: MotionReader
) -> tuple[Grid, Floats]:
    scenario = reader.scenario
    plain = sources[0] if _belief_is_the_grid(scenario) and isinstance(sources[0], Raster) else None
    grid = _plain_grid(scenario, plain.values.shape) if plain else _grid(reader, sources, areas, motion)
    if is_timed(scenario):
        try_on_flat_map(scenario, grid)
    if plain:
        return grid, plain.values
    return grid, grid_layout.mixed_belief(sources, entries(scenario, "belief"), grid, cropped=bool(areas))


def _anchor(grid_keys: Keys) -> Anchor | None:
    return Anchor(**grid_keys["anchor"]) if "anchor" in grid_keys else None


def _sources(reader: SourceReader) -> list[Source]:
    """Read the sources of the belief.

    Only these may set the anchor, because nothing else says where on Earth a belief in metres lies.
    """
    scenario = reader.scenario
    given = reader.frame.anchor
    first, *others = entries(scenario, "belief")
    sources = [reader.belief(*first, partial(_check_limits, scenario)), *(reader.belief(*entry) for entry in others)]
    if reader.frame.anchor != given and any(map(grid_layout.in_map_frame, sources)):
        raise InputError(NO_ANCHOR, "grid.anchor")
    reader.frame.may_set_anchor = False
    return sources


def _check_limits(scenario: Keys, raster: Raster) -> None:
    """Refuse a scenario that passes a limit, from the size and place of its first raster, before that is parsed."""
    if raster.values.size < LARGE_MAP:
        return
    if _belief_is_the_grid(scenario):
        try_on_flat_map(scenario, _plain_grid(scenario, raster.values.shape))
        return
    check_size_of(raster)
    is_cropped = raster.geographic and "search_area" in scenario
    if is_timed(scenario) and not is_cropped:
        try_on_flat_map(scenario, grid_layout.grid_over(raster.box, scenario.get("grid", {}), [raster], None))


def _zones(reader: SourceReader, name: str, read: Callable[[str, Keys], Raster | Shapes]) -> list[Zone]:
    return [(key, keys, read(key, keys)) for key, keys in entries(reader.scenario, name)]


def _placed(zones: Sequence[Zone], sources: Sequence[Source], grid: Grid) -> list[tuple[str, Raster | Shapes]]:
    """Each zone with its key. A raster that does not say where it lies is given a place."""
    placed: list[tuple[str, Raster | Shapes]] = []
    for key, keys, zone in zones:
        if isinstance(zone, Raster) and is_bare_raster(keys):
            placed.append((key, grid_layout.placed_zone(zone, key, sources, grid)))
        else:
            placed.append((key, zone))
    return placed


def _check_dependent_keys(scenario: Keys, sources: Sequence[Source]) -> None:
    has_particles = any(isinstance(source, Particles) for source in sources)
    if "start_time" in scenario and not has_particles and "particles" not in scenario.get("motion", {}):
        raise InputError("means nothing without a NetCDF file of particles; delete it", "start_time")
    if scenario.get("stay_inside") and "search_area" not in scenario:
        raise InputError("there is no search_area to stay inside; give one", "stay_inside")
    if has_particles and "motion" not in scenario:
        logger.warning("the particles are taken to stand still; to follow them, add 'motion: {particles: FILE}'")


def _belief_is_the_grid(scenario: Keys) -> bool:
    """Whether the belief is one raster whose pixels are the cells."""
    (_, first), *others = entries(scenario, "belief")
    return is_bare_raster(first) and not others and "margin" not in scenario.get("grid", {})


def _plain_grid(scenario: Keys, shape: tuple[int, ...]) -> Grid:
    keys = scenario.get("grid", {})
    placement = {key: value for key, value in keys.items() if key != "anchor"}
    return Grid(shape[1], shape[0], anchor=_anchor(keys), **placement)


def _grid(reader: SourceReader, sources: Sequence[Source], areas: Sequence[Zone], motion: MotionReader) -> Grid:
    keys = reader.scenario.get("grid", {})
    box = box_around(source.box for source in sources)
    if not any(map(grid_layout.in_map_frame, sources)):
        if areas and not any(is_bare_raster(area_keys) for _, area_keys, _ in areas):
            box = box_around(area.box for _, _, area in areas)
        starts = [reader.frame.metres(uav["position"]) for uav in reader.scenario["uavs"] if "position" in uav]
        room = grid_layout.cell_size(keys, sources)
        box = box_around([motion.reach(box), *(box_around([start], room) for start in starts)])
    return grid_layout.grid_over(box, keys, sources, reader.frame.anchor)
