"""A `Problem` as flat arrays, for kernels.

The board is the problem's window, and a cell is an index into it. A plan is an array `[uav, step]` of cells.
"""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..model import Paths, Problem
from ..model.arrays import Floats, Ints
from ..model.moves import STEPS, legal_actions
from .drift import Drift, make_drift
from .jit import inline

_ACTION_OF = np.array([STEPS.index((dx, dy)) for dy in (-1, 0, 1) for dx in (-1, 0, 1)])

TIE_BREAK = 1e-9
"""Of plans with one Pd, the one with the lower ET wins, so that a fleet never puts a find off."""


class Board(NamedTuple):
    width: int
    height: int
    horizon: int
    starts: Ints
    legal: Ints
    """Bit `action` of `legal[cell]` says whether that action may be taken there."""
    shift: Ints
    """What each action adds to a cell."""
    diagonals: bool
    hover: bool
    x: Ints
    y: Ints
    weight: Floats
    """A plan's cost is the sum over steps of `weight[step]` times the mass still unfound."""
    value: Floats
    """So a unit of mass that is found at a step gains `value[step]`, and the cost is `value[1]` less all gains."""
    chance: Floats
    """Each UAV's detection probability."""
    moving: bool
    forecast: Floats
    """`[step, cell]`: the belief if nobody searched. For a static target it has one row."""
    drift: Drift


def make_board(problem: Problem) -> Board:
    window = problem.window
    legal = np.zeros((window.height, window.width), dtype=np.uint16)
    on_board = legal_actions(legal.shape, problem.moves, problem.hover)
    for action, allowed in enumerate(problem.legal):
        legal |= (allowed[window.slices] & on_board[action]).astype(np.uint16) << action
    starts = [(uav.cell[1] - window.y) * window.width + uav.cell[0] - window.x for uav in problem.uavs]
    weight = _weights(problem)
    return Board(
        width=window.width,
        height=window.height,
        horizon=problem.horizon,
        starts=np.array(starts, dtype=np.int32),
        legal=legal.ravel(),
        shift=np.array([dy * window.width + dx for dx, dy in STEPS[: 9 if problem.hover else 8]]),
        diagonals=problem.moves == 8,
        hover=problem.hover,
        weight=weight,
        value=np.cumsum(weight[::-1])[::-1].copy(),
        x=np.tile(np.arange(window.width, dtype=np.int32), window.height),
        y=np.repeat(np.arange(window.height, dtype=np.int32), window.width),
        chance=np.full(len(starts), problem.sensor.detection_probability),
        moving=problem.motion is not None,
        forecast=_forecast(problem),
        drift=make_drift(problem),
    )


def _weights(problem: Problem) -> Floats:
    weight = np.ones(problem.horizon + 2)
    if problem.objective == "detection_probability":
        weight *= TIE_BREAK / problem.horizon
        weight[problem.horizon] += 1
    weight[0] = weight[-1] = 0
    return weight


def _forecast(problem: Problem) -> Floats:
    forecast = np.empty((1 if problem.motion is None else problem.horizon + 1, problem.window.cells))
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
    rows = zip(problem.names, (xs + window.x).tolist(), (ys + window.y).tolist(), strict=True)
    return {name: list(zip(x, y, strict=True)) for name, x, y in rows}


def beginnings_of(problem: Problem, paths: Paths) -> tuple[Ints, Ints]:
    """As much of each path as is legal from its UAV's cell: a plan, and how many steps of it each UAV has."""
    window = problem.window
    plan = np.zeros((len(problem.uavs), problem.horizon + 1), dtype=np.int32)
    steps = np.zeros(len(problem.uavs), dtype=np.int64)
    for index, uav in enumerate(problem.uavs):
        kept = [uav.cell]
        for start, end in pairwise(paths.get(uav.name, [])[: problem.horizon + 1]):
            if tuple(start) != kept[-1] or not problem.can_move(start, end):
                break
            kept.append((end[0], end[1]))
        plan[index, : len(kept)] = [(y - window.y) * window.width + x - window.x for x, y in kept]
        steps[index] = len(kept) - 1
    return plan, steps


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
def can_move(board: Board, start: int, end: int) -> bool:
    dx, dy = board.x[end] - board.x[start], board.y[end] - board.y[start]
    return max(abs(dx), abs(dy)) <= 1 and board.legal[start] >> _ACTION_OF[3 * dy + dx + 4] & 1 == 1
