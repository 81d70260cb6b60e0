"""A bound that tightens for as long as it is given time."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ...model.arrays import Floats, Ints
from ..core.board import Board, empty_plan
from ..core.jit import COMPILED, is_raised, kernel
from ..core.shortest_paths import steps_from
from . import moving, static
from .graph import ACTIONS, Graph, PartialPlan, make_graph, trace
from .prices import Subgradient, adjust, make_subgradient

MAX_BYTES = 300e6 if COMPILED else 1e5
CHUNK = 2e6 if COMPILED else 1
"""Cells times steps that one call of `tighten` sweeps: a few milliseconds."""
LEVELS = (1.0, 0.8, 0.6, 0.4)
"""The first prices to try, as levels of the incumbent's mean find."""
NOVELTY = 0.3
"""The weight of the newest subgradient in the heading."""
FIRST_PACE, LAST_PACE = 0.1, 2e-4
"""The share of the gap that a step aims to close."""
PATIENCE = 12
"""Rounds without progress after which the pace halves."""


@kernel
def relax(board: Board, graph: Graph, partial: PartialPlan, subgradient: Subgradient, prices: Floats) -> float:
    """The most that can be gained from the outset on, at these prices."""
    if board.moving:
        paid = moving.price_looks(board, graph, partial, subgradient, prices)
    else:
        paid = static.price_looks(board, graph, partial, subgradient, prices)
    return np.inf if is_raised(graph.halt) else paid + trace(board, graph, partial)


@kernel
def reprice(
    board: Board,
    graph: Graph,
    partial: PartialPlan,
    subgradient: Subgradient,
    prices: Floats,
    fall: float,
    novelty: float,
) -> None:
    """After `relax`: raise the prices of what its routes took too often, and lower the others."""
    if board.moving:
        moving.count_excess(board, graph, partial, subgradient, prices)
    else:
        static.count_excess(board, graph, partial, subgradient, prices)
    if not is_raised(graph.halt):
        adjust(subgradient, prices, partial.step if board.moving else 0, fall, novelty)


def price_rows(board: Board) -> int:
    return board.horizon + 1 if board.moving else static.count_tiers(board.chance.max())


def sweep_size(board: Board) -> int:
    """The work of one round, in cells times steps of a static target."""
    return len(board.legal) * board.horizon * (8 if board.moving else 1)


def relaxation_bytes(board: Board) -> int:
    rows = board.horizon + 5 * price_rows(board)
    if board.moving:
        rows += 2 * board.horizon + ACTIONS * len(board.motion.first)
    return 8 * rows * (len(board.legal) + 2 * board.width)


class Relaxation:
    """An upper bound on the gain of any plan, if mass that is found at a step is worth `value[step]`."""

    def __init__(self, board: Board, value: Floats, halt: Ints) -> None:
        self.board, self.value, self.halt = board, value, halt
        self.bound = float(value[1])
        self.stalled = relaxation_bytes(board) > MAX_BYTES or board.sight > 0
        """Whether more calls of `tighten` would be wasted. Prices are for looks at one cell."""
        self._partial = PartialPlan(empty_plan(board), 1, 0, board.forecast[int(board.moving)])
        self._levels = [] if board.moving else list(LEVELS)
        self._pace, self._idle, self._rounds = FIRST_PACE, 0, 0
        self._record = np.inf

    @cached_property
    def graph(self) -> Graph:
        return make_graph(self.board, self.value, self.halt)

    @cached_property
    def prices(self) -> Floats:
        return np.zeros((price_rows(self.board), len(self.board.legal)))

    @cached_property
    def subgradient(self) -> Subgradient:
        return make_subgradient(self.prices)

    def tighten(self, incumbent_gain: float, incumbent_plan: Ints) -> float:
        """Work for a few milliseconds, and return the best bound so far. The incumbent only guides the prices."""
        for _ in range(int(np.clip(CHUNK // sweep_size(self.board), 1, 100))):
            if self.stalled or self.halt[0]:
                break
            if self._levels:
                self._try_level(self._levels.pop(0), incumbent_gain)
            else:
                self._descend(incumbent_gain)
            self.stalled = self._pace < LAST_PACE or self.bound <= incumbent_gain + 1e-10
        return self.bound

    def _relax(self, prices: Floats) -> float:
        bound = float(relax(self.board, self.graph, self._partial, self.subgradient, prices))
        self.bound = min(self.bound, bound)
        return bound

    def _try_level(self, level: float, incumbent_gain: float) -> None:
        mean_find = incumbent_gain / (len(self.board.starts) * self.graph.value[1:].sum())
        steps = steps_from(self.board, self.board.starts)
        prices = static.level_prices(self.board, self.graph, steps, level * mean_find)
        bound = self._relax(prices)
        if bound < self._record:
            self.prices[:], self._record = prices, bound
        else:
            self._levels.clear()

    def _descend(self, incumbent_gain: float) -> None:
        bound = self._relax(self.prices)
        gap = max(self.bound - incumbent_gain, 0.0)
        self._rounds += 1
        self._idle += 1
        if bound < self._record - 1e-3 * gap:
            self._record, self._idle = bound, 0
        elif self._idle == PATIENCE:
            self._pace, self._idle, self._record = self._pace / 2, 0, bound
        novelty = max(NOVELTY, 1 / self._rounds)
        reprice(self.board, self.graph, self._partial, self.subgradient, self.prices, self._pace * gap, novelty)
