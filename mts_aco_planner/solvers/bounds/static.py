"""The bound for a static target.

A cell's mass is paid for once, at the cell's price, and every look there earns only what it is worth above that price.
A sensor that can miss finds `1 - (1 - q)^n` in n looks, which is the sum over k of `q² (1 - q)^(k - 1) min(n, k)`.
So the mass splits into tiers, where the k-th pays for k looks. `prices[tier, cell]` are shares of `value[1]`.
"""

from __future__ import annotations

import numpy as np

from ...model.arrays import Floats, Ints
from ..core.board import Board, distance
from ..core.jit import inline, is_raised, part, vectorised
from .graph import Graph, PartialPlan, last_fixed, reachable_cells, sweep
from .prices import TINY, Subgradient

MAX_TIERS = 4
UNPRICED = 0.01
"""The last tiers get no price if together they hold less than this share of the mass."""


def count_tiers(chance: float) -> int:
    return next((tiers for tiers in range(1, MAX_TIERS) if (1 - chance) ** tiers < UNPRICED), MAX_TIERS)


def level_prices(board: Board, graph: Graph, steps: Ints, level: float) -> Floats:
    """Prices at which no look earns more than finding `level` of mass would. `steps` says how far each cell is."""
    chance = graph.chance
    found = chance * (1 - chance) ** np.arange(count_tiers(chance))[:, None] * board.forecast[0]
    soonest = graph.value[np.clip(steps, 1, board.horizon + 1)] / graph.value[1]
    return soonest * np.clip((found - level) / (chance * found + TINY), 0, 1)


@part
def cap_prices(board: Board, graph: Graph, partial: PartialPlan, prices: Floats) -> None:
    """Lower each cell's price to the worth of the earliest possible look at it. A higher one is of no use."""
    for cell in range(len(board.legal)):
        soonest = board.horizon + 1
        for uav in range(len(partial.plan)):
            fixed = last_fixed(partial, uav)
            soonest = min(soonest, fixed + max(distance(board, partial.plan[uav, fixed], cell), 1))
        for tier in range(len(prices)):
            prices[tier, cell] = min(prices[tier, cell], graph.value[soonest] / graph.value[1])


@part
def price_looks(board: Board, graph: Graph, partial: PartialPlan, subgradient: Subgradient, prices: Floats) -> float:
    """Fill in `graph.ahead`. Returns what is paid for the mass."""
    paid = 0.0
    miss = 1 - graph.chance
    share = graph.value[1] * graph.chance**2
    for tier in range(len(prices)):
        paid += (tier + 1) * _price_mass(partial.belief, share, prices[tier], subgradient.sensitivity[tier])
        share *= miss
    unpriced = share / graph.chance
    for step in range(board.horizon, partial.step - 1, -1):
        if is_raised(graph.halt):
            break
        first, end = reachable_cells(board, partial, step)
        sweep(board, graph, step, first, end)
        ahead = graph.ahead[step, graph.margin + first : graph.margin + end]
        worth = _worth(graph, step)
        for tier in range(len(prices)):
            _earn(ahead, worth, subgradient.sensitivity[tier, first:end], prices[tier, first:end])
        if unpriced > 0:
            belief = partial.belief[first:end]
            for index in range(len(ahead)):
                ahead[index] += unpriced * worth * belief[index]
    return paid


@inline
def _worth(graph: Graph, step: int) -> float:
    return graph.value[step] / graph.value[1]


@vectorised
def _price_mass(belief: Floats, share: float, price: Floats, sensitivity: Floats) -> float:
    paid = 0.0
    for cell in range(len(belief)):
        sensitivity[cell] = share * belief[cell]
        paid += sensitivity[cell] * price[cell]
    return paid


@vectorised
def _earn(ahead: Floats, worth: float, sensitivity: Floats, price: Floats) -> None:
    for index in range(len(ahead)):
        ahead[index] += sensitivity[index] * max(worth - price[index], 0.0)


@part
def count_excess(board: Board, graph: Graph, partial: PartialPlan, subgradient: Subgradient, prices: Floats) -> None:
    for tier in range(len(prices)):
        subgradient.excess[tier] = -1.0 - tier
        for uav in range(len(partial.plan)):
            for step in range(last_fixed(partial, uav) + 1, board.horizon + 1):
                cell = graph.routes[uav, step]
                if _worth(graph, step) > prices[tier, cell]:
                    subgradient.excess[tier, cell] += 1
