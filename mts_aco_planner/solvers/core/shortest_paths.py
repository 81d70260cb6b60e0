"""Shortest paths around closed cells, counted in steps. All come from one breadth-first search."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model import Cell, Problem
from ...model.airspace import UNREACHED
from ...model.arrays import Ints
from ...model.moves import STEPS
from .board import Board, distance
from .jit import inline, int64, kernel, part


def steps_from(board: Board, sources: Ints) -> Ints:
    """For each cell, the fewest legal moves to it from any of `sources`. Past the horizon it is `UNREACHED`."""
    return _steps_to_each_cell(board.legal, board.shift, sources, board.horizon)


def steps_over_grid(problem: Problem, sources: list[Cell]) -> Ints:
    """`steps_from` for the whole grid, with no horizon."""
    shift = np.array([dy * problem.grid.width + dx for dx, dy in STEPS])
    starts = np.array([problem.grid.index(cell) for cell in sources])
    return _steps_to_each_cell(problem.airspace.legal.ravel(), shift, starts, UNREACHED)


def _steps_to_each_cell(legal: Ints, shift: Ints, sources: Ints, most: int) -> Ints:
    steps = np.full(len(legal), UNREACHED, dtype=np.int32)
    queue = np.empty(len(legal), dtype=np.int32)
    starts = np.unique(sources)
    steps[starts] = 0
    queue[: len(starts)] = starts
    _breadth_first(legal, shift, steps, queue, len(starts), most, -1)
    return steps


@kernel
def _breadth_first(legal: Ints, shift: Ints, steps: Ints, queue: Ints, tail: int, most: int, until: int) -> int:
    """Fill in `steps`, starting from the first `tail` cells of `queue`. Returns how many cells the queue then holds.

    It stops after `most` steps, or when it reaches the cell `until`.
    """
    head = 0
    while head < tail and steps[queue[head]] < most and queue[head] != until:
        here = queue[head]
        head += 1
        for action in range(8):
            there = here + shift[action]
            if legal[here] >> action & 1 and steps[there] == UNREACHED:
                queue[tail] = there
                steps[there] = steps[here] + 1
                tail += 1
    return tail


class PathCache(NamedTuple):
    """One thread's memory of each UAV's way to its goal. It is empty where no cell is closed."""

    closed: Ints
    """`[y, x]`: how many closed cells lie south-west of that corner."""
    goal: Ints
    steps: Ints
    """`[uav, cell]`: steps to the goal, for the first `known[uav]` cells of `order[uav]`."""
    order: Ints
    known: Ints


def make_path_cache(problem: Problem) -> PathCache:
    fleet = len(problem.uavs)
    cells = 0
    closed = np.zeros((0, 0), dtype=np.int32)
    if problem.no_fly is not None:
        cells = problem.window.cells
        closed = np.pad(problem.no_fly[problem.window.slices], ((1, 0), (1, 0))).cumsum(0).cumsum(1).astype(np.int32)
    steps = np.full((fleet, cells), UNREACHED, dtype=np.int32)
    order = np.zeros((fleet, cells), dtype=np.int32)
    return PathCache(closed, np.full(fleet, -1), steps, order, np.zeros(fleet, dtype=np.int64))


@inline
def towards(board: Board, path_cache: PathCache, uav: int, here: int, goal: int) -> int:
    """A bit for each legal action that leads nearer to `goal`. There is none once the UAV can get no nearer."""
    if len(path_cache.closed) and not _is_open_between(board, path_cache, here, goal):
        if not _is_open_between(board, path_cache, here, here):
            return int64(board.legal[here])  # A UAV in a closed cell must first leave it.
        return _around_closed_cells(board, path_cache, uav, here, goal)
    nearer = 0
    for action in range(8):
        there = here + board.shift[action]
        if board.legal[here] >> action & 1 and distance(board, there, goal) < distance(board, here, goal):
            stays_open = not len(path_cache.closed) or _is_open_between(board, path_cache, there, goal)
            if stays_open:
                nearer |= 1 << action
    return nearer


@inline
def _is_open_between(board: Board, path_cache: PathCache, a: int, b: int) -> bool:
    """Whether the rectangle with these corners has no closed cell."""
    west, east = min(board.x[a], board.x[b]), max(board.x[a], board.x[b]) + 1
    south, north = min(board.y[a], board.y[b]), max(board.y[a], board.y[b]) + 1
    closed = path_cache.closed
    return closed[north, east] - closed[south, east] == closed[north, west] - closed[south, west]


@part
def _around_closed_cells(board: Board, path_cache: PathCache, uav: int, here: int, goal: int) -> int:
    steps = path_cache.steps[uav]
    order = path_cache.order[uav]
    if path_cache.goal[uav] != goal or steps[here] == UNREACHED:
        for cell in order[: path_cache.known[uav]]:
            steps[cell] = UNREACHED
        path_cache.goal[uav] = goal
        order[0] = goal
        steps[goal] = 0
        path_cache.known[uav] = _breadth_first(
            board.legal, board.shift, steps, order, int64(1), 4 * board.horizon, int64(here)
        )
    nearer = 0
    for action in range(8):
        if board.legal[here] >> action & 1 and steps[here + board.shift[action]] < steps[here]:
            nearer |= 1 << action
    return nearer
