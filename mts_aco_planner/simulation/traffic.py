"""Simulated vehicles give way to each other. Paths that come late, or one at a time, need not agree."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import combinations

from ..model import Cell
from ..model.moves import keeps_apart


def give_way(cells: Mapping[str, Cell], intended: Mapping[str, Cell], separation: float) -> dict[str, Cell]:
    """The `intended` moves, with waits in place of those that would break `separation`, which is in cells."""
    moves = dict(intended)

    def agree(one: str, to: Cell, other: str) -> bool:
        (x, y), (other_x, other_y), (next_x, next_y) = cells[one], cells[other], moves[other]
        return keeps_apart(x - other_x, y - other_y, to[0] - next_x, to[1] - next_y, separation)

    pairs = list(combinations(moves, 2)) if separation else []
    while clash := next(((one, other) for one, other in pairs if not agree(one, moves[one], other)), None):
        one, other = clash
        waits = one if moves[other] == cells[other] or agree(one, cells[one], other) else other
        moves[waits] = cells[waits]
    return moves
