"""The heights of a mission over terrain: of its legs, and of a return in a straight line."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...model import Aircraft, Grid, Terrain
from ...model.arrays import Floats
from ...model.flight.following import follow_ground, speed_limits
from ...model.flight.trajectory import Trajectory, distances_along, places_after
from .mission_mode import braking_leg
from .routes import Leg

RETURN_SAMPLES = 300_000
"""About so many places at most are looked at, to find the highest ground under the returns."""


class Summit(NamedTuple):
    elevation: float
    is_certain: bool
    """False if a hole in the terrain may hide higher ground."""


def over_ground(
    terrain: Terrain, grid: Grid, legs: Sequence[Leg], aircraft: Aircraft, acceptance_radius: float
) -> list[list[Leg]]:
    """Each of the `legs` in parts that follow the ground, with their elevations, and within the aircraft's rates."""
    corners = np.array([leg.end for leg in legs])
    distances = distances_along(corners)
    metres, elevations, is_corner = follow_ground(terrain, grid.to_map_frame(corners), aircraft)
    points = places_after(metres, distances, corners)
    owners = np.cumsum(is_corner)[:-1]
    speeds = speed_limits(metres, elevations, aircraft, np.array([leg.speed for leg in legs])[owners])

    flown = [legs[0]._replace(elevation=float(elevations[0]))]
    parts = [[flown[0]], *([] for _ in legs[1:])]
    for index, owner in enumerate(owners, 1):
        hold = legs[owner].hold if is_corner[index] else 0.0
        part = Leg(points[index], float(speeds[index - 1]), hold, float(elevations[index]))
        added = [*braking_leg(flown, part, acceptance_radius), part]
        flown += added
        parts[owner] += added
    return parts


def summit_of_returns(terrain: Terrain, grid: Grid, flight: Trajectory) -> Summit:
    """The highest ground under the straight lines from every point of `flight` to its start."""
    points = grid.to_map_frame(np.vstack(list(_under_returns(flight, terrain.pixel_size / 3))))
    return Summit(float(terrain.guess_at(points).max()), not np.isnan(terrain.elevation_at(points)).any())


def _under_returns(flight: Trajectory, least_spacing: float) -> Iterator[Floats]:
    home = flight.points[0]
    reach = float(np.hypot(*(flight.points - home).T).max())
    spacing = max(least_spacing, math.sqrt(flight.metres * reach / RETURN_SAMPLES))
    shares = np.linspace(0, 1, math.ceil(reach / spacing) + 1)[:, None, None]
    yield home[None]
    for start, end in pairwise(flight.points):
        turning_points = np.linspace(start, end, math.ceil(math.dist(start, end) / spacing) + 1)
        yield (home + shares * (turning_points - home)).reshape(-1, 2)
