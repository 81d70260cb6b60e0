"""How an aircraft follows the ground: on straight lines, which stay in a corridor above it.

Every waypoint is at the aircraft's altitude. Each next one is the farthest that a line within the corridor reaches.
"""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..frames import Point
from ..grid import Grid
from .aircraft import Aircraft
from .cross_section import ROUNDING, cross_section, hole_on
from .terrain import Terrain
from .trajectory import HeightProfile, Trajectory, corners, distances_along, fly_legs, places_after

MOST_SAG = 10.0
"""In metres. An aircraft is never more than this below its altitude."""

MARGIN = 5.0
"""In metres. The corridor keeps this far from that limit and from the ceiling, because no line is flown exactly."""

HEADROOM = 30.0
"""In metres. A line may pass a dip in the ground this much too high, but by no more than half the altitude."""

SHORT_LEG = 30.0
"""In metres. An aircraft slows down for a shorter leg, so none is left over before a corner if that can be helped."""


class Corridor(NamedTuple):
    """Heights above the ground: the lowest, that of the waypoints, and the highest."""

    floor: float
    aim: float
    top: float


def corridor_of(aircraft: Aircraft) -> Corridor:
    """An altitude at the ceiling leaves no room above it. The waypoints are then a little lower."""
    altitude = aircraft.height
    lowest = altitude - min(MOST_SAG, altitude / 2)
    margin = min(MARGIN, (altitude - lowest) / 2, (aircraft.ceiling - lowest) / 4)
    floor = lowest + margin
    top = min(aircraft.ceiling - margin, altitude + min(HEADROOM, altitude / 2))
    return Corridor(floor, min(altitude, (floor + top) / 2), top)


def fly_over(
    terrain: Terrain, grid: Grid, points: Floats, aircraft: Aircraft, speed: float, wait: float, elevation: float | None
) -> Trajectory:
    """`trajectory.fly` over `terrain`, through `points` of the grid frame. It begins at `elevation`, if given."""
    points = corners(points)
    distances = distances_along(points)
    metres, elevations, is_corner = follow_ground(terrain, grid.to_map_frame(points), aircraft, elevation)
    speeds = speed_limits(metres, elevations, aircraft)
    waypoints = places_after(metres, distances, points)
    holds = np.append(wait, np.zeros(len(speeds)))
    flight = fly_legs(waypoints, speeds, aircraft.acceptance_radius, holds, speed)
    profile = HeightProfile(flight.distances, elevations, flight.arrivals, speeds)
    arrivals = flight.arrivals[is_corner]
    return replace(flight, points=points, arrivals=arrivals, distances=flight.distances[is_corner], profile=profile)


def follow_ground(
    terrain: Terrain, points: Floats, aircraft: Aircraft, elevation: float | None = None
) -> tuple[Floats, Floats, np.ndarray]:
    """The waypoints that follow the ground along `points` of the map frame, of which none repeats the one before.

    Returns the metres flown up to each waypoint, its elevation, and whether it is one of `points`.
    """
    corridor = corridor_of(aircraft)
    ground = float(terrain.guess_at(points[:1])[0])
    height = corridor.aim if elevation is None else min(max(elevation - ground, corridor.floor), corridor.top)
    rows = [(0.0, ground + height, True)]
    for start, end in pairwise(map(tuple, points.tolist())):
        flown = rows[-1][0]
        added = _follow_leg(terrain, start, end, corridor, height)
        rows += [(flown + metres, above, metres == added[-1][0]) for metres, above in added]
        height = corridor.aim
    metres, elevations, is_corner = map(np.array, zip(*rows, strict=True))
    return metres, elevations, is_corner


def speed_limits(metres: Floats, elevations: Floats, aircraft: Aircraft, cruise: Floats | None = None) -> Floats:
    """The speed over the ground on each leg, at which the aircraft keeps to its rates of climb and descent.

    `cruise` gives each leg a cruise speed of its own.
    """
    slopes = np.diff(elevations) / np.diff(metres)
    paces = np.maximum(slopes / aircraft.climb_rate, -slopes / aircraft.descent_rate)
    return 1 / np.maximum(paces, 1 / (aircraft.speed if cruise is None else cruise))


def first_hole(terrain: Terrain, points: Floats) -> Floats | None:
    """The first place along `points` of the map frame where the elevation is not known."""
    holes = (hole_on(terrain, start, end) for start, end in pairwise(np.vstack([points[:1], points])))
    return next((hole for hole in holes if hole is not None), None)


@lru_cache(maxsize=8192)
def _follow_leg(terrain: Terrain, start: Point, end: Point, corridor: Corridor, height: float) -> list[Point]:
    """The distance and the elevation of each waypoint after `start`, where the aircraft is `height` over the ground."""
    metres, ground = cross_section(terrain, np.array(start), np.array(end))
    waypoints = []
    here, elevation = 0, ground[0] + height
    while here < len(metres) - 1:
        here += 1 + _farthest(metres[here + 1 :] - metres[here], ground[here + 1 :] - elevation, corridor)
        elevation = ground[here] + corridor.aim
        waypoints.append((float(metres[here]), float(elevation)))
    return waypoints


def _farthest(metres: Floats, ground: Floats, corridor: Corridor) -> int:
    """The last sample that a line within the corridor reaches. Both arrays are measured from the aircraft."""
    slopes = (ground + corridor.aim) / metres
    is_above_floor = slopes >= np.maximum.accumulate((ground + corridor.floor) / metres)
    is_below_top = slopes <= np.minimum.accumulate((ground + corridor.top) / metres)
    left = metres[-1] - metres
    leaves_enough = (left == 0) | (left + ROUNDING >= min(SHORT_LEG, metres[-1] / 2))
    is_possible = is_above_floor & is_below_top & leaves_enough
    is_possible[0] = True
    return int(np.flatnonzero(is_possible)[-1])
