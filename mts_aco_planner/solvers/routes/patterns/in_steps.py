"""The expanding square for a problem in steps."""

from __future__ import annotations

import math

import numpy as np

from ....model.arrays import Ints
from ...baselines.follow_goals import offer_heuristic_plan
from ...baselines.goals import LANES, make_goal_heuristic, rank_rows
from ...baselines.lawnmower import likely_boxes
from ...core.board import Board, swath
from ...step_run import StepRun


def offer_squares(run: StepRun) -> None:
    """Try the likeliest cell and the middle of each likely box as the datum, and each direction for the first leg."""
    board = run.board
    rows = rank_rows(board)
    for datum in _datums(board):
        for heading in (1, 1j, -1, -1j):
            offer_heuristic_plan(run, make_goal_heuristic(run, LANES, rows, _squares(board, datum, heading)))
            if run.halt[0]:
                return


def _datums(board: Board) -> list[complex]:
    peak = board.forecast.mean(axis=0).argmax()
    middles = [complex(*(box.corner + box.size // 2)) for box in likely_boxes(board)]
    return list(dict.fromkeys([complex(board.x[peak], board.y[peak]), *middles]))


def _squares(board: Board, datum: complex, heading: complex) -> Ints:
    """`[uav, index]`: the corners (x, y) of a square that the fleet flies side by side."""
    fleet = len(board.starts)
    starts = board.x[board.starts] + 1j * board.y[board.starts]
    place_in_line = np.argsort(np.argsort((starts / heading).imag, kind="stable"))
    outermost = (fleet - 1) / 2 * swath(board)
    offsets = place_in_line[:, None] * swath(board) - outermost

    leg = np.arange(2 * math.isqrt(board.horizon) + 4)
    headings = np.array([1, 1j, -1, -1j])[leg % 4]
    legs = headings * fleet * swath(board) * (leg // 2 + 1)
    middle_line = np.cumsum(legs) - legs
    middle_line[0] -= outermost
    corners = datum + heading * (middle_line + offsets * 1j * (headings + np.append(0, headings[:-1])))
    return np.floor(np.stack([corners.real, corners.imag], axis=-1)).astype(np.int64)
