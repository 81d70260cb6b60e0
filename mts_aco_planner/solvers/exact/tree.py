"""Depth-first branch and bound, in which each level fixes one UAV's move. It can pause after any node."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats, Ints
from ..bounds.graph import Graph, PartialPlan, first_belief
from ..bounds.prices import Subgradient
from ..bounds.relaxation import first_price_row, price_rows, relax, reprice
from ..bounds.static import cap_prices
from ..core.board import LANDED, Board, copy_plan, empty_plan
from ..core.constraints import LENGTH, Constraints, can_get_home, is_clear, may_end
from ..core.jit import inline, int64, is_raised, kernel, part
from ..core.target_motion import copy, propagate

GAIN_TOLERANCE = 1e-10
"""A branch is searched only if its bound is this much above the best gain. Less is rounding error."""

CLOSED = -1.0


class NodeEffort(NamedTuple):
    """How the prices are tightened at each node. `bounds.prices.adjust` explains `new_weight`."""

    rounds: int
    step_size: float
    """The share of the node's gap that one round aims to close."""
    new_weight: float


class Tree(NamedTuple):
    """The nodes from the root down to the present one. The node at `depth` has that many moves fixed."""

    effort: NodeEffort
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
    move_bounds: Floats
    """`[depth, action]`: the most that a plan with this move can gain. `CLOSED` if it is illegal or already taken.

    The last action is to land, or to stay landed.
    """
    scratch: Floats


def tree_bytes(board: Board) -> int:
    return 8 * len(board.starts) * board.horizon * (1 + price_rows(board)) * len(board.legal)


def make_tree(board: Board, constraints: Constraints, effort: NodeEffort) -> Tree:
    levels = len(board.starts) * board.horizon
    cells = len(board.legal)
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
        move_bounds=np.full((levels, len(board.shift) + 1), CLOSED),
        scratch=np.zeros(cells),
    )


def reopen(board: Board, tree: Tree, prices: Floats) -> None:
    """Go back to the root, with every first move open."""
    tree.depth[0] = 0
    tree.belief[0] = first_belief(board)
    tree.prices[0] = prices
    open_moves(board, tree, 0, board.value[1])


@kernel
def branch(
    board: Board, graph: Graph, subgradient: Subgradient, tree: Tree, best: float, nodes: int
) -> tuple[float, int]:
    """Visit up to `nodes` nodes. Returns `best`, or the higher gain of `best_plan`, and the nodes visited."""
    visited = 0
    while visited < nodes and tree.depth[0] >= 0 and not is_raised(graph.halt):
        depth = tree.depth[0]
        action = _best_move(tree.move_bounds[depth])
        move_bound = tree.move_bounds[depth, action]
        if move_bound <= best + GAIN_TOLERANCE:
            tree.depth[0] -= 1
            continue
        visited += 1
        tree.move_bounds[depth, action] = CLOSED
        _move(board, tree, depth, action)
        if depth + 1 < len(tree.move_bounds):
            tree.depth[0] += 1
            _inherit(board, graph, tree, depth + 1, move_bound)
            _bound_moves(board, graph, subgradient, tree, depth + 1, best)
        elif tree.gain[depth + 1] > best:
            best = tree.gain[depth + 1]
            copy_plan(tree.paths, tree.best_plan)
    return best, visited


@part
def _bound_moves(board: Board, graph: Graph, subgradient: Subgradient, tree: Tree, depth: int, best: float) -> None:
    """Lower the bounds of a node's moves by tightening its prices, until none beats `best` or the rounds are used."""
    partial = _partial(tree, depth)
    prices = tree.prices[depth]
    move_bounds = tree.move_bounds[depth]
    here = partial.plan[partial.uav, partial.step - 1]
    ahead = graph.ahead[partial.step]
    for rounds in range(1, tree.effort.rounds + 1):
        bound = tree.gain[depth] + relax(board, graph, partial, subgradient, prices)
        if bound == np.inf:
            return
        without_uav = bound - ahead[graph.margin + graph.routes[partial.uav, partial.step]]
        for action in range(len(board.shift)):
            with_move = without_uav + ahead[graph.margin + here + board.shift[action]]
            move_bounds[action] = min(move_bounds[action], with_move)
        move_bounds[-1] = min(move_bounds[-1], without_uav)
        if move_bounds[_best_move(move_bounds)] <= best + GAIN_TOLERANCE or rounds == tree.effort.rounds:
            return
        new_weight = max(tree.effort.new_weight, 1 / rounds)
        reprice(board, graph, partial, subgradient, prices, tree.effort.step_size * (bound - best), new_weight)


@inline
def _partial(tree: Tree, depth: int) -> PartialPlan:
    fleet = len(tree.plan)
    return PartialPlan(tree.plan, depth // fleet + 1, depth % fleet, tree.belief[depth])


@inline
def _best_move(move_bounds: Floats) -> int:
    best = 0
    for action in range(len(move_bounds)):
        if move_bounds[action] > move_bounds[best]:
            best = action
    return best


@part
def _move(board: Board, tree: Tree, depth: int, action: int) -> None:
    """Fix one more move and look there (Eq. 6). After the last UAV of a step, the target moves (Eq. 5)."""
    plan, step, uav, belief = _partial(tree, depth)
    cell = int64(plan[uav, step - 1])
    flown = _flown(tree, depth)
    if action < len(board.shift):
        cell += board.shift[action]
        flown += LENGTH[action]
        found = board.chance[uav] * belief[cell]
        tree.paths[uav, step] = cell
    else:
        found = 0.0
        tree.paths[uav, step] = LANDED
    plan[uav, step] = cell
    tree.flown[depth + 1] = flown
    tree.gain[depth + 1] = tree.gain[depth] + board.value[step] * found
    if depth + 1 < len(tree.belief):
        target_moves = board.moving and uav + 1 == len(plan)
        left = tree.scratch if target_moves else tree.belief[depth + 1]
        copy(belief, left)
        left[cell] -= found
        if target_moves:
            propagate(board.motion, step + 1, left, tree.belief[depth + 1])


@part
def _inherit(board: Board, graph: Graph, tree: Tree, depth: int, move_bound: float) -> None:
    """Give a new node its parent's prices, and `move_bound` as the bound of each legal move."""
    partial = _partial(tree, depth)
    open_moves(board, tree, depth, move_bound)
    for row in range(first_price_row(board, partial), tree.prices.shape[1]):
        copy(tree.prices[depth - 1, row], tree.prices[depth, row])
    if not board.moving:
        cap_prices(board, graph, partial, tree.prices[depth])


@kernel
def open_moves(board: Board, tree: Tree, depth: int, move_bound: float) -> None:
    """Give `move_bound` to each move that obeys the constraints, given the moves that are fixed."""
    _, step, uav, _ = _partial(tree, depth)
    here = tree.paths[uav, step - 1]
    constraints = tree.constraints
    tree.paths[uav:, step] = LANDED
    tree.move_bounds[depth] = CLOSED
    if here == LANDED or may_end(constraints, uav, here):
        tree.move_bounds[depth, -1] = move_bound
    if here == LANDED:
        return
    for action in range(len(board.shift)):
        there = here + board.shift[action]
        flown = _flown(tree, depth) + LENGTH[action]
        is_legal = board.legal[here] >> action & 1 and can_get_home(board, constraints, uav, step, here, there, flown)
        if is_legal and is_clear(board, constraints, tree.paths, uav, step, there):
            tree.move_bounds[depth, action] = move_bound


@inline
def _flown(tree: Tree, depth: int) -> float:
    """How far the UAV that moves at `depth` has flown before that move."""
    fleet = len(tree.plan)
    if depth < fleet:
        return 0.0
    return tree.flown[depth + 1 - fleet]
