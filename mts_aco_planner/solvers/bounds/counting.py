"""A quick bound from counting: by each step the fleet has had a known number of looks, at cells that it can reach."""

from __future__ import annotations

import numpy as np

from ...model.arrays import Floats, Ints
from ..core.board import Board
from ..core.jit import kernel
from ..core.shortest_paths import steps_from

MAX_FLOODED = 250_000
"""On a board of more cells, distances are taken from the box around the fleet, which is quicker."""

LEVELS = 256
LEVEL_BITS = 49
"""A mass's level is the bits of its float without this many of the last. That gives eight levels per doubling."""


def quick_gain(board: Board, value: Floats) -> float:
    """The most that any plan on `board` can gain. `value[step]` is the worth of a find, and must never rise."""
    steps = _soonest_looks(board)
    found = _found_if_moving(board, steps) if board.moving else _found_if_static(board, steps)
    worth = value[1 : board.horizon + 1]
    return float(np.diff(np.minimum(found, board.forecast[0].sum()), prepend=0) @ worth)


def _soonest_looks(board: Board) -> Ints:
    """For each cell, a step before which no UAV can look at it."""
    if len(board.legal) <= MAX_FLOODED and not board.sight:
        return np.maximum(steps_from(board, board.starts), 1)
    dy, dx = _outside(board.y[board.starts], board.height), _outside(board.x[board.starts], board.width)
    return np.maximum(np.maximum.outer(dy, dx).ravel() - board.sight, 1)


def _outside(starts: Ints, size: int) -> Ints:
    places = np.arange(size, dtype=np.int32)
    return np.maximum(np.maximum(starts.min() - places, places - starts.max()), 1)


def _found_if_moving(board: Board, steps: Ints) -> Floats:
    """The most that is found by each step, if every look is at the best cell within reach."""
    peaks = [board.forecast[step].max(where=steps <= step, initial=0) for step in range(1, board.horizon + 1)]
    return np.cumsum(peaks) * (board.chance @ board.footprint)


def _found_if_static(board: Board, steps: Ints) -> Floats:
    """The most that is found by each step.

    For any level of mass, the looks find at most that level each, plus all the mass by which cells exceed the level.
    """
    mass = board.forecast[0]
    top = mass.max(keepdims=True).view(np.int64)[0] >> LEVEL_BITS
    levels = (np.maximum(top - np.arange(LEVELS), 0) << LEVEL_BITS).view(np.float64)
    levels[-1] = 0
    cells, masses = np.zeros((2, board.horizon, LEVELS))
    _tally(steps, mass, mass.view(np.int64), top, cells, masses)
    cells, masses = (table.cumsum(axis=0).cumsum(axis=1) for table in (cells, masses))
    looks = board.chance @ board.footprint + _fresh_cells(board) * np.arange(board.horizon)
    return (masses + levels * (looks[:, None] - cells)).min(axis=1)


def _fresh_cells(board: Board) -> float:
    """The most cells that the fleet clears in a step after the first. An ideal look adds only those that are new."""
    total = 0.0
    for chance, count in zip(board.chance, board.footprint, strict=True):
        cells = board.disc[0, :count] + 1j * board.disc[1, :count]
        if chance < 1 or count == 1:
            total += chance * count
        else:
            total += max(np.isin(cells + move, cells, invert=True).sum() for move in (1, 1 + 1j))
    return total


@kernel
def _tally(steps: Ints, mass: Floats, bits: Ints, top: int, cells: Floats, masses: Floats) -> None:
    """Count cells and their mass by `[the first step that reaches them, level]`."""
    for cell in range(len(mass)):
        if steps[cell] <= len(cells) and mass[cell] > 0:
            level = min(top - (bits[cell] >> LEVEL_BITS), LEVELS - 1)
            cells[steps[cell] - 1, level] += 1
            masses[steps[cell] - 1, level] += mass[cell]
