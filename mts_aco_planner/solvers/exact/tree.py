"""Depth-first branch and bound, one UAV's move to a level. It can stop after any node and go on later."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats, Ints
from ..board import LANDED, Board, copy_plan, empty_plan
from ..bounds.graph import Graph, Outset
from ..bounds.prices import Market
from ..bounds.relaxation import price_rows, relax, reprice
from ..bounds.static import cap_prices
from ..flight import LENGTH, Limits, can_get_home, is_clear, may_end
from ..flow import carry, copy
from ..jit import inline, is_raised, kernel, part

SLACK = 1e-10
"""A branch must promise this much more than the best plan. Less is rounding."""

CLOSED = -1.0


class Effort(NamedTuple):
    """How prices are tightened at each node."""

    rounds: int
    pace: float
    novelty: float


class Tree(NamedTuple):
    """The nodes from the root down to the present one. The node at `depth` has that many moves fixed."""

    effort: Effort
    depth: Ints
    """Its one element is -1 once the whole tree is closed."""
    limits: Limits
    paths: Ints
    plan: Ints
    """`paths` as the bounds take it: a UAV that has landed is still on its last cell, as if it could fly on."""
    flown: Floats
    """`[depth]`: how far the UAV that made the last fixed move has flown."""
    best_plan: Ints
    gain: Floats
    """`[depth]`: what the fixed moves have gained."""
    belief: Floats
    """`[depth, cell]`: what they have left, just before the next look."""
    prices: Floats
    """`[depth, row, cell]`. A node starts from its parent's."""
    hope: Floats
    """`[depth, action]`: no plan that goes on so gains more. `CLOSED` once it is taken, or if it is illegal.

    The last action is to land, or to stay landed.
    """
    spare: Floats


def tree_bytes(board: Board) -> int:
    return 8 * len(board.starts) * board.horizon * (1 + price_rows(board)) * len(board.legal)


def make_tree(board: Board, limits: Limits, effort: Effort) -> Tree:
    levels, cells = len(board.starts) * board.horizon, len(board.legal)
    return Tree(
        effort=effort,
        depth=np.full(1, -1, dtype=np.int64),
        limits=limits,
        paths=empty_plan(board),
        plan=empty_plan(board),
        flown=np.zeros(levels + 1),
        best_plan=empty_plan(board),
        gain=np.zeros(levels + 1),
        belief=np.zeros((levels, cells)),
        prices=np.zeros((levels, price_rows(board), cells)),
        hope=np.full((levels, len(board.shift) + 1), CLOSED),
        spare=np.zeros(cells),
    )


def reopen(board: Board, tree: Tree, prices: Floats) -> None:
    """Go back to the root, with every first move open."""
    tree.depth[0], tree.belief[0], tree.prices[0] = 0, board.forecast[int(board.moving)], prices
    open_moves(board, tree, 0, board.value[1])


@kernel
def branch(board: Board, graph: Graph, market: Market, tree: Tree, best: float, nodes: int) -> tuple[float, int]:
    """Visit up to `nodes` nodes. Returns `best`, or the higher gain of `best_plan`, and the nodes visited."""
    visited = 0
    while visited < nodes and tree.depth[0] >= 0 and not is_raised(graph.halt):
        depth = tree.depth[0]
        action = _most_hopeful(tree.hope[depth])
        hope = tree.hope[depth, action]
        if hope <= best + SLACK:
            tree.depth[0] -= 1
            continue
        visited += 1
        tree.hope[depth, action] = CLOSED
        _move(board, tree, depth, action)
        if depth + 1 < len(tree.hope):
            tree.depth[0] += 1
            _inherit(board, graph, tree, depth + 1, hope)
            _weigh(board, graph, market, tree, depth + 1, best)
        elif tree.gain[depth + 1] > best:
            best = tree.gain[depth + 1]
            copy_plan(tree.paths, tree.best_plan)
    return best, visited


@part
def _weigh(board: Board, graph: Graph, market: Market, tree: Tree, depth: int, best: float) -> None:
    """Lower the hopes of a node's moves by tightening its prices, until none is left or the effort is spent."""
    outset, prices, hope = _outset(tree, depth), tree.prices[depth], tree.hope[depth]
    here = outset.plan[outset.uav, outset.step - 1]
    ahead = graph.ahead[outset.step]
    for turn in range(tree.effort.rounds):
        bound = tree.gain[depth] + relax(board, graph, outset, market, prices)
        if bound == np.inf:
            return
        of_the_rest = bound - ahead[graph.margin + graph.routes[outset.uav, outset.step]]
        for action in range(len(board.shift)):
            hope[action] = min(hope[action], of_the_rest + ahead[graph.margin + here + board.shift[action]])
        hope[-1] = min(hope[-1], of_the_rest)
        if hope[_most_hopeful(hope)] <= best + SLACK or turn + 1 == tree.effort.rounds:
            return
        novelty = max(tree.effort.novelty, 1 / (turn + 1))
        reprice(board, graph, outset, market, prices, tree.effort.pace * (bound - best), novelty)


@inline
def _outset(tree: Tree, depth: int) -> Outset:
    fleet = len(tree.plan)
    return Outset(tree.plan, depth // fleet + 1, depth % fleet, tree.belief[depth])


@inline
def _most_hopeful(hope: Floats) -> int:
    best = 0
    for action in range(len(hope)):
        if hope[action] > hope[best]:
            best = action
    return best


@part
def _move(board: Board, tree: Tree, depth: int, action: int) -> None:
    """Fix one more move and look there (Eq. 6). After the last UAV of a step, the target moves (Eq. 5)."""
    plan, step, uav, belief = _outset(tree, depth)
    flies = action < len(board.shift)
    cell = plan[uav, step - 1] + (board.shift[action] if flies else 0)
    found = flies * board.chance[uav] * belief[cell]
    tree.paths[uav, step] = cell if flies else LANDED
    tree.flown[depth + 1] = _flown(tree, depth) + (LENGTH[action] if flies else 0.0)
    plan[uav, step], tree.gain[depth + 1] = cell, tree.gain[depth] + board.value[step] * found
    if depth + 1 < len(tree.belief):
        drifts = board.moving and uav + 1 == len(plan)
        left = tree.spare if drifts else tree.belief[depth + 1]
        copy(belief, left)
        left[cell] -= found
        if drifts:
            carry(board.drift, step + 1, left, tree.belief[depth + 1])


@part
def _inherit(board: Board, graph: Graph, tree: Tree, depth: int, hope: float) -> None:
    """A new node has its parent's prices, and the same hope for each legal move."""
    outset = _outset(tree, depth)
    open_moves(board, tree, depth, hope)
    for row in range(outset.step if board.moving else 0, tree.prices.shape[1]):
        copy(tree.prices[depth - 1, row], tree.prices[depth, row])
    if not board.moving:
        cap_prices(board, graph, outset, tree.prices[depth])


@kernel
def open_moves(board: Board, tree: Tree, depth: int, hope: float) -> None:
    """Give `hope` to each move that keeps to the limits, with the moves that are fixed."""
    _, step, uav, _ = _outset(tree, depth)
    here, limits = tree.paths[uav, step - 1], tree.limits
    tree.paths[uav:, step], tree.hope[depth] = LANDED, CLOSED
    if here == LANDED or may_end(limits, uav, here):
        tree.hope[depth, -1] = hope
    for action in range(len(board.shift) if here != LANDED else 0):
        there, flown = here + board.shift[action], _flown(tree, depth) + LENGTH[action]
        is_legal = board.legal[here] >> action & 1 and can_get_home(board, limits, uav, step, here, there, flown)
        if is_legal and is_clear(board, limits, tree.paths, uav, step, there):
            tree.hope[depth, action] = hope


@inline
def _flown(tree: Tree, depth: int) -> float:
    """By the UAV that moves at `depth`, before that move."""
    return tree.flown[depth + 1 - len(tree.plan)] if depth >= len(tree.plan) else 0.0
