"""The sample points on which the solvers score legs.

A solver that keeps one sample learns where its points are, and its routes then fit the sample and not the belief. So a
solver draws a new sample many times in a run.
"""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from ....model import Problem
from ....model.arrays import Floats, Ints
from ....model.target import sample
from ....model.target.sample import TargetSample
from .packets import Packets, pack
from .tiles import Tiles

POINTS_IN_SECOND = 250_000
MAX_POINTS = 500_000
"""A sample has at most the first many points for each second of the run, and never more than the second."""

MOVING_FACTOR = 4
"""The points of a moving target are counted once in each period, and may be this many times more."""

MOVING_DENSITY = 1.6
"""Points that move at random are no longer evenly spread. To make up for that, they are this many times nearer."""

CHAIN_MOVES_IN_SECOND = 2_000_000
CHAIN_TRACKS = 4_000, 100_000
"""For a target that jumps between cells: the moves that are drawn for each second of the run, and the points."""

JUDGING_POINTS_PER_RADIUS = 3.0
"""For a sample on which plans are only compared."""

MAX_PERIODS = 64
PERIOD_RADII = 0.7
"""A period lasts until a drifting target has strayed by about this many sensor radii."""


class Sampler:
    """Draws samples of the belief of `problem`, for a run of `seconds`. After a `halt`, a sample may lack periods."""

    def __init__(self, problem: Problem, seconds: float, halt: Ints) -> None:
        self._problem = problem
        self._seconds = seconds
        self._halt = halt
        radii = [problem.sensor_of(uav).radius for uav in problem.uavs]
        self._radius = max(min(radii), max(radii) / 3)
        self._most = int(np.clip(POINTS_IN_SECOND * seconds, POINTS_IN_SECOND / 5, MAX_POINTS))
        self._tiles: dict[tuple[int, bool], Tiles] = {}
        self.period_edges = _period_edges(problem, self._radius)

    def draw(self, points_per_radius: float, random: np.random.Generator, is_rough: bool) -> Packets:
        """A new sample.

        Args:
            points_per_radius: On the best ground, the points are the sensor's radius divided by this apart.
            random: The source of chance.
            is_rough: A drifting target then does not spread. It has the same spread all the time, which is a little
                wrong, but needs far fewer points.
        """
        problem = self._problem
        spacing = self._radius / points_per_radius
        periods = len(self.period_edges) - 1
        if sample.jumps_between_cells(problem):
            targets, spacing = self._jumping_sample(spacing / MOVING_DENSITY, random)
        elif periods > 1 and not is_rough:
            spacing /= MOVING_DENSITY
            most = MOVING_FACTOR * self._most // periods
            starts, mass, spacing = self._tiles_for(spacing, False).draw(spacing, most, random)
            targets = sample.moving_sample(problem, starts, mass, self.period_edges, random)
        else:
            places, mass, spacing = self._tiles_for(spacing, True).draw(spacing, self._most, random)
            targets = TargetSample(mass, lambda _: places, self.period_edges[[0, -1]], sample.drift_of(problem))
        return pack(problem, targets, spacing, self._halt)

    def rich_places(self, count: int, random: np.random.Generator) -> np.ndarray:
        """Places that are drawn from the ground that the fleet may search, by its mass at the start."""
        return self._tiles_for(self._radius / 1.5, True).rich_places(count, random)

    def _tiles_for(self, spacing: float, is_spread: bool) -> Tiles:
        problem = self._problem
        cells = 2 ** max(int(math.log2(max(spacing, self._radius / 3) / problem.grid.resolution)), 0)
        if (cells, is_spread) not in self._tiles:
            side = cells * problem.grid.resolution if cells > 1 else min(self._radius / 2, problem.grid.resolution)
            belief = self._spread_belief if is_spread else problem.belief
            self._tiles[cells, is_spread] = Tiles(problem, belief, 1.001 * side, floor=0.1 if is_spread else 1.0)
        return self._tiles[cells, is_spread]

    @cached_property
    def _spread_belief(self) -> Floats:
        """The belief in the drifting frame after a third of the search, which is about when a find is most likely."""
        problem = self._problem
        belief = problem.belief
        sigma = sample.spread_of(problem, problem.seconds / 3) / problem.grid.resolution
        if sigma > 0.3:
            from scipy.ndimage import gaussian_filter, uniform_filter

            if sigma < 4:
                return gaussian_filter(belief, sigma)
            for _ in range(3):  # Three wide boxes are nearly a Gaussian, and much faster.
                belief = np.maximum(uniform_filter(belief, 2 * round(sigma) + 1), 0)
        return belief

    def _jumping_sample(self, spacing: float, random: np.random.Generator) -> tuple[TargetSample, float]:
        """Following a chain is slow. So all samples share the same tracks of cells, with new places in the cells."""
        problem = self._problem
        tracks = self._chain_tracks
        area = 2 * problem.grid.resolution**2 / (problem.belief**2).sum()
        count = int(
            np.clip(area / spacing**2, len(tracks.mass) / 4, MOVING_FACTOR * self._most / len(self.period_edges))
        )
        chosen = ((np.arange(count) + random.random()) * len(tracks.mass) / count).astype(int) % len(tracks.mass)
        offsets = (sample.evenly_scattered(count) + complex(*random.random(2))).view(float) % 1 - 0.5
        offsets = (offsets.view(complex) * problem.grid.resolution).astype(np.complex64)
        mass = np.full(count, 1 / count)
        targets = TargetSample(mass, lambda period: tracks.places(period)[chosen] + offsets, self.period_edges, 0j)
        return targets, math.sqrt(area / count)

    @cached_property
    def _chain_tracks(self) -> TargetSample:
        problem = self._problem
        steps = max(problem.seconds / problem.step_seconds, 1)
        count = int(np.clip(CHAIN_MOVES_IN_SECOND * min(self._seconds, 10) / steps, *CHAIN_TRACKS))
        count = min(count, 200 * int(np.count_nonzero(problem.belief)) + CHAIN_TRACKS[0])
        row, column = np.divmod(sample.evenly_drawn(problem.belief.ravel(), count), problem.grid.width)
        centres = (column + 1j * row + 0.5 + 0.5j) * problem.grid.resolution
        mass = np.full(count, 1 / count)
        return sample.moving_sample(problem, centres, mass, self.period_edges, np.random.default_rng(1))


def _period_edges(problem: Problem, radius: float) -> Floats:
    periods = MAX_PERIODS
    if not sample.jumps_between_cells(problem):
        strays = sample.spread_of(problem, problem.seconds) / (PERIOD_RADII * radius)
        periods = min(max(math.ceil(strays**2), 1), MAX_PERIODS)
    return sample.period_edges(problem, periods)
