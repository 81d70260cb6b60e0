"""The bound for a static target.

A cell's mass is paid for once, at the cell's price, and every look there earns only what it is worth above that price.
A sensor that can miss finds `1 - (1 - q)^n` in n looks, which is the sum over k of `q² (1 - q)^(k - 1) min(n, k)`.
So the mass splits into tiers, where the k-th pays for k looks. `prices[tier, cell]` are shares of `value[1]`.
"""

from __future__ import annotations

import numpy as np

from ...model.arrays import Floats, Ints
from ..board import Board, distance
from ..jit import inline, is_raised, part, vectorised
from .graph import Graph, Outset, last_fixed, reach, sweep
from .prices import TINY, Market

MAX_TIERS = 4
UNPRICED = 0.01
"""Tiers that hold less than this share between them go without a price."""


def count_tiers(chance: float) -> int:
    return next((tiers for tiers in range(1, MAX_TIERS) if (1 - chance) ** tiers < UNPRICED), MAX_TIERS)


def level_prices(board: Board, graph: Graph, steps: Ints, level: float) -> Floats:
    """Prices at which no look earns more than finding `level` of mass would. `steps` says how far each cell is."""
    chance = graph.chance
    found = chance * (1 - chance) ** np.arange(count_tiers(chance))[:, None] * board.forecast[0]
    soonest = graph.value[np.clip(steps, 1, board.horizon + 1)] / graph.value[1]
    return soonest * np.clip((found - level) / (chance * found + TINY), 0, 1)


@part
def cap_prices(board: Board, graph: Graph, outset: Outset, prices: Floats) -> None:
    """No cell need cost more than the earliest look at it is worth."""
    for cell in range(len(board.legal)):
        soonest = board.horizon + 1
        for uav in range(len(outset.plan)):
            fixed = last_fixed(outset, uav)
            soonest = min(soonest, fixed + max(distance(board, outset.plan[uav, fixed], cell), 1))
        for tier in range(len(prices)):
            prices[tier, cell] = min(prices[tier, cell], graph.value[soonest] / graph.value[1])


@part
def price_looks(board: Board, graph: Graph, outset: Outset, market: Market, prices: Floats) -> float:
    """Fill in `graph.ahead`. Returns what is paid for the mass."""
    paid, miss = 0.0, 1 - graph.chance
    share = graph.value[1] * graph.chance**2
    for tier in range(len(prices)):
        paid += (tier + 1) * _stake(outset.belief, share, prices[tier], market.stake[tier])
        share *= miss
    unpriced = share / graph.chance
    for step in range(board.horizon, outset.step - 1, -1):
        if is_raised(graph.halt):
            break
        first, end = reach(board, outset, step)
        sweep(board, graph, step, first, end)
        ahead, worth = graph.ahead[step, graph.margin + first : graph.margin + end], _worth(graph, step)
        for tier in range(len(prices)):
            _earn(ahead, worth, market.stake[tier, first:end], prices[tier, first:end])
        if unpriced > 0:
            belief = outset.belief[first:end]
            for index in range(len(ahead)):
                ahead[index] += unpriced * worth * belief[index]
    return paid


@inline
def _worth(graph: Graph, step: int) -> float:
    return graph.value[step] / graph.value[1]


@vectorised
def _stake(belief: Floats, share: float, price: Floats, stake: Floats) -> float:
    paid = 0.0
    for cell in range(len(belief)):
        stake[cell] = share * belief[cell]
        paid += stake[cell] * price[cell]
    return paid


@vectorised
def _earn(ahead: Floats, worth: float, stake: Floats, price: Floats) -> None:
    for index in range(len(ahead)):
        ahead[index] += stake[index] * max(worth - price[index], 0.0)


@part
def count_excess(board: Board, graph: Graph, outset: Outset, market: Market, prices: Floats) -> None:
    for tier in range(len(prices)):
        market.excess[tier] = -1.0 - tier
        for uav in range(len(outset.plan)):
            for step in range(last_fixed(outset, uav) + 1, board.horizon + 1):
                cell = graph.routes[uav, step]
                if _worth(graph, step) > prices[tier, cell]:
                    market.excess[tier, cell] += 1
