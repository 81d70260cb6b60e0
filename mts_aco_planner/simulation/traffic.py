"""Simulated UAVs give way to each other, because paths that come late or one at a time may conflict."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import combinations

from ..model import Cell
from ..model.moves import keeps_apart


def give_way(cells: Mapping[str, Cell], intended: Mapping[str, Cell], separation: float) -> dict[str, Cell]:
    """The `intended` moves from `cells`, with a wait in place of each move that would break `separation`.

    Both mappings are by the UAV's name, and `separation` is in cells.
    """
    moves = dict(intended)
    if not separation:
        return moves

    def stays_clear(one: str, to: Cell, other: str) -> bool:
        x, y = cells[one]
        other_x, other_y = cells[other]
        next_x, next_y = moves[other]
        return keeps_apart(x - other_x, y - other_y, to[0] - next_x, to[1] - next_y, separation)

    def first_conflict() -> tuple[str, str] | None:
        for one, other in combinations(moves, 2):
            if not stays_clear(one, moves[one], other):
                return one, other
        return None

    while conflict := first_conflict():
        one, other = conflict
        if moves[other] == cells[other] or stays_clear(one, cells[one], other):
            moves[one] = cells[one]
        else:
            moves[other] = cells[other]
    return moves
