"""A `Problem` as flat arrays, for kernels.

The board is the problem's window, and a cell is an index into it. A plan is an array `[uav, step]` of cells, with
`LANDED` after the end of a path.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model import Paths, Problem, Uav
from ...model.arrays import Floats, Ints
from ...model.moves import HOVER, STEPS
from ...model.uav import disc
from .jit import inline
from .target_motion import MotionArrays, make_motion_arrays

_ACTION_OF = np.array([STEPS.index((dx, dy)) for dy in (-1, 0, 1) for dx in (-1, 0, 1)])

LANDED = NOWHERE = -1

TIE_BREAK = 1e-9
"""The weight of ET where Pd is the objective. Of plans with equal Pd, the one that finds sooner wins."""


class Board(NamedTuple):
    width: int
    height: int
    horizon: int
    starts: Ints
    """Each UAV's cell at step 0."""
    legal: Ints
    """Bit `action` of `legal[cell]` says whether that action may be taken there."""
    shift: Ints
    """What each action adds to a cell."""
    diagonals: bool
    hover: bool
    x: Ints
    """The column of each cell. `y` is its row."""
    y: Ints
    weight: Floats
    """A plan's cost is the sum over steps of `weight[step]` times the mass still unfound."""
    value: Floats
    """What a unit of mass gains if it is found at a step. A plan's cost is also `value[1]` less all its gains."""
    chance: Floats
    """Each UAV's detection probability."""
    sight: int
    """How many cells the widest sensor sees to each side."""
    disc: Ints
    """dx and dy of that sensor's cells, the nearest first. A UAV's look covers the first `footprint[uav]`."""
    footprint: Ints
    constrained: bool
    """Whether a plan must obey more than `legal`. `constraints.Constraints` has the other rules."""
    moving: bool
    forecast: Floats
    """`[step, cell]`: the belief if nobody searched. For a static target it has one row."""
    motion: MotionArrays


def make_board(problem: Problem) -> Board:
    window = problem.window
    discs = [disc(problem.sight(uav)) for uav in problem.uavs]
    widest = np.array(max(discs, key=lambda cells: len(cells[0])), dtype=np.int32)
    starts = [(uav.cell[1] - window.y) * window.width + uav.cell[0] - window.x for uav in problem.uavs]
    weight = _weights(problem)
    steps = STEPS if problem.hover else STEPS[:HOVER]
    return Board(
        width=window.width,
        height=window.height,
        horizon=problem.horizon,
        starts=np.array(starts, dtype=np.int32),
        legal=problem.airspace.legal_within(window).ravel(),
        shift=np.array([dy * window.width + dx for dx, dy in steps]),
        diagonals=problem.moves == 8,
        hover=problem.hover,
        weight=weight,
        value=np.cumsum(weight[::-1])[::-1].copy(),
        x=np.tile(np.arange(window.width, dtype=np.int32), window.height),
        y=np.repeat(np.arange(window.height, dtype=np.int32), window.width),
        chance=np.array([problem.sensor_of(uav).detection_probability for uav in problem.uavs]),
        sight=int(widest.max()),
        disc=widest,
        footprint=np.array([len(dx) for dx, _ in discs]),
        constrained=bool(problem.separation) or any(uav.may_land or _is_closed(problem, uav) for uav in problem.uavs),
        moving=problem.motion is not None,
        forecast=_forecast(problem),
        motion=make_motion_arrays(problem),
    )


def _is_closed(problem: Problem, uav: Uav) -> bool:
    return problem.no_fly is not None and bool(problem.no_fly[uav.cell[::-1]])


def _weights(problem: Problem) -> Floats:
    weight = np.ones(problem.horizon + 2)
    if problem.objective == "detection_probability":
        weight *= TIE_BREAK / problem.horizon
        weight[problem.horizon] += 1
    weight[0] = weight[-1] = 0
    return weight


def _forecast(problem: Problem) -> Floats:
    rows = 1 if problem.motion is None else problem.horizon + 1
    forecast = np.empty((rows, problem.window.cells))
    forecast[0] = problem.belief[problem.window.slices].ravel()
    for step in range(1, len(forecast)):
        forecast[step] = forecast[step - 1] @ problem.transition(step, problem.window)
    return forecast


def empty_plan(board: Board) -> Ints:
    """Every UAV on its start at every step."""
    return np.repeat(board.starts[:, None], board.horizon + 1, axis=1)


@inline
def copy_plan(source: Ints, target: Ints) -> None:
    for uav in range(len(source)):
        for step in range(source.shape[1]):
            target[uav, step] = source[uav, step]


def paths_of(problem: Problem, plan: Ints) -> Paths:
    window = problem.window
    ys, xs = np.divmod(plan, window.width)
    rows = zip(problem.names, (xs + window.x).tolist(), (ys + window.y).tolist(), steps_flown(plan) + 1, strict=True)
    return {name: list(zip(x[:cells], y[:cells], strict=True)) for name, x, y, cells in rows}


def plan_of(problem: Problem, paths: Paths) -> Ints:
    """As much of each path as starts at its UAV's cell and stays on the board. Its moves are not checked."""
    window = problem.window
    plan = np.full((len(problem.uavs), problem.horizon + 1), LANDED, dtype=np.int32)
    for row, uav in zip(plan, problem.uavs, strict=True):
        path = list(paths.get(uav.name, [])[: len(row)])
        if not path or tuple(path[0]) != uav.cell:
            path = [uav.cell]
        x, y = (np.array(path) - window[:2]).T
        cells = np.logical_and.accumulate((x >= 0) & (x < window.width) & (y >= 0) & (y < window.height)).sum()
        row[:cells] = (y * window.width + x)[:cells]
    return plan


def steps_flown(plan: Ints) -> Ints:
    """How many steps each UAV flies before it lands, or before the plan ends."""
    return np.count_nonzero(plan != LANDED, axis=1) - 1


def swath(board: Board) -> int:
    """The width of the strip that the narrowest sensor sweeps along a row, in cells."""
    return 2 * int(board.disc[0, : board.footprint.min()].max()) + 1


@inline
def unsearched(board: Board, step: int, cell: int) -> float:
    """The mass in `cell` at `step` if nobody searched."""
    return board.forecast[step if board.moving else 0, cell]


@inline
def distance(board: Board, a: int, b: int) -> int:
    """Steps between two cells, with nothing in the way."""
    dx, dy = abs(board.x[a] - board.x[b]), abs(board.y[a] - board.y[b])
    return max(dx, dy) if board.diagonals else dx + dy


@inline
def action_between(board: Board, start: int, end: int) -> int:
    """The action that leads from `start` to `end`, which must be the same cell or neighbours."""
    return _ACTION_OF[3 * (board.y[end] - board.y[start]) + board.x[end] - board.x[start] + 4]


@inline
def can_move(board: Board, start: int, end: int) -> bool:
    is_near = max(abs(board.x[end] - board.x[start]), abs(board.y[end] - board.y[start])) <= 1
    return is_near and board.legal[start] >> action_between(board, start, end) & 1 == 1


@inline
def cells_seen(board: Board, uav: int, cell: int) -> int:
    """How many cells a look has. Those off the board count too."""
    if cell == LANDED:
        return 0
    return board.footprint[uav] if board.sight else 1


@inline
def cell_seen(board: Board, cell: int, index: int) -> int:
    """One of the cells of a look from `cell`, or `NOWHERE` if it is off the board."""
    if index == 0:
        return cell
    x, y = board.x[cell] + board.disc[0, index], board.y[cell] + board.disc[1, index]
    is_on_board = (x >= 0) & (x < board.width) & (y >= 0) & (y < board.height)
    return y * board.width + x if is_on_board else NOWHERE
