"""A geofence: one polygon to stay in, and one to stay out of for each zone inside it."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...model import Problem
from .mission import Mission, Position, position
from .outlines import simplify, trace

MAX_VERTICES = 64  # PX4's DM_KEY_FENCE_POINTS_MAX
MAX_VERTICES_TO_SIMPLIFY = 20_000  # To simplify more would take minutes, and still leave too many.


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

    open_cells = np.ones(problem.grid.shape) if problem.no_fly is None else ~problem.no_fly
    regions, _ = label(open_cells)
    homes = [regions[mission.cells[-1][::-1]] for mission in missions]
    fence_of = {}
    for region in set(homes):
        rings = trace(regions == region)
        if sum(map(len, rings)) < MAX_VERTICES_TO_SIMPLIFY:
            legs = [leg for mission in missions for leg in pairwise([mission.cells[0], *mission.cells])]
            rings = simplify(rings, np.array(legs, dtype=float), MAX_VERTICES)
        outer, *holes = [[position(problem.grid, vertex) for vertex in ring] for ring in rings]
        fence_of[region] = Fence(outer[::-1], holes)  # QGroundControl winds every polygon clockwise.
    return [fence_of[region] for region in homes]
