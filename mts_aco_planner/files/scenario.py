"""A scenario file as a `Problem`."""

import logging
import os
from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import replace
from pathlib import Path

from ..errors import InputError
from ..model import Grid, Problem
from ..model.arrays import Floats
from ..model.flight.aircraft import CRUISE_SPEED
from ..model.flight.terrain import Terrain
from . import scenario_times, slips
from .documents import Keys, check_format, read_document
from .error_context import in_file
from .maps import grid_layout
from .maps.frame import Frame
from .maps.opendrift import Particles
from .maps.sources import Source, SourceReader, entries
from .scenario_grid import choose_grid, given_anchor, plain_raster, read_sources
from .scenario_motion import MotionReader
from .scenario_problem import assemble, check_without_maps, with_aircraft
from .scenario_zones import NO_BELIEF, lay_zones, read_zones
from .schema import check_schema
from .shipped import find_scenario
from .understanding import BeliefShare, Understanding, entry_in_words, survey

FORMAT = 1
SCHEMA_FILE = Path(__file__).with_name("scenario.schema.json")

logger = logging.getLogger(__name__)


def load_scenario(source: str | os.PathLike[str]) -> Problem:
    """Read a scenario, and return it as a `Problem`.

    `source` is the path of a YAML or JSON file, or the name of a shipped scenario, such as "valley". If a file has
    the name of a shipped scenario, the file is read. Paths inside the scenario are relative to its folder.

    Raises an `InputError` that names the file, the key and the cure.
    """
    return read_scenario(source).problem


def read_scenario(source: str | os.PathLike[str], aircraft: Mapping[str, float] | None = None) -> Understanding:
    """As `load_scenario`, with all that was understood. `aircraft` replaces those keys for every UAV."""
    path = find_scenario(source)
    with in_file(path):
        typed = read_document(path)
        check_format(typed, FORMAT)
        document = deepcopy(typed)
        check_schema(document, SCHEMA_FILE)
        scenario = with_aircraft(scenario_times.in_utc({"name": path.stem, **document}), aircraft or {})
        check_without_maps(scenario)
        reader = SourceReader(scenario, path.parent, Frame(given_anchor(scenario.get("grid", {}))))
        return _understand(reader, typed)


def _understand(reader: SourceReader, typed: Keys) -> Understanding:
    scenario = reader.scenario
    sources = read_sources(reader)
    cell_size = grid_layout.cell_size(scenario.get("grid", {}), sources)
    slips.check_pairs(typed, reader.frame.anchor, cell_size)
    slips.check_lengths(typed, cell_size)
    _check_dependent_keys(scenario, sources)
    zones = read_zones(reader)
    motion = MotionReader(reader, scenario.get("step_time") or cell_size / CRUISE_SPEED)
    start = scenario_times.start_of(scenario, sources, motion)
    grid = choose_grid(reader, sources, zones["search_area"], motion)

    mixture = _mixture(scenario, sources, grid)
    inside, closed, detectability = lay_zones(zones, sources, grid, scenario.get("stay_inside", False))
    if inside is not None and not mixture.belief.any():
        raise InputError(NO_BELIEF, "search_area")
    terrain = _terrain(reader, grid)
    problem = assemble(scenario, grid, mixture.belief, motion.on(grid), closed, detectability, terrain)

    parts = zip(entries(scenario, "belief"), sources, mixture.shares, strict=True)
    understood = Understanding(
        problem,
        [BeliefShare(entry_in_words(keys, source), share) for (_, keys), source, share in parts],
        {name: [entry_in_words(keys, zone) for _, keys, zone in own] for name, own in zones.items()},
        start=start,
        belief_time=scenario_times.time_at(scenario, "belief_time"),
        relief=survey(terrain, grid) if terrain else None,
    )
    understood = _after_searches(understood, reader)
    return understood if inside is None else _within_area(understood, inside, mixture)


def _mixture(scenario: Keys, sources: Sequence[Source], grid: Grid) -> grid_layout.Mixture:
    if plain := plain_raster(scenario, sources):
        return grid_layout.Mixture(plain.values, [1.0], 0.0)
    return grid_layout.belief_mixture(sources, entries(scenario, "belief"), grid, cropped="search_area" in scenario)


def _terrain(reader: SourceReader, grid: Grid) -> Terrain | None:
    if "terrain" not in reader.scenario:
        return None
    from .maps.elevation import read_terrain

    origin = reader.scenario.get("grid", {}).get("origin", (0, 0))  # A table lies where every other table does.
    return read_terrain(reader.scenario["terrain"], reader.folder, grid, origin)


def _after_searches(understood: Understanding, reader: SourceReader) -> Understanding:
    if not reader.scenario.get("searched") and not understood.belief_time:
        return understood
    from .searched import apply_searched

    searched = apply_searched(understood.problem, reader, understood.start)
    return replace(understood, problem=searched.problem, searched=searched)


def _within_area(understood: Understanding, inside: Floats, mixture: grid_layout.Mixture) -> Understanding:
    """Keep the belief that is `inside` the search area. `mixture` is the belief before any search."""
    searched = understood.searched
    on_grid = 1 - mixture.off_grid
    belief = inside * (understood.problem.belief if searched else mixture.belief)
    if not belief.any():
        raise InputError(NO_BELIEF, "search_area")
    problem = replace(understood.problem, belief=belief)
    if searched:
        found = on_grid * searched.found
        on_grid = (on_grid - found) / (1 - found)
        searched = replace(searched, problem=problem, found=found)
    share = on_grid * float((understood.problem.belief * inside).sum())
    return replace(understood, problem=problem, searched=searched, inside=min(share, 1.0))


def _check_dependent_keys(scenario: Keys, sources: Sequence[Source]) -> None:
    if scenario.get("stay_inside") and "search_area" not in scenario:
        raise InputError("there is no search_area to stay inside; give one", "stay_inside")
    if any(isinstance(source, Particles) for source in sources) and "motion" not in scenario:
        logger.warning("the particles are taken to stand still; to follow them, add 'motion: {particles: FILE}'")
