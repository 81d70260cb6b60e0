"""Eq. 13, fast: the triangles' mass in the forecast, less the mass that the ant has detected in them.

Distance counts steps, so the cells at one distance form a square ring, and a triangle's share of a ring is a straight
run or two. Running sums along rows and columns give each run in two reads.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats, Ints
from ...model.moves import HOVER
from ..core.board import Board
from ..core.jit import inline, part, vectorised
from ..core.scoring import DetectedMass, left, slots_near
from .parameters import NO_MASS, WEDGE_SLOPE

N, NE, E, SE, S, SW, W, NW = range(8)
CACHE_ROWS = 1 << 16


class RunningSums(NamedTuple):
    """Of the forecast: `rows[step, y, x]` is the mass west of (x, y), `columns[step, x, y]` the mass south of it."""

    rows: Floats
    columns: Floats


class HeuristicCache(NamedTuple):
    """The forecast's triangles at the (step, cell) pairs met lately. Ants keep meeting the same ones."""

    key: Ints
    eta: Floats


def make_running_sums(board: Board) -> RunningSums:
    forecast = board.forecast.reshape(-1, board.height, board.width)
    rows = np.zeros((len(forecast), board.height, board.width + 1))
    columns = np.zeros((len(forecast), board.width, board.height + 1))
    np.cumsum(forecast, axis=2, out=rows[:, :, 1:])
    np.cumsum(forecast.transpose(0, 2, 1), axis=2, out=columns[:, :, 1:])
    return RunningSums(rows, columns)


def make_heuristic_cache(board: Board) -> HeuristicCache:
    rows = min(CACHE_ROWS, 1 << ((board.horizon + 1) * len(board.legal)).bit_length())
    return HeuristicCache(np.zeros(rows, dtype=np.int64), np.empty((rows, 8)))


@inline
def heuristic(
    board: Board, sums: RunningSums, cache: HeuristicCache, detected: DetectedMass, step: int, cell: int, eta: Floats
) -> None:
    """Fill `eta` for a UAV in `cell` that is about to take `step`."""
    depth = board.horizon - step + 1
    key = step * len(board.legal) + cell
    row = key & (len(cache.key) - 1)
    if cache.key[row] != key:
        cache.key[row] = key
        layer = step if board.moving else 0
        _triangles(sums.rows[layer], sums.columns[layer], board.x[cell], board.y[cell], depth, cache.eta[row])
    first, end = slots_near(board, detected, cell, depth)
    taken = _detected_triangles(detected, first, end, float(board.x[cell]), float(board.y[cell]), depth + 1.0)
    scale = 1 / depth
    for action in range(8):
        mass = (cache.eta[row, action] - taken[action]) * scale
        eta[action] = mass if mass > NO_MASS else 0.0
    if board.hover:
        mass = left(board, detected, step, cell)
        eta[HOVER] = mass if mass > NO_MASS else 0.0


@part
def _triangles(rows: Floats, columns: Floats, x: int, y: int, depth: int, eta: Floats) -> None:
    height, width = len(rows), len(columns)
    eta[:] = 0.0
    for ring in range(1, min(depth, max(x, y, width - 1 - x, height - 1 - y)) + 1):
        weight = depth + 1 - ring
        half = int(ring * WEDGE_SLOPE)
        if y + ring < height:
            _add_side(rows[y + ring], x, half, ring, weight, eta, (NW, N, NE))
        if y - ring >= 0:
            _add_side(rows[y - ring], x, half, ring, weight, eta, (SW, S, SE))
        if x + ring < width:  # The rows have already counted the ring's corners.
            _add_side(columns[x + ring], y, half, ring - 1, weight, eta, (SE, E, NE))
        if x - ring >= 0:
            _add_side(columns[x - ring], y, half, ring - 1, weight, eta, (SW, W, NW))


@inline
def _add_side(
    sums: Floats, middle: int, half: int, reach: int, weight: int, eta: Floats, actions: tuple[int, int, int]
) -> None:
    """Share one side of a ring among three triangles. The middle one gets `half` cells to either side."""
    end = len(sums) - 1
    low, high = sums[max(middle - half, 0)], sums[min(middle + half + 1, end)]
    eta[actions[0]] += weight * (low - sums[max(middle - reach, 0)])
    eta[actions[1]] += weight * (high - low)
    eta[actions[2]] += weight * (sums[min(middle + reach + 1, end)] - high)


@vectorised
def _detected_triangles(
    detected: DetectedMass, first: int, end: int, x: float, y: float, beyond: float
) -> tuple[float, ...]:
    """The detected mass in each triangle, weighted by its distance.

    The loop has conditional expressions in place of branches, and no stores, so that it compiles to SIMD.
    """
    n = ne = e = se = s = sw = w = nw = 0.0
    for slot in range(np.uint64(first), np.uint64(end)):
        dx, dy = detected.x[slot] - x, detected.y[slot] - y
        mass = detected.mass[slot] * max(beyond - max(abs(dx), abs(dy)), 0.0)
        east, west = dx > WEDGE_SLOPE * abs(dy), -dx > WEDGE_SLOPE * abs(dy)
        north, south = dy > WEDGE_SLOPE * abs(dx), -dy > WEDGE_SLOPE * abs(dx)
        above = mass if north else 0.0
        below = mass if south else 0.0
        level = 0.0 if north | south else mass
        ne += above if east else 0.0
        nw += above if west else 0.0
        n += 0.0 if east | west else above
        se += below if east else 0.0
        sw += below if west else 0.0
        s += 0.0 if east | west else below
        e += level if east else 0.0
        w += level if west else 0.0
    return n, ne, e, se, s, sw, w, nw
