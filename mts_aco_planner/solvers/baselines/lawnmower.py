"""The parallel-track search of rescue teams: put a box around the likely area, share it out, and fly lanes."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import ClassVar, NamedTuple

import numpy as np

from ...model.arrays import Floats, Ints
from ...model.moves import RANGE_TOLERANCE
from ..core.board import Board, swath
from ..step_run import StepRun
from .follow_goals import offer_heuristic_plan
from .goals import LANES, make_goal_heuristic, rank_rows

SIZES = 0.8, 1.0, 0.6, 0.4, 0.2
"""The areas of the boxes to try, as shares of what the fleet could cover if it were there already."""

ASPECTS = 1.0, 2.5, 0.4
PLACES = 40
"""A box is tried in at most this many places along each axis."""

X, Y = 0, 1


class Box(NamedTuple):
    corner: Ints
    """(x, y) of its south-west cell."""
    size: Ints


@dataclass(frozen=True)
class Lawnmower:
    """Of a few boxes, and the ways to lay lanes over each, it flies the one with the best plan."""

    deterministic: ClassVar[bool] = True

    def __call__(self, run: StepRun) -> None:
        rows = rank_rows(run.board)
        steps = min(run.board.horizon, run.constraints.reach.max() + RANGE_TOLERANCE)
        board = run.board._replace(horizon=max(int(steps), 1))  # A short range makes the boxes smaller.
        for box in likely_boxes(board):
            for along, backwards in product((X, Y), (False, True)):
                pattern = share_out(board, box, lanes(box, swath(board), along, backwards), along)
                offer_heuristic_plan(run, make_goal_heuristic(run, LANES, rows, pattern))
                if run.halt[0]:
                    return


def likely_boxes(board: Board) -> Iterator[Box]:
    """For each size and aspect, the box in which the fleet can expect to gain most."""
    mass = board.forecast.mean(axis=0).reshape(board.height, board.width)
    below = np.pad(mass.cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0)))
    for width, height in _shapes(board):
        x, y = np.meshgrid(_places(board.width - width), _places(board.height - height))
        held = below[y + height, x + width] - below[y, x + width] - below[y + height, x] + below[y, x]
        boxes = Box(np.stack([x, y], axis=-1), np.array([width, height]))
        arrival = _arrivals(board, boxes)
        covered = np.minimum(_looks(board, arrival).sum(axis=-1) * swath(board) / (width * height), 1)
        gain = held * covered * board.value[np.minimum(arrival.min(axis=-1), board.horizon)]
        yield Box(boxes.corner.reshape(-1, 2)[gain.argmax()], boxes.size)


def _shapes(board: Board) -> list[tuple[int, int]]:
    shapes = []
    for share, aspect in product(SIZES, ASPECTS):
        area = share * len(board.starts) * board.horizon * swath(board)
        width = min(max(round(math.sqrt(area * aspect)), math.ceil(area / board.height)), board.width)
        shapes.append((width, min(math.ceil(area / width), board.height)))
    return list(dict.fromkeys(shapes))


def _places(last: int) -> Ints:
    return np.linspace(0, last, min(last + 1, PLACES)).round().astype(np.int64)


def _starts(board: Board) -> Ints:
    return np.stack([board.x[board.starts], board.y[board.starts]], axis=-1)


def _steps(board: Board, offsets: Ints) -> Ints:
    return abs(offsets).max(axis=-1) if board.diagonals else abs(offsets).sum(axis=-1)


def _arrivals(board: Board, box: Box) -> Ints:
    """`[..., uav]`: the step of each UAV's first look inside the box, or boxes."""
    corner = box.corner[..., None, :]
    starts = _starts(board)
    return np.maximum(_steps(board, np.clip(starts, corner, corner + box.size - 1) - starts), 1)


def _looks(board: Board, arrival: Ints) -> Floats:
    """The looks left on arrival. It stays above 0, so that a fleet that is too far away still sets out."""
    return np.maximum(board.horizon + 1 - arrival, 1e-3)


def lanes(box: Box, spacing: int, along: int, backwards: bool) -> Ints:
    """(x, y) of each cell on one track that goes to and fro over the box, with its lanes along the axis `along`."""
    length, breadth = box.size[along], box.size[1 - along]
    offsets = np.minimum(np.arange(0, breadth, spacing) + spacing // 2, breadth - 1)
    track = np.empty((len(offsets), length, 2), dtype=np.int64)
    track[:, :, along] = np.arange(length)
    track[:, :, 1 - along] = offsets[:, None]
    first_reversed = 0 if backwards else 1
    track[first_reversed::2, :, along] = np.arange(length)[::-1]
    return box.corner + track.reshape(-1, 2)


def share_out(board: Board, box: Box, track: Ints, along: int) -> Ints:
    """`[uav, index]`: each UAV's waypoints, on its own stretch of the track and from the nearer end.

    A stretch's length is in proportion to the looks that its UAV has left on arrival. The stretches lie in the order of
    the UAVs, so that the UAVs do not cross on their way there. A UAV that finishes its stretch flies it backwards.
    """
    starts = _starts(board)
    order = np.argsort(starts[:, 1 - along], kind="stable")
    looks = np.cumsum([0, *_looks(board, _arrivals(board, box))[order]])
    cuts = np.round(looks / looks[-1] * len(track)).astype(int)
    pattern = np.empty((len(starts), board.horizon + 1, 2), dtype=np.int64)
    for uav, first, end in zip(order, cuts, cuts[1:], strict=False):
        stretch = track[min(first, len(track) - 1) : max(end, first + 1)]
        if _steps(board, stretch[-1] - starts[uav]) < _steps(board, stretch[0] - starts[uav]):
            stretch = stretch[::-1]
        pattern[uav] = np.resize(np.concatenate([stretch, stretch[-2:0:-1]]), pattern.shape[1:])
    return pattern
