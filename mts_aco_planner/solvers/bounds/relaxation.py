"""A bound that tightens for as long as it is given time."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ...model.arrays import Floats, Ints
from ..core.board import Board, empty_plan
from ..core.jit import COMPILED, inline, is_raised, kernel
from ..core.shortest_paths import steps_from
from . import moving, static
from .graph import ACTIONS, Graph, PartialPlan, first_belief, make_graph, trace
from .prices import Subgradient, adjust, make_subgradient

MAX_BYTES = 300e6 if COMPILED else 1e5
CHUNK = 2e6 if COMPILED else 1
"""How many cells times steps one call of `tighten` sweeps. That takes a few milliseconds."""
LEVELS = (1.0, 0.8, 0.6, 0.4)
"""The first prices to try, as levels of the incumbent's mean find."""
NEW_WEIGHT = 0.3
"""The weight of the newest subgradient in the direction of a step."""
FIRST_STEP_SIZE, LAST_STEP_SIZE = 0.1, 2e-4
"""The share of the gap that a step aims to close."""
PATIENCE = 12
"""After this many rounds without progress, the step size is halved."""


@kernel
def relax(board: Board, graph: Graph, partial: PartialPlan, subgradient: Subgradient, prices: Floats) -> float:
    """The most that can be gained after the moves that are fixed, at these prices."""
    if board.moving:
        paid = moving.price_looks(board, graph, partial, subgradient, prices)
    else:
        paid = static.price_looks(board, graph, partial, subgradient, prices)
    if is_raised(graph.halt):
        return np.inf
    return paid + trace(board, graph, partial)


@kernel
def reprice(
    board: Board,
    graph: Graph,
    partial: PartialPlan,
    subgradient: Subgradient,
    prices: Floats,
    decrease: float,
    new_weight: float,
) -> None:
    """After `relax`: raise the prices of what its routes took too often, and lower the others."""
    if board.moving:
        moving.count_excess(board, graph, partial, subgradient, prices)
    else:
        static.count_excess(board, graph, partial, subgradient, prices)
    if not is_raised(graph.halt):
        adjust(subgradient, prices, first_price_row(board, partial), decrease, new_weight)


def price_rows(board: Board) -> int:
    """Prices have a row for each step if the target moves, and for each tier if it is static."""
    if board.moving:
        return board.horizon + 1
    return static.count_tiers(board.chance.max())


@inline
def first_price_row(board: Board, partial: PartialPlan) -> int:
    """The first row of prices that still matters. Rows of steps that are fixed do not."""
    return partial.step if board.moving else 0


def sweep_size(board: Board) -> int:
    """The work of one round, in cells times steps of a static target."""
    work_per_cell = 8 if board.moving else 1
    return len(board.legal) * board.horizon * work_per_cell


def relaxation_bytes(board: Board) -> int:
    rows = board.horizon + 5 * price_rows(board)
    if board.moving:
        rows += 2 * board.horizon + ACTIONS * len(board.motion.first)
    return 8 * rows * (len(board.legal) + 2 * board.width)


class Relaxation:
    """An upper bound on the gain of any plan, if mass that is found at a step is worth `value[step]`."""

    def __init__(self, board: Board, value: Floats, halt: Ints) -> None:
        self.board = board
        self.value = value
        self.halt = halt
        self.bound = float(value[1])
        self.stalled = relaxation_bytes(board) > MAX_BYTES or board.sight > 0
        """Whether more calls of `tighten` would be wasted. Prices work only for looks that cover one cell."""
        self._partial = PartialPlan(empty_plan(board), 1, 0, first_belief(board))
        self._levels = [] if board.moving else list(LEVELS)
        self._step_size = FIRST_STEP_SIZE
        self._idle = 0
        self._rounds = 0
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
            self.stalled = self._step_size < LAST_STEP_SIZE or self.bound <= incumbent_gain + 1e-10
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
            self.prices[:] = prices
            self._record = bound
        else:
            self._levels.clear()

    def _descend(self, incumbent_gain: float) -> None:
        bound = self._relax(self.prices)
        gap = max(self.bound - incumbent_gain, 0.0)
        self._rounds += 1
        self._idle += 1
        if bound < self._record - 1e-3 * gap:
            self._record = bound
            self._idle = 0
        elif self._idle == PATIENCE:
            self._step_size /= 2
            self._idle = 0
            self._record = bound
        new_weight = max(NEW_WEIGHT, 1 / self._rounds)
        reprice(self.board, self.graph, self._partial, self.subgradient, self.prices, self._step_size * gap, new_weight)
