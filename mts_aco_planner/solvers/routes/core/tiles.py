"""A stratified sample of a belief that stands still: dense where the fleet may search, and sparse elsewhere."""

from __future__ import annotations

import math

import numpy as np

from ....model import Problem
from ....model.arrays import Floats
from ....model.flight.swath import expand
from ..rasters import most_metres

CORE_AREAS = 2.0
"""The best ground is sampled densely, up to this many times the area that the fleet can sweep."""

FRINGE_POINTS = 2.0
"""The other ground has at most this many points for each point of the best ground."""

MAX_SPLIT_TILES = 1_000_000


class Tiles:
    """The raster `belief` as squares of about `side` metres or less. A tile is a cell, a part of one, or a few.

    Ground counts as the best only if its density is at least `floor` times that around a typical target.
    """

    def __init__(self, problem: Problem, belief: Floats, side: float, floor: float) -> None:
        self._floor = floor
        self._problem = problem
        self.side, mass = _tile_masses(belief, problem.grid.resolution, side)
        rows, columns = np.nonzero(mass)
        self._corners = (columns + 1j * rows) * self.side
        self._mass = mass[rows, columns]
        self._shares = self._sampling_shares()

    def draw(self, spacing: float, most: int, random: np.random.Generator) -> tuple[np.ndarray, Floats, float]:
        """About `most` points or fewer, which are about `spacing` metres apart on the best ground.

        Returns their places, their masses, and the spacing that they really have there.
        """
        wanted = self._shares * max((self.side / spacing) ** 2, 1)
        wanted *= min(most / wanted.sum(), 1)
        # A tile is divided into strata, with a point at a random place in each. A tile that deserves less than one
        # point gets one by chance, and that point then stands for more.
        chance = np.minimum(wanted, 1)
        is_drawn = np.diff(np.floor(np.cumsum(chance) + random.random()), prepend=0) > 0
        is_drawn[chance.argmax()] |= not is_drawn.any()
        columns = np.maximum(np.rint(np.sqrt(wanted)), 1).astype(np.int32)
        rows = np.maximum(np.rint(wanted / columns), 1).astype(np.int32)
        tile, number = expand(rows * columns * is_drawn)
        row, column = np.divmod(number.astype(np.int32), columns[tile])
        x, y = random.random((2, len(tile)), dtype=np.float32)
        places = self._corners.astype(np.complex64)[tile]
        places.real += (x + column) * (self.side / columns).astype(np.float32)[tile]
        places.imag += (y + row) * (self.side / rows).astype(np.float32)[tile]
        points = rows * columns * np.maximum(chance, 1e-300)
        return places, (self._mass / points)[tile], self.side / math.sqrt(points.max())

    def rich_places(self, count: int, random: np.random.Generator) -> np.ndarray:
        """Places that are drawn from the ground that the fleet may search, by its mass."""
        weights = self._mass * self._shares
        return random.choice(self._corners, count, p=weights / weights.sum()) + self.side * (0.5 + 0.5j)

    def _sampling_shares(self) -> Floats:
        """The density of points in each tile, as a share of the density on the best ground."""
        problem = self._problem
        centres = self._corners + self.side * (0.5 + 0.5j)
        worth = self._mass
        if problem.motion is None:
            worth = worth * problem.detectability_at(centres) * _time_left(problem, centres, self.side)
        if not worth.any():
            worth = self._mass
        counts = worth > 0
        if problem.no_fly is not None:  # The belief in a zone may be the richest, and still be out of sight.
            is_open = counts & ~problem.no_fly.take(problem.grid.indices_at(centres))
            counts = is_open if is_open.any() else counts
        ranked = worth[counts]
        core = math.ceil(CORE_AREAS * _swept_area(problem) / self.side**2) + 8
        last = -min(core, len(ranked))
        least = max(np.partition(ranked, last)[last], self._floor * (ranked @ ranked) / ranked.sum())
        shares = np.minimum(worth / least, 1)
        is_fringe = shares < 1
        shares[is_fringe] *= min(FRINGE_POINTS * core / max(shares[is_fringe].sum(), 1), 1)
        return shares


def _tile_masses(belief: Floats, resolution: float, side: float) -> tuple[float, Floats]:
    """The side of a tile in metres, and a raster of the tiles' masses."""
    merged = int(side / resolution)
    if merged > 1:
        rows = np.add.reduceat(belief, np.arange(0, belief.shape[0], merged), axis=0)
        return resolution * merged, np.add.reduceat(rows, np.arange(0, belief.shape[1], merged), axis=1)
    split = max(int(min(resolution / (8 * side), math.sqrt(MAX_SPLIT_TILES / belief.size))), 1)
    return resolution / split, belief.repeat(split, axis=0).repeat(split, axis=1) / split**2


def _swept_area(problem: Problem) -> float:
    """The most square metres that the fleet can sweep."""
    radii = np.array([problem.sensor_of(uav).radius for uav in problem.uavs])
    return float((2 * radii * most_metres(problem) + math.pi * radii**2).sum())


def _time_left(problem: Problem, places: np.ndarray, side: float) -> Floats:
    """The share of its flight that the best UAV has left when it gets to each place."""
    reaches: dict[complex, float] = {}
    for uav, metres in zip(problem.uavs, most_metres(problem), strict=True):
        reach = metres / (2 if uav.return_home and not uav.in_flight else 1) + problem.sensor_of(uav).radius + side
        start = complex(*problem.start_of(uav))
        # UAVs that start near each other count as one. That saves time for a large fleet on a large map.
        near = next((other for other in reaches if abs(other - start) < reach / 20), start)
        reaches[near] = max(reaches.get(near, 0.0), reach + abs(near - start))
    left = np.zeros(len(places))
    for start, reach in reaches.items():
        np.maximum(left, 1 - np.abs(places - start) / reach, out=left)
    return left
