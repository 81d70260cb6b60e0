"""The part of the map that the picture of a plan shows.

A picture's axes are those of the grid, in metres. Unless the grid is turned, they are the map frame's too.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..model import Cell, Grid, Problem
from ..model.arrays import Floats
from ..model.grid import Window

Extent = tuple[float, float, float, float]
"""West, east, south and north, as Matplotlib takes them."""

MAP_INCHES = 6.4
SMALL_MAP = 64  # cells a side

ROUTE_MARGIN = 0.15
"""The room around the routes, as a share of the longer side of the box that holds them."""

LEAST_ASPECT = 2 / 3
"""A narrower map gets blank margins, so that its titles and its ticks have room."""


@dataclass(frozen=True)
class View:
    grid: Grid
    window: Window
    """The cells to draw."""
    limits: Extent
    """The edges of the picture. They lie off the grid if a route does."""

    @property
    def extent(self) -> Extent:
        """The edges of `window`."""
        return extent_of(self.grid, self.window)

    @property
    def inches_a_metre(self) -> float:
        west, east, south, north = self.limits
        return MAP_INCHES / max(east - west, north - south)

    @property
    def inches(self) -> tuple[float, float]:
        """The width and the height of the map on paper."""
        west, east, south, north = self.limits
        return (east - west) * self.inches_a_metre, (north - south) * self.inches_a_metre


def extent_of(grid: Grid, window: Window) -> Extent:
    west = grid.origin[0] + window.x * grid.resolution
    south = grid.origin[1] + window.y * grid.resolution
    return west, west + window.width * grid.resolution, south, south + window.height * grid.resolution


def view_of_paths(problem: Problem, cells: Sequence[Cell]) -> View:
    """The whole map, unless paths through these `cells` would be lost in it."""
    grid = problem.grid
    window = grid.whole
    if max(grid.shape) > SMALL_MAP:
        flown = grid.around(cells, 0)
        sight = math.ceil(max(map(problem.sight, problem.uavs)))
        window = grid.around(cells, margin=max(flown.width // 3, flown.height // 3, 12) + sight)
    return View(grid, window, extent_of(grid, window))


def view_of_routes(problem: Problem, points: Floats) -> View:
    """A square around `points` of the grid frame, less what lies past both the grid and the swaths."""
    grid = problem.grid
    radius = max(problem.sensor_of(uav).radius for uav in problem.uavs)
    low = points.min(axis=0) - radius
    high = points.max(axis=0) + radius
    side = max((1 + 2 * ROUTE_MARGIN) * (high - low).max(), 20 * radius)
    least = np.minimum(low, 0)
    most = np.maximum(high, grid.size)
    size = np.minimum(side, most - least)
    corner = np.clip((low + high - size) / 2, least, most - size)
    padding = np.maximum(LEAST_ASPECT * size.max() - size, 0)
    corner -= padding / 2
    size += padding

    cells = grid.indices_at(np.array([corner, corner + size]) @ [1, 1j])
    west, south = corner + grid.origin
    return View(grid, grid.around(map(grid.cell, cells), 0), (west, west + size[0], south, south + size[1]))
