"""Reads the sources of a scenario's belief, and chooses the grid for them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from ..errors import InputError
from ..model import Anchor, Grid
from .documents import Keys
from .maps import grid_layout
from .maps.binary_files import check_size_of
from .maps.frame import NO_ANCHOR, Box, box_around
from .maps.raster import Raster
from .maps.sources import Source, SourceReader, entries, is_bare_raster
from .scenario_motion import HORIZONS, MotionReader
from .scenario_problem import is_timed, try_on_flat_map
from .scenario_times import time_at
from .scenario_zones import Zone

LARGE_MAP = 100_000  # Cells. A smaller map is parsed at once, so that its own faults are named first.


def given_anchor(grid_keys: Keys) -> Anchor | None:
    return Anchor(**grid_keys["anchor"]) if "anchor" in grid_keys else None


def read_sources(reader: SourceReader) -> list[Source]:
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


def choose_grid(reader: SourceReader, sources: Sequence[Source], areas: Sequence[Zone], motion: MotionReader) -> Grid:
    """The grid for the belief's `sources`, cropped to the search `areas` where that is possible."""
    scenario = reader.scenario
    plain = plain_raster(scenario, sources)
    grid = _plain_grid(scenario, plain.values.shape) if plain else _grid(reader, sources, areas, motion)
    if is_timed(scenario):
        try_on_flat_map(scenario, grid)
    return grid


def plain_raster(scenario: Keys, sources: Sequence[Source]) -> Raster | None:
    """The belief, if it is one raster whose pixels are the cells."""
    return sources[0] if _belief_is_the_grid(scenario) and isinstance(sources[0], Raster) else None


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


def _belief_is_the_grid(scenario: Keys) -> bool:
    """Whether the belief is one raster whose pixels are the cells."""
    (_, first), *others = entries(scenario, "belief")
    return is_bare_raster(first) and not others and "margin" not in scenario.get("grid", {})


def _plain_grid(scenario: Keys, shape: tuple[int, ...]) -> Grid:
    keys = scenario.get("grid", {})
    placement = {key: value for key, value in keys.items() if key != "anchor"}
    return Grid(shape[1], shape[0], anchor=given_anchor(keys), **placement)


def _grid(reader: SourceReader, sources: Sequence[Source], areas: Sequence[Zone], motion: MotionReader) -> Grid:
    keys = reader.scenario.get("grid", {})
    box = box_around(source.box for source in sources)
    if not any(map(grid_layout.in_map_frame, sources)):
        may_drift_in = "belief_time" in reader.scenario and "motion" in reader.scenario
        if areas and not may_drift_in and not any(is_bare_raster(area_keys) for _, area_keys, _ in areas):
            box = box_around(area.box for _, _, area in areas)
        starts = [reader.frame.metres(uav["position"]) for uav in reader.scenario["uavs"] if "position" in uav]
        room = grid_layout.cell_size(keys, sources)
        box = box_around([motion.reach(_drifted(box, reader)), *(box_around([start], room) for start in starts)])
    return grid_layout.grid_over(box, keys, sources, reader.frame.anchor)


def _drifted(box: Box, reader: SourceReader) -> Box:
    """Where a target that was in `box` at the belief's time may have drifted to by the start."""
    scenario = reader.scenario
    held, start = time_at(scenario, "belief_time"), time_at(scenario, "start_time")
    if not held or not start or held == start or "drift" not in scenario.get("motion", {}):
        return box
    until_start = scenario | {"duration": (start - held).total_seconds() / HORIZONS}
    return MotionReader(replace(reader, scenario=until_start), step_seconds=1).reach(box)
