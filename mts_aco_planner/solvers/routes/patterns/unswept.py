"""A rough map of the belief that the patterns so far have left. It lies in a frame that moves with the target."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ....model import Grid, Problem
from ....model.arrays import Floats
from ....model.target.sample import drift_of, jumps_between_cells, spread_of
from ..forecast import forecast_of
from ..rasters import box_in_reach, cells_in, sums_on
from .route import Passage, PatternRoute
from .zones import ZoneCosts

MAX_SIDE = 256
"""The most cells along an axis, without the border."""

LEFT_OUT = 1e-4
"""The share of the belief that may lie beyond each edge of the map."""

CHAIN_POINTS = 10_000
CHAIN_PERIODS = 8

SWEEP_POINTS = 300_000
"""The fleet's swaths are drawn on the map with at most about this many points."""

FULLY_SWEPT = 0.75
"""A cell counts as swept if those points cover this share of it, because they fall unevenly on the cells."""


def pass_chance(problem: Problem, route: PatternRoute, places: np.ndarray) -> Floats | float:
    """The chance that a straight pass over each place finds a target there, as about the mean across the swath."""
    overhead = route.sensor.detection_probability * problem.detectability_at(places)
    return overhead * (math.pi / 4 + (1 - math.pi / 4) * overhead**2)


class Unswept:
    """`mass` is a raster on `grid`, and `zones` says what it costs to cross closed ground."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._swath = 2 * min(problem.sensor_of(uav).radius for uav in problem.uavs)
        self.zones = None if problem.no_fly is None else ZoneCosts(problem)
        self.drift = drift_of(problem)
        """The velocity of the map, in metres a second."""
        if jumps_between_cells(problem):
            self._lay_forecast()
        else:
            self._lay_belief()
        self.restore()

    def restore(self) -> None:
        """Forget all sweeps."""
        self.mass = self._prior
        self._density: Floats | None = None

    def density_at(self, places: np.ndarray) -> Floats:
        """The mean mass in a square metre, over a swath around each place of the map's frame."""
        if self._density is None:
            self._density = self._blurred(self.mass, self._swath / math.sqrt(12)) / self.grid.resolution**2
            self._density[[0, -1]] = self._density[:, [0, -1]] = 0  # Places off the map read its edge.
        return self._density.take(self.grid.indices_at(places - complex(*self.grid.origin)))

    def drawn(self, shares: Floats) -> np.ndarray:
        """Places that are spread as the mass is, for numbers that are spread evenly from 0 to 1."""
        below = np.cumsum(self.mass)
        row, column = np.divmod(np.searchsorted(below, shares * below[-1]), self.grid.width)
        return complex(*self.grid.origin) + (column + 1j * row + 0.5 + 0.5j) * self.grid.resolution

    def sweep(self, team: Sequence[PatternRoute], passages: Sequence[Passage]) -> None:
        """Take away what the UAVs of `team` find on their `passages`, which lie side by side."""
        cells, shares, chances = np.hstack([self._swath_points(*flight) for flight in zip(team, passages, strict=True)])
        swept = np.bincount(cells.astype(int), shares, self.grid.cells)
        found = np.bincount(cells.astype(int), shares * chances, self.grid.cells) / np.maximum(swept, FULLY_SWEPT)
        self.mass = self.mass * np.maximum(1 - found.reshape(self.grid.shape), 0)
        self._density = None

    def _swath_points(self, route: PatternRoute, passage: Passage) -> Floats:
        """Points all over a swath, as three rows: the cell, the share of it that the point stands for, and its Pd."""
        metres = passage.metres[-1] - passage.metres[0]
        points = SWEEP_POINTS / len(self._problem.uavs)
        spacing = max(self.grid.resolution / 3, math.sqrt(metres * route.swath / points), metres / points)
        marks = passage.metres[0] + np.arange(0, metres + spacing, spacing)
        line = passage.at(np.interp(marks, passage.metres, passage.seconds))
        middles = line.places - self.drift * line.seconds - complex(*self.grid.origin)
        moves = np.diff(middles)
        across = min(math.ceil(route.swath / spacing), 3 * MAX_SIDE)
        offsets = ((np.arange(across) + 0.5) / across - 0.5)[:, None] * route.swath
        cells = self.grid.indices_at(middles[:-1] + moves / 2 + offsets * 1j * np.exp(1j * np.angle(moves)))
        shares = np.abs(moves) * route.swath / across / self.grid.resolution**2
        chances = pass_chance(self._problem, route, line.places[1:])
        return np.reshape(np.broadcast_arrays(cells, shares, chances), (3, -1))

    def _lay_belief(self) -> None:
        """A drifting target is laid as it has spread after a third of the search."""
        problem = self._problem
        resolution = problem.grid.resolution
        window = cells_in(problem.grid, box_in_reach(problem))
        in_reach = problem.belief[window.slices]
        held = np.column_stack([_held_range(in_reach.sum(axis=0)), _held_range(in_reach.sum(axis=1))])
        spread = spread_of(problem, problem.seconds / 3)
        self._cover((held + window[:2]) * resolution, spread)
        self._prior = self._blurred(sums_on(self.grid, problem.belief, resolution), spread)

    def _lay_forecast(self) -> None:
        """The map follows the centre of the forecast, and holds its mean over time, in which early times count more."""
        problem = self._problem
        forecast = forecast_of(problem, CHAIN_POINTS, CHAIN_PERIODS)
        times = (forecast.period_edges[:-1] + forecast.period_edges[1:]) / 2
        self.drift = complex(times @ (forecast.places - forecast.starts).mean(axis=1) / (times @ times))
        places = (forecast.places - self.drift * times[:, None]).ravel()
        weights = np.repeat(problem.seconds - times / 2, len(forecast.starts))
        box = np.array([[places.real.min(), places.imag.min()], [places.real.max(), places.imag.max()]])
        gaps = 2 * math.sqrt(places.var() / len(forecast.starts))
        self._cover(box, gaps)
        cells = self.grid.indices_at(places - complex(*self.grid.origin))
        mass = np.bincount(cells, weights / weights.sum(), self.grid.cells)
        self._prior = self._blurred(mass.reshape(self.grid.shape), gaps)

    def _cover(self, box: Floats, blur: float) -> None:
        """Choose cells for `box`, with a border for mass that is blurred by `blur` metres."""
        self.box = box + np.array([[-2 * blur], [2 * blur]])
        """The lowest and the highest corner of the ground that holds the mass."""
        size = self.box[1] - self.box[0]
        side = max(self._swath / 3, size.max() / MAX_SIDE)
        width, height = (np.ceil(size / side).astype(int) + 6).tolist()
        self.grid = Grid(width, height, side, tuple(self.box[0] - 3 * side))

    def _blurred(self, mass: np.ndarray, metres: float) -> Floats:
        from scipy.ndimage import gaussian_filter

        return gaussian_filter(mass, metres / self.grid.resolution, mode="constant", truncate=2.5)


def _held_range(mass: Floats) -> np.ndarray:
    """The first index and the end of the part that holds nearly all of `mass`."""
    below = np.cumsum(mass)
    return np.searchsorted(below, np.array([LEFT_OUT, 1 - LEFT_OUT]) * below[-1]) + np.array([0, 1])
