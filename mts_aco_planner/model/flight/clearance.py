"""Whether a leg keeps its distance from the closed cells.

The solvers compile `is_clear` into their kernels, so it takes plain numbers and arrays only.
"""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Bools, Ints

MARGIN = 2.0
"""In metres. Where there is room, planned routes keep this much more than they must from zones and from each other."""


def closed_counts(closed: Bools | None) -> Ints:
    """`[y, x]`: how many cells of row y are closed to the west of column x. It has no rows if no cell is closed."""
    if closed is None:
        return np.zeros((0, 1), dtype=np.int32)
    return np.pad(np.cumsum(closed, axis=1, dtype=np.int32), ((0, 0), (1, 0)))


def is_clear(counts: Ints, start: complex, end: complex, clearance: float) -> bool:
    """Whether the leg from `start` to `end` stays more than `clearance` from every closed cell.

    `counts` comes from `closed_counts`. Points are x + iy, and all lengths are in cells.
    """
    height, width = counts.shape[0], counts.shape[1] - 1
    first_row = max(math.floor(min(start.imag, end.imag) - clearance), 0)
    last_row = min(math.floor(max(start.imag, end.imag) + clearance), height - 1)
    leg = end - start
    length = max(abs(leg), 1e-12)
    rise = leg.imag if abs(leg.imag) > 1e-12 else 1e-12
    slope = leg.real / rise
    reach = abs(slope) * (clearance + 0.5) + clearance
    for row in range(first_row, last_row + 1):
        # Most rows have no closed cell anywhere near the leg, which is quick to see.
        crossing = start.real + slope * (row + 0.5 - start.imag)
        west = min(max(crossing - reach, 0.0), width)
        east = min(max(crossing + reach + 1, 0.0), width)
        if counts[row, int(east)] == counts[row, int(west)]:
            continue
        west, east = math.inf, -math.inf
        # The ground within the clearance is convex. So within a row it reaches farthest east or west either beside
        # an end of the leg, or where one of its two straight sides crosses an edge of the row.
        for candidate in range(6):
            share = float(candidate)
            if candidate > 1:
                side = clearance * leg.real / length * (1 if candidate & 1 else -1)
                edge = row + (candidate >= 4)
                share = min(max((edge + side - start.imag) / rise, 0.0), 1.0)
            centre = start + share * leg
            outside = max(row - centre.imag, centre.imag - row - 1, 0.0)
            if outside <= clearance * (1 + 1e-9):
                half_chord = math.sqrt(max(clearance**2 - outside**2, 0.0))
                west = min(west, centre.real - half_chord)
                east = max(east, centre.real + half_chord)
        is_on_grid = east >= 0 and west < width
        if is_on_grid and counts[row, min(int(east) + 1, width)] > counts[row, max(int(west), 0)]:
            return False
    return True
