"""The bound for a moving target.

A phantom searcher takes the share `prices[step, cell]` of the mass in every cell at every step. No plan gains more than
the phantom does, plus what each of the plan's looks would add to that alone: gain is submodular. Each look is also
discounted by what the UAV's previous look took (Lau, Huang and Dissanayake, 2008), which is all that prices of 0 leave.
"""

from __future__ import annotations

from ...model.arrays import Floats
from ..core.board import Board
from ..core.jit import inline, is_raised, part, vectorised
from ..core.target_motion import copy, propagate, propagate_back
from .graph import Graph, PartialPlan, last_fixed, reach, sweep_with_overlap
from .prices import TINY, Subgradient


@part
def price_looks(board: Board, graph: Graph, partial: PartialPlan, subgradient: Subgradient, prices: Floats) -> float:
    """Fill in `graph.ahead`. Returns the phantom's gain."""
    paid, left, later, spared = 0.0, subgradient.spare[0], subgradient.spare[1], subgradient.spare[2]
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
        first, end = reach(board, partial, step)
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
    """A find is worth the weight of the steps until the phantom would have made it. `sensitivity` comes in as mass."""
    ahead, worth, seen = graph.ahead[step, graph.margin :], graph.worth[step, graph.margin :], graph.seen[step]
    weight = graph.value[step] - graph.value[step + 1]
    for cell in range(len(price)):
        saved = weight + later[cell]
        ahead[cell] += seen[cell] * saved
        spared[cell] = (1 - price[cell]) * saved
        worth[cell] = graph.chance * spared[cell]
        sensitivity[cell] *= saved


@part
def count_excess(board: Board, graph: Graph, partial: PartialPlan, subgradient: Subgradient, prices: Floats) -> None:
    """A target in a cell at a step meets so many of the routes' looks, before and after. One is paid for."""
    met, moved = subgradient.spare[0], subgradient.spare[1]
    moved[:] = 0.0
    for step in range(partial.step, board.horizon + 1):
        if is_raised(graph.halt):
            break
        if step > partial.step:
            propagate(board.motion, step, met, moved)
        excess, seen, price = subgradient.excess[step], graph.seen[step], prices[step]
        for cell in range(len(met)):
            met[cell] = moved[cell] * (1 - price[cell])
            excess[cell] = graph.chance * met[cell] / (seen[cell] + TINY) - 1
        for uav in range(partial.uav if step == partial.step else 0, len(partial.plan)):
            cell = graph.routes[uav, step]
            met[cell] += seen[cell] * _fresh_share(board, graph, partial, prices, uav, step)
    moved[:] = 0.0
    for step in range(board.horizon, partial.step - 1, -1):
        if is_raised(graph.halt):
            break
        if step < board.horizon:
            propagate_back(board.motion, step + 1, met, moved)
        excess, worth, price = subgradient.excess[step], graph.worth[step, graph.margin :], prices[step]
        for uav in range(partial.uav if step == partial.step else 0, len(partial.plan)):
            cell = graph.routes[uav, step]
            share = _fresh_share(board, graph, partial, prices, uav, step)
            moved[cell] += share * worth[cell] / (1 - price[cell])
        for cell in range(len(met)):
            met[cell] = moved[cell] * (1 - price[cell])
            excess[cell] += graph.chance * met[cell] / (worth[cell] + TINY)


@inline
def _fresh_share(board: Board, graph: Graph, partial: PartialPlan, prices: Floats, uav: int, step: int) -> float:
    """The share of a look on the routes that the overlap with the look before it leaves."""
    before, cell = graph.routes[uav, step - 1], graph.routes[uav, step]
    if step - 1 > last_fixed(partial, uav):
        for action in range(len(board.shift)):
            if board.legal[before] >> action & 1 and before + board.shift[action] == cell:
                followed = graph.seen[step - 1, before] * graph.same_move[board.motion.turn[step], action, before]
                return 1 - graph.chance * followed * (1 - prices[step, cell]) / (graph.seen[step, cell] + TINY)
    return 1.0
