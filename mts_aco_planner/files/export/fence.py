"""A geofence: one polygon to stay in, and one to stay out of for each zone inside it.

The polygons are worked out in cells, with whole numbers at the centres of the cells.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...model import Grid, Problem
from ...model.arrays import Bools, Floats
from .mission import Mission, Position, position
from .outlines import Ring, rings_inside, simplify, trace

if TYPE_CHECKING:
    from shapely.geometry import Polygon

MAX_VERTICES = 64  # PX4's DM_KEY_FENCE_POINTS_MAX
MAX_VERTICES_TO_SIMPLIFY = 20_000  # To simplify more would take minutes, and still leave too many.
ROOM = 0.4
"""In cells. Where the zones allow it, the fence stays this far from the flights, and at least an acceptance radius."""
INSET = 0.05
"""In metres. The fence lies this far inside the open cells, which is more than MAVLink's rounding of a position."""


class Fence(NamedTuple):
    inclusion: list[Position]
    exclusions: list[list[Position]]

    @property
    def vertices(self) -> int:
        return len(self.inclusion) + sum(map(len, self.exclusions))


def fences(problem: Problem, missions: Sequence[Mission]) -> list[Fence]:
    """For each mission, the fence around the open cells that it can reach. UAVs that can meet share one.

    A fence's polygons have no holes. So a UAV in a hole of a zone gets that hole as its inclusion polygon.
    """
    from scipy.ndimage import label

    grid = problem.grid
    open_cells = np.ones(grid.shape) if problem.no_fly is None else ~problem.no_fly
    regions, _ = label(open_cells)
    homes = [regions.flat[grid.indices_at(mission.flight.points[-1] @ [1, 1j])] for mission in missions]
    fence_of = {}
    for region in set(homes):
        rings = _rings(grid, regions == region, missions)
        outer, *holes = [_on_earth(grid, ring) for ring in rings]
        fence_of[region] = Fence(outer[::-1], holes)  # QGroundControl winds every polygon clockwise.
    return [fence_of[region] for region in homes]


def _on_earth(grid: Grid, ring: Ring) -> list[Position]:
    return [position(grid, point) for point in (np.array(ring) + 0.5) * grid.resolution]


def _rings(grid: Grid, region: Bools, missions: Sequence[Mission]) -> list[Ring]:
    routes = [mission.route for mission in missions]
    room = max(ROOM, *(route.acceptance_radius / grid.resolution for route in routes))
    clearances = [route.clearance / grid.resolution for route in routes]
    flights = [mission.flight.points / grid.resolution - 0.5 for mission in missions]
    legs = np.array([leg for points in flights for leg in pairwise([points[0], *points])])

    inset = min(INSET / grid.resolution, min(clearances) / 8, 0.1)
    rings = rings_inside(_widened(trace(region), grid, legs, room), inset)
    if sum(map(len, rings)) < MAX_VERTICES_TO_SIMPLIFY:
        rings = simplify(rings, legs, room, inset, MAX_VERTICES)
        if max(clearances) < room:  # A route may pass a zone closely, and the fence may then be as close to it.
            rings = simplify(rings, legs, max(clearances), inset, MAX_VERTICES)
    return rings


def _widened(outline: Polygon, grid: Grid, legs: Floats, room: float) -> Polygon:
    """A route may run along the edge of the grid, or leave it. The sides on that edge move out, to leave `room`."""
    from shapely.geometry import Polygon

    low_edge = np.full(2, -0.5)
    high_edge = np.array([grid.width, grid.height]) - 0.5
    low = np.minimum(low_edge, legs.min(axis=(0, 1)) - room)
    high = np.maximum(high_edge, legs.max(axis=(0, 1)) + room)
    vertices = np.array(outline.exterior.coords)
    moved = np.select([vertices == low_edge, vertices == high_edge], [low, high], vertices)
    return Polygon(moved, outline.interiors)
