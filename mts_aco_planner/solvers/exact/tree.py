"""Depth-first branch and bound, one UAV's move to a level. It can stop after any node and go on later."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats, Ints
from ..bounds.graph import Graph, PartialPlan
from ..bounds.prices import Subgradient
from ..bounds.relaxation import price_rows, relax, reprice
from ..bounds.static import cap_prices
from ..core.board import LANDED, Board, copy_plan, empty_plan
from ..core.constraints import LENGTH, Constraints, can_get_home, is_clear, may_end
from ..core.jit import inline, is_raised, kernel, part
from ..core.target_motion import copy, propagate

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
    constraints: Constraints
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
    move_bound: Floats
    """`[depth, action]`: no plan that goes on so gains more. `CLOSED` once it is taken, or if it is illegal.

    The last action is to land, or to stay landed.
    """
    spare: Floats


def tree_bytes(board: Board) -> int:
    return 8 * len(board.starts) * board.horizon * (1 + price_rows(board)) * len(board.legal)


def make_tree(board: Board, constraints: Constraints, effort: Effort) -> Tree:
    levels, cells = len(board.starts) * board.horizon, len(board.legal)
    return Tree(
        effort=effort,
        depth=np.full(1, -1, dtype=np.int64),
        constraints=constraints,
        paths=empty_plan(board),
        plan=empty_plan(board),
        flown=np.zeros(levels + 1),
        best_plan=empty_plan(board),
        gain=np.zeros(levels + 1),
        belief=np.zeros((levels, cells)),
        prices=np.zeros((levels, price_rows(board), cells)),
        move_bound=np.full((levels, len(board.shift) + 1), CLOSED),
        spare=np.zeros(cells),
    )


def reopen(board: Board, tree: Tree, prices: Floats) -> None:
    """Go back to the root, with every first move open."""
    tree.depth[0], tree.belief[0], tree.prices[0] = 0, board.forecast[int(board.moving)], prices
    open_moves(board, tree, 0, board.value[1])


@kernel
def branch(
    board: Board, graph: Graph, subgradient: Subgradient, tree: Tree, best: float, nodes: int
) -> tuple[float, int]:
    """Visit up to `nodes` nodes. Returns `best`, or the higher gain of `best_plan`, and the nodes visited."""
    visited = 0
    while visited < nodes and tree.depth[0] >= 0 and not is_raised(graph.halt):
        depth = tree.depth[0]
        action = _most_promising(tree.move_bound[depth])
        move_bound = tree.move_bound[depth, action]
        if move_bound <= best + SLACK:
            tree.depth[0] -= 1
            continue
        visited += 1
        tree.move_bound[depth, action] = CLOSED
        _move(board, tree, depth, action)
        if depth + 1 < len(tree.move_bound):
            tree.depth[0] += 1
            _inherit(board, graph, tree, depth + 1, move_bound)
            _bound_moves(board, graph, subgradient, tree, depth + 1, best)
        elif tree.gain[depth + 1] > best:
            best = tree.gain[depth + 1]
            copy_plan(tree.paths, tree.best_plan)
    return best, visited


@part
def _bound_moves(board: Board, graph: Graph, subgradient: Subgradient, tree: Tree, depth: int, best: float) -> None:
    """Lower the hopes of a node's moves by tightening its prices, until none is left or the effort is spent."""
    partial, prices, move_bound = _partial(tree, depth), tree.prices[depth], tree.move_bound[depth]
    here = partial.plan[partial.uav, partial.step - 1]
    ahead = graph.ahead[partial.step]
    for turn in range(tree.effort.rounds):
        bound = tree.gain[depth] + relax(board, graph, partial, subgradient, prices)
        if bound == np.inf:
            return
        of_the_rest = bound - ahead[graph.margin + graph.routes[partial.uav, partial.step]]
        for action in range(len(board.shift)):
            move_bound[action] = min(move_bound[action], of_the_rest + ahead[graph.margin + here + board.shift[action]])
        move_bound[-1] = min(move_bound[-1], of_the_rest)
        if move_bound[_most_promising(move_bound)] <= best + SLACK or turn + 1 == tree.effort.rounds:
            return
        novelty = max(tree.effort.novelty, 1 / (turn + 1))
        reprice(board, graph, partial, subgradient, prices, tree.effort.pace * (bound - best), novelty)


@inline
def _partial(tree: Tree, depth: int) -> PartialPlan:
    fleet = len(tree.plan)
    return PartialPlan(tree.plan, depth // fleet + 1, depth % fleet, tree.belief[depth])


@inline
def _most_promising(move_bound: Floats) -> int:
    best = 0
    for action in range(len(move_bound)):
        if move_bound[action] > move_bound[best]:
            best = action
    return best


@part
def _move(board: Board, tree: Tree, depth: int, action: int) -> None:
    """Fix one more move and look there (Eq. 6). After the last UAV of a step, the target moves (Eq. 5)."""
    plan, step, uav, belief = _partial(tree, depth)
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
            propagate(board.motion, step + 1, left, tree.belief[depth + 1])


@part
def _inherit(board: Board, graph: Graph, tree: Tree, depth: int, move_bound: float) -> None:
    """A new node has its parent's prices, and the same hope for each legal move."""
    partial = _partial(tree, depth)
    open_moves(board, tree, depth, move_bound)
    for row in range(partial.step if board.moving else 0, tree.prices.shape[1]):
        copy(tree.prices[depth - 1, row], tree.prices[depth, row])
    if not board.moving:
        cap_prices(board, graph, partial, tree.prices[depth])


@kernel
def open_moves(board: Board, tree: Tree, depth: int, move_bound: float) -> None:
    """Give `move_bound` to each move that keeps to the limits, with the moves that are fixed."""
    _, step, uav, _ = _partial(tree, depth)
    here, constraints = tree.paths[uav, step - 1], tree.constraints
    tree.paths[uav:, step], tree.move_bound[depth] = LANDED, CLOSED
    if here == LANDED or may_end(constraints, uav, here):
        tree.move_bound[depth, -1] = move_bound
    for action in range(len(board.shift) if here != LANDED else 0):
        there, flown = here + board.shift[action], _flown(tree, depth) + LENGTH[action]
        is_legal = board.legal[here] >> action & 1 and can_get_home(board, constraints, uav, step, here, there, flown)
        if is_legal and is_clear(board, constraints, tree.paths, uav, step, there):
            tree.move_bound[depth, action] = move_bound


@inline
def _flown(tree: Tree, depth: int) -> float:
    """By the UAV that moves at `depth`, before that move."""
    return tree.flown[depth + 1 - len(tree.plan)] if depth >= len(tree.plan) else 0.0
