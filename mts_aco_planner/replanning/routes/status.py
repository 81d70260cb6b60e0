"""Which UAVs can be given a route, and why the others are held."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from functools import lru_cache

import numpy as np

from ...model import Grid, Uav
from ...model.airspace import Airspace
from ...model.arrays import Ints
from ...model.frames import Point
from ..fleet_state import HOME_METRES, Fix, Limits
from ..fleet_status import NO_WAY_HOME, OUT_OF_RANGE, FleetStatus
from .commitment import AT_REST

SHORTEST_ROUTE = 20.0  # A UAV with fewer metres left is given no new route.


def route_status(
    uavs: Iterable[Uav], fixes: Mapping[str, Fix], limits: Mapping[str, Limits], grid: Grid, airspace: Airspace
) -> tuple[FleetStatus, dict[str, Limits]]:
    """Sort `uavs`, and give the limits of those that fly on. One that zones cut off searches until its reserve."""
    status = FleetStatus([], {})
    possible = {}
    for uav in uavs:
        fix, own = fixes[uav.name], limits[uav.name]
        is_cut_off = own.must_return and not has_way_home(grid, airspace, fix.position, own.home)
        if is_cut_off and (uav.return_home or own.metres_left == 0):
            status.held[uav.name] = NO_WAY_HOME
        elif _is_out_of_range(fix, own):
            status.held[uav.name] = OUT_OF_RANGE
        else:
            status.flying.append(uav)
            possible[uav.name] = own._replace(must_return=own.must_return and not is_cut_off)
    return status, possible


def _is_out_of_range(fix: Fix, limits: Limits) -> bool:
    """A UAV that must return flies on until it is home, whatever its range."""
    is_spent = limits.metres_left is not None and limits.metres_left < SHORTEST_ROUTE
    is_on_its_way = limits.must_return and math.dist(fix.position, limits.home) > HOME_METRES / 2
    return is_spent and not is_on_its_way and math.hypot(*fix.velocity) < AT_REST


def has_way_home(grid: Grid, airspace: Airspace, position: Point, home: Point) -> bool:
    """Unlike a search for the way itself, this is cheap on any grid.

    A UAV in a closed cell counts as having a way, so that it is first led out.
    """
    if airspace.closed is None:
        return True
    places = grid.from_map_frame(np.array([position, home])) @ [1, 1j]
    own, of_home = _regions(airspace).take(grid.indices_at(places))
    return bool(own in (0, of_home))


@lru_cache(maxsize=1)
def _regions(airspace: Airspace) -> Ints:
    """Open cells that are joined have the same number. Closed cells have 0."""
    from scipy.ndimage import label

    assert airspace.closed is not None
    return label(~airspace.closed)[0]
