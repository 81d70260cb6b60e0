"""A ridge on a slope, and a sampler that shares no code with the package's terrain."""

from itertools import pairwise

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from mts_aco_planner.model import Grid, Terrain

PIXELS = Grid(80, 80, 10.0, origin=(-150.0, -150.0))
CENTRES = np.arange(80) * 10.0 - 145
NORTH, EAST = np.meshgrid(CENTRES, CENTRES, indexing="ij")
ELEVATIONS = 1200 + 0.1 * NORTH + 70 * np.exp(-(((EAST - 220) / 60) ** 2)) + 8 * np.sin(NORTH / 23) * np.cos(EAST / 31)
TERRAIN = Terrain.on_grid(PIXELS, ELEVATIONS)
_sampler = RegularGridInterpolator((CENTRES, CENTRES), ELEVATIONS.T)
ZERO = float(_sampler((0, 0)))


def elevation(points):
    points = np.asarray(points)
    return _sampler(points[..., :2]).reshape(points.shape[:-1])[()]


def every(metres, waypoints):
    """Points along the lines through `waypoints`, at most so many `metres` apart."""
    waypoints = np.asarray(waypoints, dtype=float)
    legs = pairwise(waypoints)
    lines = [np.linspace(start, end, int(np.hypot(*(end - start)[:2]) / metres) + 2) for start, end in legs]
    return np.vstack([waypoints[:1], *lines])


def heights(waypoints):
    """Above the ground, every metre, of `waypoints` whose third number is an elevation."""
    samples = every(1.0, waypoints)
    return samples[:, 2] - elevation(samples)


def with_elevations(timetable):
    return np.column_stack([timetable.points, timetable.elevations])


def rates(timetable):
    """The mean rate of climb on each leg."""
    return np.diff(timetable.elevations) / np.diff(timetable.dues)
