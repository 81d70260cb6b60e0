"""The bound for a moving target.

A fractional searcher takes the share `prices[step, cell]` of the mass in every cell at every step. Gain is submodular,
so no plan gains more than the fractional searcher does, plus what each of the plan's looks would add to that alone.
Each look is also discounted by what the UAV's previous look took (Lau, Huang and Dissanayake, 2008). With prices of 0,
only that discount remains.
"""

from __future__ import annotations

from ...model.arrays import Floats
from ..core.board import Board
from ..core.jit import inline, is_raised, part, vectorised
from ..core.target_motion import copy, propagate, propagate_back
from .graph import Graph, PartialPlan, last_fixed, reachable_cells, sweep_with_overlap
from .prices import TINY, Subgradient


@part
def price_looks(board: Board, graph: Graph, partial: PartialPlan, subgradient: Subgradient, prices: Floats) -> float:
    """Fill in `graph.ahead`. Returns the fractional searcher's gain."""
    paid = 0.0
    left = subgradient.scratch[0]
    later = subgradient.scratch[1]
    spared = subgradient.scratch[2]
    copy(partial.belief, subgradient.sensitivity[partial.step])
    for step in range(partial.step, board.horizon + 1):
        if is_raised(graph.halt):
            break
        if step > partial.step:
            propagate(board.motion, step, left, subgradient.sensitivity[step])
        paid += graph.value[step] * _take(
            subgradient.sensitivity[step], prices[step], graph.chance, left, graph.seen[step]
        )
    later[:] = 0.0
    for step in range(board.horizon, partial.step - 1, -1):
        if is_raised(graph.halt):
            break
        if step < board.horizon:
            propagate_back(board.motion, step + 1, spared, later)
        first, end = reachable_cells(board, partial, step)
        sweep_with_overlap(board, graph, step, first, end)
        _earn(graph, step, prices[step], later, spared, subgradient.sensitivity[step])
    return paid


@vectorised
def _take(arrived: Floats, price: Floats, chance: float, left: Floats, seen: Floats) -> float:
    taken = 0.0
    for cell in range(len(arrived)):
        taken += arrived[cell] * price[cell]
        left[cell] = arrived[cell] * (1 - price[cell])
        seen[cell] = chance * left[cell]
    return taken


@vectorised
def _earn(graph: Graph, step: int, price: Floats, later: Floats, spared: Floats, sensitivity: Floats) -> None:
    """Add the looks at `step` to `graph.ahead`. On entry, `sensitivity` holds the mass in each cell.

    A find is worth the weights of the steps until the fractional searcher would have made it.
    """
    ahead = graph.ahead[step, graph.margin :]
    worth = graph.worth[step, graph.margin :]
    seen = graph.seen[step]
    weight = graph.value[step] - graph.value[step + 1]
    for cell in range(len(price)):
        saved = weight + later[cell]
        ahead[cell] += seen[cell] * saved
        spared[cell] = (1 - price[cell]) * saved
        worth[cell] = graph.chance * spared[cell]
        sensitivity[cell] *= saved


@part
def count_excess(board: Board, graph: Graph, partial: PartialPlan, subgradient: Subgradient, prices: Floats) -> None:
    """Fill in `subgradient.excess`, by a forward and a backward pass.

    It is the number of the routes' looks that a target in a cell at a step meets before and after, less the one look
    that the price pays for.
    """
    met = subgradient.scratch[0]
    moved = subgradient.scratch[1]
    moved[:] = 0.0
    for step in range(partial.step, board.horizon + 1):
        if is_raised(graph.halt):
            break
        if step > partial.step:
            propagate(board.motion, step, met, moved)
        excess = subgradient.excess[step]
        seen = graph.seen[step]
        price = prices[step]
        for cell in range(len(met)):
            met[cell] = moved[cell] * (1 - price[cell])
            excess[cell] = graph.chance * met[cell] / (seen[cell] + TINY) - 1
        for uav in range(_first_free_uav(partial, step), len(partial.plan)):
            cell = graph.routes[uav, step]
            met[cell] += seen[cell] * _fresh_share(board, graph, partial, prices, uav, step)
    moved[:] = 0.0
    for step in range(board.horizon, partial.step - 1, -1):
        if is_raised(graph.halt):
            break
        if step < board.horizon:
            propagate_back(board.motion, step + 1, met, moved)
        excess = subgradient.excess[step]
        worth = graph.worth[step, graph.margin :]
        price = prices[step]
        for uav in range(_first_free_uav(partial, step), len(partial.plan)):
            cell = graph.routes[uav, step]
            share = _fresh_share(board, graph, partial, prices, uav, step)
            moved[cell] += share * worth[cell] / (1 - price[cell])
        for cell in range(len(met)):
            met[cell] = moved[cell] * (1 - price[cell])
            excess[cell] += graph.chance * met[cell] / (worth[cell] + TINY)


@inline
def _first_free_uav(partial: PartialPlan, step: int) -> int:
    """The first UAV whose move at `step` is not fixed."""
    return partial.uav if step == partial.step else 0


@inline
def _fresh_share(board: Board, graph: Graph, partial: PartialPlan, prices: Floats, uav: int, step: int) -> float:
    """The share of a look on the routes that is left after its overlap with the previous look."""
    before = graph.routes[uav, step - 1]
    cell = graph.routes[uav, step]
    if step - 1 > last_fixed(partial, uav):
        for action in range(len(board.shift)):
            if board.legal[before] >> action & 1 and before + board.shift[action] == cell:
                followed = graph.seen[step - 1, before] * graph.same_move[board.motion.turn[step], action, before]
                return 1 - graph.chance * followed * (1 - prices[step, cell]) / (graph.seen[step, cell] + TINY)
    return 1.0
