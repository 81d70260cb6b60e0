"""A `Problem` as flat arrays, for kernels.

The board is the problem's window, and a cell is an index into it. A plan is an array `[uav, step]` of cells.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..model import Paths, Problem
from ..model.arrays import Floats, Ints
from ..model.moves import STEPS
from .drift import Drift, make_drift
from .jit import inline


class Board(NamedTuple):
    width: int
    height: int
    horizon: int
    starts: Ints
    legal: Ints
    """Bit `action` of `legal[cell]` says whether that action may be taken there."""
    shift: Ints
    """What each action adds to a cell."""
    x: Ints
    y: Ints
    chance: Floats
    """Each UAV's detection probability."""
    moving: bool
    forecast: Floats
    """`[step, cell]`: the belief if nobody searched. For a static target it has one row."""
    drift: Drift


def make_board(problem: Problem) -> Board:
    window = problem.window
    legal = np.zeros((window.height, window.width), dtype=np.uint16)
    for action, allowed in enumerate(problem.legal):
        legal |= allowed[window.slices].astype(np.uint16) << action
    starts = [(uav.cell[1] - window.y) * window.width + uav.cell[0] - window.x for uav in problem.uavs]
    return Board(
        width=window.width,
        height=window.height,
        horizon=problem.horizon,
        starts=np.array(starts, dtype=np.int32),
        legal=legal.ravel(),
        shift=np.array([dy * window.width + dx for dx, dy in STEPS]),
        x=np.tile(np.arange(window.width, dtype=np.int32), window.height),
        y=np.repeat(np.arange(window.height, dtype=np.int32), window.width),
        chance=np.full(len(starts), problem.sensor.detection_probability),
        moving=problem.motion is not None,
        forecast=_forecast(problem),
        drift=make_drift(problem),
    )


def _forecast(problem: Problem) -> Floats:
    forecast = np.empty((1 if problem.motion is None else problem.horizon + 1, problem.window.cells))
    forecast[0] = problem.belief[problem.window.slices].ravel()
    for step in range(1, len(forecast)):
        forecast[step] = forecast[step - 1] @ problem.transition(step, problem.window)
    return forecast


def empty_plan(board: Board) -> Ints:
    """Every UAV on its start at every step."""
    return np.repeat(board.starts[:, None], board.horizon + 1, axis=1)


def paths_of(problem: Problem, plan: Ints) -> Paths:
    window = problem.window
    ys, xs = np.divmod(plan, window.width)
    rows = zip(problem.names, (xs + window.x).tolist(), (ys + window.y).tolist(), strict=True)
    return {name: list(zip(x, y, strict=True)) for name, x, y in rows}


@inline
def unsearched(board: Board, step: int, cell: int) -> float:
    """The mass in `cell` at `step` if nobody searched."""
    return board.forecast[step if board.moving else 0, cell]


@inline
def distance(board: Board, a: int, b: int) -> int:
    """King's moves between two cells."""
    return max(abs(board.x[a] - board.x[b]), abs(board.y[a] - board.y[b]))
