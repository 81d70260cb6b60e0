"""A cure for myopia: a UAV with little to find within the horizon heads for the mass that is left.

ET and Pd end at the horizon, so they cannot tell one idle path from another. The rule here is by rate. An area promises
its mass for the steps that it takes to fly there and search it, and a stretch of path that finds far less than the best
such promise is given up for the way there.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

import numpy as np

from ...model import Cell, Paths, Problem
from ...model.airspace import UNREACHED
from ...model.arrays import Bools, Floats, Ints
from ...model.moves import STEPS
from ...model.uav import SLACK
from .board import LANDED, Board, make_board, paths_of, plan_of, steps_flown
from .greedy import PlanBuilder, follow, make_builder
from .jit import kernel
from .scoring import END, FIRST, DetectedMass, clear, look, predict, score
from .shortest_paths import flood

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


def redirect_idle_paths(problem: Problem, paths: Paths) -> Paths:
    """Legal `paths`, with each idle tail turned towards the best area, whatever that costs within the horizon."""
    board = make_board(problem)
    return paths_of(
        problem, redirect_idle_tails(problem, board, make_builder(problem, board), plan_of(problem, paths), math.inf)
    )


def redirect_idle_tails(problem: Problem, board: Board, builder: PlanBuilder, plan: Ints, sacrifice: float) -> Ints:
    """The same for a plan on the board, whose cost may rise by at most `sacrifice`. Range left over is flown too."""
    found, steps, desired = np.zeros(plan.shape), steps_flown(plan), plan.copy()
    _note_finds(board, builder.detected, plan, found)
    areas, spent = _survey(_mass_left(problem, board, builder.detected)), 0.0
    for index, uav in enumerate(problem.uavs):
        if uav.return_home or steps[index] < board.horizon:
            continue  # its search ends with this plan, or at least brings it back
        rate = _rates(areas, _straight(problem, areas, uav.cell)).max() * board.chance[index]
        shortfall = _after_each_step(IDLE * rate * (2 * int(problem.sight(uav)) + 1) - found[index])
        loss = _after_each_step(found[index] * board.value[:-1]) + spent
        cut = int(np.argmax(np.where(loss <= sacrifice, shortfall, 0)))
        if shortfall[cut] > 0 and loss[cut] <= sacrifice:
            y, x = divmod(int(plan[index, cut]), board.width)
            start, least = (x + problem.window.x, y + problem.window.y), found[index, cut + 1 :].mean() / IDLE
            if way := _way_onward(problem, areas, start, board.horizon - cut, least / board.footprint[index]):
                spent, desired[index, cut + 1 :] = loss[cut], way + [LANDED] * (board.horizon - cut - len(way))
    if (desired != LANDED).all() and not board.constrained:
        return desired
    turned = follow(board, builder, desired)
    if (
        board.constrained
        and score(board, builder.detected, turned)[0] > score(board, builder.detected, plan)[0] + sacrifice
    ):
        return plan  # the turn has put other UAVs off their paths
    return turned


def _after_each_step(amounts: Floats) -> Floats:
    """For each step but the last, the sum of the later ones."""
    return np.cumsum(amounts[:0:-1])[::-1]


@kernel
def _note_finds(board: Board, detected: DetectedMass, plan: Ints, found: Floats) -> None:
    clear(detected)
    for step in range(1, board.horizon + 1):
        if board.moving:
            predict(board, detected, step)
        for uav in range(len(plan)):
            found[uav, step] = look(board, detected, uav, step, plan[uav, step])


def _mass_left(problem: Problem, board: Board, detected: DetectedMass) -> Floats:
    """A raster of the mass unfound at the horizon. Beyond the board, the target is taken to stand still."""
    near, slots = board.forecast[-1].copy(), slice(detected.span[FIRST], detected.span[END])
    near[detected.cell[slots]] -= detected.mass[slots]
    left = problem.belief.copy()
    left[problem.window.slices] = near.reshape(board.height, board.width)
    return left if problem.no_fly is None else left * findable(problem)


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


def _rates(areas: Areas, steps_away: Ints) -> Floats:
    return areas.mass / (steps_away + areas.cells)


def _straight(problem: Problem, areas: Areas, cell: Cell) -> Ints:
    dx, dy = np.abs(areas.x - cell[0]), np.abs(areas.y - cell[1])
    return np.maximum(dx, dy) if problem.moves == 8 else dx + dy


def _claim(areas: Areas, best: int) -> Cell:
    """The likeliest cell of an area. The areas around it then promise less, so that a fleet spreads out."""
    x, y = int(areas.x[best]), int(areas.y[best])
    areas.mass[np.hypot(areas.x - x, areas.y - y) <= np.sqrt(areas.cells[best])] *= SHARED
    return x, y


def _way_onward(problem: Problem, areas: Areas, start: Cell, steps: int, least_rate: float) -> list[int]:
    """Up to `steps` cells of the board, on the way from `start` to the best area."""
    if problem.no_fly is None:
        way = _straight_way(
            problem, start, _claim(areas, int(_rates(areas, _straight(problem, areas, start)).argmax()))
        )
    else:
        way = _way_around(problem, areas, start, least_rate)
    window = problem.window
    return [(y - window.y) * window.width + x - window.x for x, y in islice(way, steps)]


def _straight_way(problem: Problem, start: Cell, goal: Cell) -> Iterator[Cell]:
    x, y = start
    while (x, y) != goal:
        dx, dy = goal[0] - x, goal[1] - y
        if problem.moves == 4 or 2 * min(abs(dx), abs(dy)) < max(abs(dx), abs(dy)):
            dx, dy = (dx, 0) if abs(dx) > abs(dy) else (0, dy)
        x, y = x + (dx > 0) - (dx < 0), y + (dy > 0) - (dy < 0)
        yield x, y


def _way_around(problem: Problem, areas: Areas, start: Cell, least_rate: float) -> Iterator[Cell]:
    """Nothing, if the walls make every area promise less than `least_rate`. A closed cell is seen from its shore."""
    grid, shore = problem.grid, problem.airspace.shore[1]
    rates = _rates(areas, _steps_over_grid(problem, [start])[shore[areas.y, areas.x]])
    best = int(rates.argmax())
    goal = grid.cell(shore[_claim(areas, best)[::-1]])
    to_goal = _steps_over_grid(problem, [goal])
    while rates[best] > least_rate and start != goal:
        ahead = min(problem.neighbours(start), key=lambda cell: (to_goal[grid.index(cell)], math.dist(cell, goal)))
        if to_goal[grid.index(ahead)] == UNREACHED and not problem.airspace.shore[0][start[::-1]]:
            return
        yield (start := ahead)


def _steps_over_grid(problem: Problem, sources: list[Cell]) -> Ints:
    shift = np.array([dy * problem.grid.width + dx for dx, dy in STEPS])
    return flood(problem.airspace.legal.ravel(), shift, np.array([problem.grid.index(cell) for cell in sources]))


@lru_cache(maxsize=2)
def findable(problem: Problem) -> Bools:
    """A raster of the cells that some UAV can get a look at, however long it takes."""
    from scipy.ndimage import distance_transform_edt

    seen = np.zeros(problem.grid.shape, dtype=bool)
    for sight in set(map(problem.sight, problem.uavs)):
        starts = [uav.cell for uav in problem.uavs if problem.sight(uav) == sight]
        barred = _steps_over_grid(problem, starts).reshape(seen.shape) == UNREACHED
        seen |= distance_transform_edt(barred) <= sight + SLACK if sight >= 1 else ~barred
    return seen
