"""Sends a UAV that has little to find within the horizon towards the mass that lies beyond it.

ET and Pd end at the horizon, so they give the same score to all paths that find nothing. This module compares rates
instead. The rate of an area is its mass, divided by the steps that it takes to fly there and search it. If the end of a
path finds far less in each step than the best rate, that end is idle, and a path to the best area replaces it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

import numpy as np

from ...model import Cell, Paths, Problem
from ...model.airspace import UNREACHED
from ...model.arrays import Bools, Floats, Ints
from ...model.uav import SLACK
from .board import LANDED, Board, make_board, paths_of, plan_of, steps_flown
from .greedy import PlanBuilder, follow, make_builder
from .jit import kernel
from .scoring import END, FIRST, DetectedMass, clear, look, predict, score
from .shortest_paths import steps_over_grid

IDLE = 0.25
"""The end of a path is idle if it finds less than this share of the best area's rate."""

SHARED = 0.5
"""When one UAV is sent to an area, the next UAV counts only this share of that area's mass."""

MAX_BLOCKS = 64
"""The smallest areas are blocks of cells, at most this many to a side of the map."""


class Areas(NamedTuple):
    """Square blocks of every size. Each has its mass, its likeliest cell, and about how many cells to search."""

    mass: Floats
    x: Ints
    y: Ints
    cells: Floats


def redirect_idle_paths(problem: Problem, plans: Sequence[Paths]) -> list[Paths]:
    """The legal `plans`, with each idle end turned towards the best area, whatever that costs within the horizon."""
    # The plans share one board, because making it takes longer than redirecting a plan on a large map.
    board = make_board(problem)
    builder = make_builder(problem, board)
    redirected = (redirect_idle_tails(problem, board, builder, plan_of(problem, paths), math.inf) for paths in plans)
    return [paths_of(problem, plan) for plan in redirected]


def redirect_idle_tails(problem: Problem, board: Board, builder: PlanBuilder, plan: Ints, sacrifice: float) -> Ints:
    """`redirect_idle_paths` for a plan on the board, whose cost may rise by at most `sacrifice`.

    A UAV that lands with range to spare is made to fly on.
    """
    found = np.zeros(plan.shape)
    steps = steps_flown(plan)
    desired = plan.copy()
    _record_finds(board, builder.detected, plan, found)
    areas = _make_areas(_mass_left(problem, board, builder.detected))
    spent = 0.0
    for index, uav in enumerate(problem.uavs):
        if uav.return_home or steps[index] < board.horizon:
            continue  # This UAV lands or returns home, so it does not search beyond the horizon.
        rate = _rates(areas, _straight_steps(problem, areas, uav.cell)).max() * board.chance[index]
        shortfall = _after_each_step(IDLE * rate * (2 * int(problem.sight(uav)) + 1) - found[index])
        loss = _after_each_step(found[index] * board.value[:-1]) + spent
        cut = int(np.argmax(np.where(loss <= sacrifice, shortfall, 0)))
        if shortfall[cut] > 0 and loss[cut] <= sacrifice:
            y, x = divmod(int(plan[index, cut]), board.width)
            start = x + problem.window.x, y + problem.window.y
            least_rate = found[index, cut + 1 :].mean() / IDLE / board.footprint[index]
            path = _path_to_best_area(problem, areas, start, board.horizon - cut, least_rate)
            if path:
                spent = loss[cut]
                desired[index, cut + 1 :] = path + [LANDED] * (board.horizon - cut - len(path))
    if (desired != LANDED).all() and not board.constrained:
        return desired
    redirected = follow(board, builder, desired)
    if board.constrained:
        most_cost = score(board, builder.detected, plan)[0] + sacrifice
        if score(board, builder.detected, redirected)[0] > most_cost:
            return plan  # The new paths have pushed other UAVs off theirs.
    return redirected


def _after_each_step(amounts: Floats) -> Floats:
    """For each step but the last, the sum of the later ones."""
    return np.cumsum(amounts[:0:-1])[::-1]


@kernel
def _record_finds(board: Board, detected: DetectedMass, plan: Ints, found: Floats) -> None:
    """Fill in `found[uav, step]`, the mass that each look of the plan finds."""
    clear(detected)
    for step in range(1, board.horizon + 1):
        if board.moving:
            predict(board, detected, step)
        for uav in range(len(plan)):
            found[uav, step] = look(board, detected, uav, step, plan[uav, step])


def _mass_left(problem: Problem, board: Board, detected: DetectedMass) -> Floats:
    """A raster of the mass unfound at the horizon. Beyond the board, the target is taken to stand still."""
    near = board.forecast[-1].copy()
    slots = slice(detected.span[FIRST], detected.span[END])
    near[detected.cell[slots]] -= detected.mass[slots]
    left = problem.belief.copy()
    left[problem.window.slices] = near.reshape(board.height, board.width)
    if problem.no_fly is not None:
        left *= findable(problem)
    return left


def _make_areas(left: Floats) -> Areas:
    side = math.ceil(max(left.shape) / MAX_BLOCKS)
    places: Ints = np.arange(left.size, dtype=np.int32).reshape(left.shape)
    mass = left
    peak = left
    factor = side
    levels: list[tuple[Floats, Ints, Floats]] = []
    while not levels or mass.size > 1:
        peaks = _blocks(peak, factor)
        best = peaks.argmax(axis=2)[:, :, None]
        masses = _blocks(mass, factor) if levels else peaks  # At the first level, the two are the same.
        mass = masses.sum(axis=2)
        peak = np.take_along_axis(peaks, best, 2)[:, :, 0]
        places = np.take_along_axis(_blocks(places, factor), best, 2)[:, :, 0]
        # Mass that lies in a few cells of a block takes less time to search.
        cells = np.divide(mass, peak, out=np.ones_like(mass), where=peak > 0).clip(min=1)
        levels.append((mass.ravel(), places.ravel(), np.sqrt(cells * side * side).ravel()))
        side = 2 * side
        factor = 2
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


def _straight_steps(problem: Problem, areas: Areas, cell: Cell) -> Ints:
    """The steps from `cell` to each area, with nothing in the way."""
    dx, dy = np.abs(areas.x - cell[0]), np.abs(areas.y - cell[1])
    return np.maximum(dx, dy) if problem.moves == 8 else dx + dy


def _assign_area(areas: Areas, best: int) -> Cell:
    """The likeliest cell of the area `best`. The areas around it then count less, so that a fleet spreads out."""
    x, y = int(areas.x[best]), int(areas.y[best])
    areas.mass[np.hypot(areas.x - x, areas.y - y) <= np.sqrt(areas.cells[best])] *= SHARED
    return x, y


def _path_to_best_area(problem: Problem, areas: Areas, start: Cell, steps: int, least_rate: float) -> list[int]:
    """Up to `steps` cells of the board, on the way from `start` to the best area."""
    if problem.no_fly is None:
        best = int(_rates(areas, _straight_steps(problem, areas, start)).argmax())
        path = _straight_path(problem, start, _assign_area(areas, best))
    else:
        path = _path_around(problem, areas, start, least_rate)
    window = problem.window
    return [(y - window.y) * window.width + x - window.x for x, y in islice(path, steps)]


def _straight_path(problem: Problem, start: Cell, goal: Cell) -> Iterator[Cell]:
    x, y = start
    while (x, y) != goal:
        dx, dy = goal[0] - x, goal[1] - y
        if problem.moves == 4 or 2 * min(abs(dx), abs(dy)) < max(abs(dx), abs(dy)):
            if abs(dx) > abs(dy):
                dy = 0
            else:
                dx = 0
        x += min(max(dx, -1), 1)
        y += min(max(dy, -1), 1)
        yield x, y


def _path_around(problem: Problem, areas: Areas, start: Cell, least_rate: float) -> Iterator[Cell]:
    """The path to the best area, around closed cells. It is empty if no area's rate is above `least_rate`.

    An area whose likeliest cell is closed is searched from the nearest open cell.
    """
    grid = problem.grid
    depth, nearest_open = problem.airspace.nearest_open
    rates = _rates(areas, steps_over_grid(problem, [start])[nearest_open[areas.y, areas.x]])
    best = int(rates.argmax())
    goal = grid.cell(nearest_open[_assign_area(areas, best)[::-1]])
    if rates[best] <= least_rate:
        return
    to_goal = steps_over_grid(problem, [goal])
    here = start
    while here != goal:
        ahead = min(problem.neighbours(here), key=lambda cell: (to_goal[grid.index(cell)], math.dist(cell, goal)))
        if to_goal[grid.index(ahead)] == UNREACHED and not depth[here[::-1]]:
            return
        yield ahead
        here = ahead


@lru_cache(maxsize=2)
def findable(problem: Problem) -> Bools:
    """A raster of the cells that some UAV can get a look at, however long it takes."""
    from scipy.ndimage import distance_transform_edt

    seen = np.zeros(problem.grid.shape, dtype=bool)
    for sight in set(map(problem.sight, problem.uavs)):
        starts = [uav.cell for uav in problem.uavs if problem.sight(uav) == sight]
        unreachable = steps_over_grid(problem, starts).reshape(seen.shape) == UNREACHED
        if sight >= 1:
            seen |= distance_transform_edt(unreachable) <= sight + SLACK
        else:
            seen |= ~unreachable
    return seen
