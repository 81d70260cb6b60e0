"""The `keepout` topic: a mask in the form that Nav2's keep-out filter reads."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

from nav_msgs.msg import OccupancyGrid

from ...errors import InputError
from ...model import Grid, Problem
from ...model.airspace import Airspace, airspace
from ...model.frames import same_frame
from ...replanning.zones import Zones, closed_cells
from .conversions import read_raster

CLOSED = 100


@dataclass(frozen=True, eq=False)
class Keepout:
    zones: Zones
    frame_id: str


def read_keepout(message: OccupancyGrid) -> Keepout:
    grid, cells = read_raster(message)
    return Keepout(Zones(grid, cells >= CLOSED), message.header.frame_id)


@lru_cache(maxsize=1)
def open_airspace(grid: Grid, frame_id: str, scenario: Problem | None, keepout: Keepout | None) -> Airspace:
    """The airspace of `grid`, in the frame `frame_id`, without the cells that `scenario` or `keepout` close."""
    if keepout and not same_frame(keepout.frame_id, frame_id):
        raise InputError(f"the keep-out is in the frame {keepout.frame_id!r}, but the map is in {frame_id!r}")
    zones = []
    if scenario and scenario.no_fly is not None:
        zones.append(Zones(scenario.grid, scenario.no_fly))
    if keepout:
        zones.append(keepout.zones)
    closed = closed_cells(grid, *zones)
    if closed is not None and closed.all():
        raise InputError("no_fly and the keep-out close every cell of the map")
    if scenario is None:
        return airspace(grid.shape, closed, 8, False)
    return airspace(grid.shape, closed, scenario.moves, scenario.hover)
