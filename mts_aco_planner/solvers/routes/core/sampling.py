"""The sample points on which the solvers score legs: dense where the fleet may search, and sparse elsewhere.

A solver that keeps one sample learns where its points are, and its routes then fit the sample and not the belief. So the
solvers draw a new sample many times in a run.
"""

from __future__ import annotations

import math

import numpy as np

from ....model import Problem
from ....model.arrays import Floats
from ....model.flight.swath import expand
from ....model.target import sample
from .packets import Packets, pack

CORE_AREAS = 2.0
"""The best ground is sampled densely, up to this many times the area that the fleet can sweep."""

FRINGE_POINTS = 2.0
"""The other ground has at most this many points for each point of the best ground."""

MAX_TILES = 1_000_000
MAX_POINTS = 2_000_000
"""For a moving target, this is the limit for all periods together."""

MAX_PERIODS = 40
PERIOD_RADII = 0.7
"""A period lasts until a drifting target has strayed by about this many sensor radii."""


class Sampler:
    """Draws samples of one problem's belief. A tile is a square of even belief: a cell, a part of one, or a few."""

    def __init__(self, problem: Problem, seconds: float | None) -> None:
        self._problem = problem
        self.frozen = False
        radii = [problem.sensor_of(uav).radius for uav in problem.uavs]
        self.radius = max(min(radii), max(radii) / 3)
        """The sensor radius that the spacing of the points refers to."""
        self.period_edges = _period_edges(problem, self.radius)
        self._side, mass = _tiles(problem, self.radius)
        rows, columns = np.nonzero(mass)
        self._corners = (columns + 1j * rows) * self._side
        self._mass = mass[rows, columns]
        self._shares = self._sampling_shares()

    def draw(self, points_per_radius: float, random: np.random.Generator) -> Packets:
        """A new sample of about `most` points at most. On the best ground, they are 1/`points_per_radius` radii apart."""
        if self.frozen and len(self.period_edges) > 2:
            if not hasattr(self, "_still"):
                from dataclasses import replace
                from scipy.ndimage import gaussian_filter
                from ....model.target.drift import DriftMotion
                p = self._problem
                self._still = Sampler(replace(p, belief=gaussian_filter(p.belief, sample.spread_of(p, p.seconds / 3) / p.grid.resolution), motion=DriftMotion(p.motion.velocity, 0)), None)
            return self._still.draw(points_per_radius, random)
        in_full_tile = max((self._side * points_per_radius / self.radius) ** 2, 1)
        wanted = self._shares * in_full_tile
        wanted *= min(MAX_POINTS / (len(self.period_edges) - 1) / wanted.sum(), 1)
        # A tile is divided into strata, with a point at a random place in each. A tile that deserves less than one
        # point gets one by chance, and that point then stands for more.
        chance = np.minimum(wanted, 1)
        is_drawn = np.diff(np.floor(np.cumsum(chance) + random.random()), prepend=0) > 0
        strata = np.maximum(np.rint(np.sqrt(wanted)), 1).astype(int)
        tile, number = expand(strata**2 * is_drawn)
        row, column = np.divmod(number.astype(np.int32), strata.astype(np.int32)[tile])
        offsets = random.random((len(tile), 2), dtype=np.float32)
        offsets[:, 0] += column
        offsets[:, 1] += row
        offsets *= (self._side / strata).astype(np.float32)[tile, None]
        starts = self._corners.astype(np.complex64)[tile] + offsets.view(np.complex64)[:, 0]
        mass = (self._mass / strata**2 / np.maximum(chance, 1e-300))[tile]
        targets = sample.moving_sample(self._problem, starts, mass, self.period_edges, random)
        return pack(self._problem, targets, spacing=self._side / strata.max() / math.sqrt(chance.max()))

    def rich_places(self, count: int, random: np.random.Generator) -> np.ndarray:
        """Places that are drawn from the ground that the fleet may search, by its mass."""
        weights = self._mass * self._shares
        return random.choice(self._corners, count, p=weights / weights.sum()) + self._side * (0.5 + 0.5j)

    def _sampling_shares(self) -> Floats:
        """The density of points in each tile, as a share of the density on the best ground."""
        problem = self._problem
        centres = self._corners + self._side * (0.5 + 0.5j)
        worth = self._mass
        searchable = np.ones(len(centres), dtype=bool)
        if problem.motion is None:
            worth = worth * problem.detectability_at(centres) * _time_left(problem, centres, self._side)
            if problem.no_fly is not None:
                searchable = ~problem.no_fly.take(problem.grid.indices_at(centres))
        if not worth.any():
            worth = self._mass
        ranked = worth[searchable & (worth > 0)]
        core = math.ceil(CORE_AREAS * swept_area(problem) / self._side**2) + 8
        if not len(ranked):
            ranked = worth[worth > 0]
        least = max(np.partition(ranked, -min(core, len(ranked)))[-min(core, len(ranked))], 1e-3 * ranked.mean())
        shares = np.minimum(worth / least, 1)
        is_fringe = shares < 1
        shares[is_fringe] *= min(FRINGE_POINTS * core / max(shares[is_fringe].sum(), 1), 1)
        return shares


def flight_metres(problem: Problem) -> Floats:
    """How far each UAV could fly in the search, if it were always at cruise speed."""
    ranges = [math.inf if uav.range is None else uav.range for uav in problem.uavs]
    return np.minimum(ranges, [problem.aircraft_of(uav).speed * problem.seconds for uav in problem.uavs])


def swept_area(problem: Problem) -> float:
    """The most square metres that the fleet can sweep."""
    radii = np.array([problem.sensor_of(uav).radius for uav in problem.uavs])
    return float((2 * radii * flight_metres(problem) + math.pi * radii**2).sum())


def _time_left(problem: Problem, places: np.ndarray, side: float) -> Floats:
    """The share of its flight that the best UAV has left when it gets to each place."""
    left = np.zeros(len(places))
    for uav, metres in zip(problem.uavs, flight_metres(problem), strict=True):
        distance = np.abs(places - complex(*problem.start_of(uav)))
        reach = metres / (2 if uav.return_home else 1) + problem.sensor_of(uav).radius + side
        np.maximum(left, 1 - distance / reach, out=left)
    return left


def _tiles(problem: Problem, radius: float) -> tuple[float, Floats]:
    """The side of a tile in metres, and a raster of the tiles' masses."""
    grid = problem.grid
    merged = int(radius / 3 / grid.resolution)
    if merged > 1:
        rows = np.add.reduceat(problem.belief, np.arange(0, grid.height, merged), axis=0)
        return grid.resolution * merged, np.add.reduceat(rows, np.arange(0, grid.width, merged), axis=1)
    split = max(int(min(grid.resolution / (4 * radius), math.sqrt(MAX_TILES / grid.cells))), 1)
    return grid.resolution / split, problem.belief.repeat(split, axis=0).repeat(split, axis=1) / split**2


def _period_edges(problem: Problem, radius: float) -> Floats:
    periods = MAX_PERIODS
    if not sample.jumps_between_cells(problem):
        strays = sample.spread_of(problem, problem.seconds) / (PERIOD_RADII * radius)
        periods = min(max(math.ceil(strays**2), 1), MAX_PERIODS)
    return sample.period_edges(problem, periods)
