"""The coverage of a target that stands still, or drifts with no spread. Only the ground near the tracks is sampled."""

from __future__ import annotations

import math

import numpy as np

from ...model import Grid, Problem
from ...model.arrays import Floats, Ints
from ...model.target.sample import drift_of, evenly_scattered
from ..fine_grid import lattice
from .hazards import SweptGround, whole_map
from .legs import TrackLegs

MAX_TILES = 2048 * 2048
MAX_POINTS = 2_000_000
MAX_PAIRS = 25_000_000
"""Tracks that cross the same ground very often are tested on fewer points, so that this many tests are enough."""


def steady_coverage(problem: Problem, legs: TrackLegs) -> Floats:
    """For each cell, the chance that `legs` would have found a target that is in it at the start of the search."""
    grid = problem.grid
    ground = SweptGround(problem, legs, whole_map(problem), drift_of(problem))
    if ground.pieces.size == 0:
        return np.zeros(grid.shape)
    parts = _tiles_in_cell(grid, float(ground.pieces.radius.min()))
    side = grid.resolution / parts
    row, column = _tiles_near(ground.pieces, side, (grid.height * parts, grid.width * parts))
    corners = (column + 1j * row) * side
    pairs = ground.pairs_to_test(corners + side * (0.5 + 0.5j))
    places = corners[:, None] + side * _offsets(len(corners), min(MAX_POINTS / len(corners), MAX_PAIRS / (pairs or 1)))
    seen = -np.expm1(-ground.hazards(places)).mean(axis=1)
    cells = row // parts * grid.width + column // parts
    return np.minimum(np.bincount(cells, seen, grid.cells) / parts**2, 1).reshape(grid.shape)


def _tiles_in_cell(grid: Grid, radius: float) -> int:
    """Along each side. A tile is no wider than the sensor's radius, if the map allows it."""
    return max(min(math.ceil(grid.resolution / radius), math.isqrt(MAX_TILES // grid.cells)), 1)


def _tiles_near(pieces: TrackLegs, side: float, shape: tuple[int, int]) -> tuple[Ints, ...]:
    """The rows and the columns of the tiles that a swath may touch."""
    from scipy.ndimage import maximum_filter

    middles = (pieces.start + pieces.end) / (2 * side)
    row = np.clip(middles.imag, 0, shape[0] - 1).astype(int)
    column = np.clip(middles.real, 0, shape[1] - 1).astype(int)
    is_crossed = np.zeros(shape, dtype=bool)
    is_crossed[row, column] = True
    reach = min(math.ceil((pieces.radius + pieces.lengths / 2).max() / side), max(shape))
    return np.nonzero(maximum_filter(is_crossed, 2 * reach + 1, mode="constant"))


def _offsets(tiles: int, most: float) -> np.ndarray:
    """`[tile, point]` in the unit square. Each tile's lattice is shifted, so that no lane lines up with all of them."""
    shifted = evenly_scattered(tiles)[:, None] + lattice(most)
    shifted.real %= 1
    shifted.imag %= 1
    return shifted
