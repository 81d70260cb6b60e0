"""For the bound: the ground within reach, sorted into a few classes. Each rounding makes it easier to search."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...model import Problem
from ...model.arrays import Bools, Floats, Ints
from ...model.flight.swath import pass_hazard
from ...model.grid import Window
from .rasters import cells_in, pooled

MAX_BLOCKS = 50_000
"""More cells than this are merged into square blocks."""

LEVELS_PER_HALVING = 4
LEVELS = np.append(2 ** (-np.arange(24 * LEVELS_PER_HALVING) / LEVELS_PER_HALVING), 0)
"""The densities of the classes, as shares of the highest."""

GRADES = 6
"""Detectability is sorted into this many grades above 0. All ground of a grade gets the highest value in it."""


class GroundClasses(NamedTuple):
    density: Floats
    """The mass in a square metre of each class."""
    hazard: Floats
    """The hazard of one pass there by the fleet's best sensor."""
    areas: Floats
    """`[interval, class]`: the square metres that are within reach by the end of the interval."""


def classify_ground(problem: Problem, reach: Floats) -> GroundClasses:
    """The classes of the ground, where `reach` has the greatest distance from a start in each interval."""
    starts = np.unique([problem.start_of(uav) for uav in problem.uavs], axis=0)
    window = cells_in(problem.grid, np.array([starts.min(axis=0) - reach[-1], starts.max(axis=0) + reach[-1]]))
    side = math.ceil(math.sqrt(window.cells / MAX_BLOCKS))
    mass = pooled(problem.belief[window.slices], side, np.add)
    # A block counts as a smaller area, on which all its mass is as dense as in its densest cell.
    density = pooled(problem.belief[window.slices], side, np.maximum) / problem.grid.resolution**2
    detectability = _detectability(problem, window, side, mass.shape)
    interval = np.searchsorted(reach**2, _squared_distances(problem, starts, window, side))
    counts = (density > 0) & (detectability > 0) & (interval < len(reach)) & ~_is_hidden(problem, window, side)
    chance = max(problem.sensor_of(uav).detection_probability for uav in problem.uavs)
    return _classes(mass[counts], density[counts], chance * detectability[counts], interval[counts], len(reach))


def _classes(mass: Floats, density: Floats, chance: Floats, interval: Ints, intervals: int) -> GroundClasses:
    """Each block's area is split between the level above its density and the level below, so that it keeps its mass."""
    if not len(mass):
        return GroundClasses(np.zeros(0), np.zeros(0), np.zeros((intervals, 0)))
    shares = density / density.max()
    above = np.minimum(-np.log2(shares) * LEVELS_PER_HALVING, len(LEVELS) - 2).astype(int)
    upper_part = (shares - LEVELS[above + 1]) / (LEVELS[above] - LEVELS[above + 1])
    grade = np.ceil(chance / chance.max() * GRADES).astype(int) - 1
    best_chance = np.array([chance.max(where=grade == number, initial=0) for number in range(GRADES)])

    index = (interval * GRADES + grade) * len(LEVELS) + above
    size = intervals * GRADES * len(LEVELS)
    area = mass / density
    tally = np.bincount(index, area * upper_part, size) + np.bincount(index + 1, area * (1 - upper_part), size)
    areas = tally.reshape(intervals, GRADES, len(LEVELS))[..., :-1].cumsum(axis=0, dtype=float)
    grades, levels = np.nonzero(areas[-1] > 0)
    hazard = np.maximum(pass_hazard(best_chance[grades]), 1e-15)
    return GroundClasses(LEVELS[levels] * density.max(), hazard, areas[:, grades, levels])


def _detectability(problem: Problem, window: Window, side: int, shape: tuple[int, ...]) -> Floats:
    """The highest that a target from each block can have. A target that moves may get to the best ground."""
    if problem.detectability is None:
        return np.ones(shape)
    if problem.motion is not None:
        return np.full(shape, problem.detectability.max())
    return pooled(problem.detectability[window.slices], side, np.maximum)


def _squared_distances(problem: Problem, starts: Floats, window: Window, side: int) -> Floats:
    """From the nearest start to the nearest point of each block."""
    resolution = problem.grid.resolution
    x = (window.x + np.arange(0, window.width, side) + side / 2) * resolution
    y = (window.y + np.arange(0, window.height, side) + side / 2) * resolution
    least = np.full((len(y), len(x)), np.inf)
    for start in starts:
        dx = np.maximum(np.abs(x - start[0]) - side * resolution / 2, 0)
        dy = np.maximum(np.abs(y - start[1]) - side * resolution / 2, 0)
        np.minimum(least, dx**2 + dy[:, None] ** 2, out=least)
    return least


def _is_hidden(problem: Problem, window: Window, side: int) -> Bools:
    """The blocks so deep inside a zone that no sensor sees them. A target that moves may come out."""
    if problem.no_fly is None or problem.motion is not None:
        return np.zeros(1, dtype=bool)
    from scipy.ndimage import minimum_filter

    closed = pooled(problem.no_fly[window.slices], side, np.logical_and)
    radius = max(problem.sensor_of(uav).radius for uav in problem.uavs)
    blocks = min(math.ceil(radius / (side * problem.grid.resolution)), max(closed.shape))
    return minimum_filter(closed, 2 * blocks + 1, mode="constant")
