"""A cure for myopia: a UAV with little to find within the horizon heads for the mass that is left.

ET and Pd end at the horizon, so they cannot tell one idle path from another. The rule here is by rate. An area promises
its mass for the steps that it takes to fly there and search it, and a stretch of path that finds far less than the best
such promise is given up for the way there.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..model import Cell, Paths, Problem
from ..model.arrays import Floats, Ints
from .board import Board, beginnings_of, make_board, paths_of
from .greedy import extend
from .jit import kernel
from .trail import END, FIRST, Trail, clear, look, make_trail, predict

IDLE = 0.25
"""A stretch is idle if it finds less than this share of what the best area promises."""

SHARED = 0.5
"""The share of an area's promise that is left for the next UAV, once one is on its way there."""

MAX_BLOCKS = 64
"""The smallest areas are blocks of cells, at most this many to a side of the map."""


class Areas(NamedTuple):
    """Square blocks of every size, each with its mass, its likeliest cell and how many cells it has."""

    mass: Floats
    x: Ints
    y: Ints
    cells: Floats


def head_onward(problem: Problem, paths: Paths) -> Paths:
    """Legal `paths`, with each idle tail turned towards the best area, whatever that costs within the horizon."""
    board = make_board(problem)
    plan, _ = beginnings_of(problem, paths)
    return paths_of(problem, turn_onward(problem, board, make_trail(board), plan, math.inf))


def turn_onward(problem: Problem, board: Board, trail: Trail, plan: Ints, sacrifice: float) -> Ints:
    """The same for a plan on the board, whose cost may rise by at most `sacrifice`."""
    found = np.zeros(plan.shape)
    _note_finds(board, trail, plan, found)
    areas = _survey(_mass_left(problem, board, trail))
    turned, kept = plan.copy(), np.full(len(plan), board.horizon)
    for uav in range(len(plan)):
        rate = _rates(problem, areas, problem.uavs[uav].cell).max() * board.chance[uav]
        shortfall = _after_each_step(IDLE * rate - found[uav])
        loss = _after_each_step(found[uav] * board.value[:-1])
        cut = int(np.argmax(np.where(loss <= sacrifice, shortfall, 0)))
        if shortfall[cut] > 0 and loss[cut] <= sacrifice:
            sacrifice -= loss[cut]
            y, x = divmod(int(plan[uav, cut]), board.width)
            start = x + problem.window.x, y + problem.window.y
            way = _way_onward(problem, start, _claim(problem, areas, start), board.horizon - cut)
            kept[uav] = cut + len(way)
            turned[uav, cut + 1 : kept[uav] + 1] = way
    if (kept < board.horizon).any():
        extend(board, trail, turned, kept)
    return turned


def _after_each_step(amounts: Floats) -> Floats:
    """For each step but the last, the sum of the later ones."""
    return np.cumsum(amounts[:0:-1])[::-1]


@kernel
def _note_finds(board: Board, trail: Trail, plan: Ints, found: Floats) -> None:
    clear(trail)
    for step in range(1, board.horizon + 1):
        if board.moving:
            predict(board, trail, step)
        for uav in range(len(plan)):
            found[uav, step] = look(board, trail, uav, step, plan[uav, step])


def _mass_left(problem: Problem, board: Board, trail: Trail) -> Floats:
    """A raster of the mass unfound at the horizon. Beyond the board, the target is taken to stand still."""
    near, slots = board.forecast[-1].copy(), slice(trail.span[FIRST], trail.span[END])
    near[trail.cell[slots]] -= trail.mass[slots]
    left = problem.belief.copy()
    left[problem.window.slices] = near.reshape(board.height, board.width)
    return left


def _survey(left: Floats) -> Areas:
    side = math.ceil(max(left.shape) / MAX_BLOCKS)
    places: Ints = np.arange(left.size, dtype=np.int32).reshape(left.shape)
    mass, peak, factor = left, left, side
    levels: list[tuple[Floats, Ints, Floats]] = []
    while not levels or mass.size > 1:
        peaks = _blocks(peak, factor)
        best = peaks.argmax(axis=2)[:, :, None]
        mass = (peaks if mass is peak else _blocks(mass, factor)).sum(axis=2)
        peak = np.take_along_axis(peaks, best, 2)[:, :, 0]
        places = np.take_along_axis(_blocks(places, factor), best, 2)[:, :, 0]
        # Mass that is heaped on a few cells of a block takes less time to search.
        cells = np.divide(mass, peak, out=np.ones_like(mass), where=peak > 0).clip(min=1)
        levels.append((mass.ravel(), places.ravel(), np.sqrt(cells * side * side).ravel()))
        side, factor = 2 * side, 2
    mass, places, cells = map(np.concatenate, zip(*levels, strict=True))
    y, x = np.divmod(places, left.shape[1])
    return Areas(mass, x, y, cells)


def _blocks(raster: np.ndarray, side: int) -> np.ndarray:
    """`[block row, block column, cell of the block]`, padded with zeros."""
    rows, columns = -(-raster.shape[0] // side), -(-raster.shape[1] // side)
    padded = np.zeros((rows * side, columns * side), dtype=raster.dtype)
    padded[: raster.shape[0], : raster.shape[1]] = raster
    return padded.reshape(rows, side, columns, side).swapaxes(1, 2).reshape(rows, columns, -1)


def _rates(problem: Problem, areas: Areas, cell: Cell) -> Floats:
    """What each area promises from `cell`."""
    dx, dy = np.abs(areas.x - cell[0]), np.abs(areas.y - cell[1])
    return areas.mass / ((np.maximum(dx, dy) if problem.moves == 8 else dx + dy) + areas.cells)


def _claim(problem: Problem, areas: Areas, cell: Cell) -> Cell:
    """The likeliest cell of the best area. The areas around it then promise less, so that a fleet spreads out."""
    best = np.argmax(_rates(problem, areas, cell))
    x, y = int(areas.x[best]), int(areas.y[best])
    areas.mass[np.hypot(areas.x - x, areas.y - y) <= np.sqrt(areas.cells[best])] *= SHARED
    return x, y


def _way_onward(problem: Problem, start: Cell, goal: Cell, steps: int) -> list[int]:
    """Up to `steps` cells of the board, on the way from `start` to `goal`."""
    window = problem.window
    way: list[int] = []
    (x, y), (goal_x, goal_y) = start, goal
    while (x, y) != goal and len(way) < steps:
        dx, dy = goal_x - x, goal_y - y
        if problem.moves == 4 or 2 * min(abs(dx), abs(dy)) < max(abs(dx), abs(dy)):
            dx, dy = (dx, 0) if abs(dx) > abs(dy) else (0, dy)
        x, y = x + (dx > 0) - (dx < 0), y + (dy > 0) - (dy < 0)
        way.append((y - window.y) * window.width + x - window.x)
    return way
