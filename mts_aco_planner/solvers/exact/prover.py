"""The proof, a few milliseconds at a time: first the prices at the root, then passes over the tree.

A depth-first pass proves nothing until it ends. So the first passes prove only that no plan gains more than some claim,
which is quick, and each claim is nearer the best plan than the last.
"""

from __future__ import annotations

import math

from ..bounds import Relaxation
from ..bounds.relaxation import CHUNK, MAX_BYTES, relaxation_bytes, sweep_size
from ..greedy import follow
from ..search import Search
from .tree import SLACK, Effort, branch, make_tree, open_moves, reopen, tree_bytes

STATIC_EFFORT = Effort(rounds=8, pace=0.5, novelty=0.6)
MOVING_EFFORT = Effort(rounds=4, pace=0.5, novelty=0.6)
MAX_NODES = 1000
"""In one iteration."""

FIRST_STRIDE = 0.1
"""The share of the root's gap that the first pass sets out to close."""
GROWTH = 4
"""Strides are set so that a pass visits about this many times the nodes of the one before."""


def is_provable(search: Search) -> bool:
    """The tree must fit in memory. It knows neither wide looks, nor what a fleet underway may do to recover."""
    board = search.board
    is_plain = not board.sight and not (board.limited and search.problem.underway)
    return is_plain and relaxation_bytes(board) + tree_bytes(board) <= MAX_BYTES


class Prover:
    def __init__(self, search: Search) -> None:
        board, self._search = search.board, search
        self._root = Relaxation(board, board.value, search.halt)
        self._tree = make_tree(board, search.limits, MOVING_EFFORT if board.moving else STATIC_EFFORT)
        self._nodes = min(int(2 * CHUNK / (sweep_size(board) * self._tree.effort.rounds)) + 1, MAX_NODES)
        self._worst_cost = self._claim = float(board.value[1])
        self._stride = 0.0
        self._visited = self._visited_before = 0

    def compile(self) -> None:
        """Call the tree's kernel to no effect. The problems that `prepare` solves are too easy to reach it."""
        branch(self._search.board, self._root.graph, self._root.market, self._tree, 0.0, 0)
        open_moves(self._search.board, self._tree, 0, 0.0)

    @property
    def _best_gain(self) -> float:
        return self._worst_cost - self._search.cost

    def advance(self) -> None:
        """One iteration. The search must have a plan."""
        search, root = self._search, self._root
        assert search.plan is not None
        if not root.stalled:
            self._claim = root.tighten(self._best_gain, search.plan)
            self._stride = FIRST_STRIDE * (root.bound - self._best_gain)
            self._prove(root.bound)
        if root.stalled:
            self._branch()
        search.iterations += 1

    def _branch(self) -> None:
        search, root, tree = self._search, self._root, self._tree
        if tree.depth[0] < 0:
            self._begin_pass()
        claim = max(self._claim, self._best_gain)
        self._claim, visited = branch(search.board, root.graph, root.market, tree, claim, self._nodes)
        self._visited += visited
        search.evaluations += visited
        if self._claim > claim:
            search.offer_plan(follow(search.board, search.pilot, tree.best_plan))  # with range left over flown
        if tree.depth[0] < 0:
            self._prove(self._claim + SLACK)

    def _begin_pass(self) -> None:
        if self._visited_before:
            growth = max(self._visited / self._visited_before, 1.1)
            self._stride *= min(max(math.log(GROWTH, growth), 0.5), 2)
        self._visited_before, self._visited = self._visited + 1, 0
        self._claim -= self._stride
        if self._claim < self._best_gain + self._stride / 2:
            self._claim = self._best_gain
        reopen(self._search.board, self._tree, self._root.prices)

    def _prove(self, most_gain: float) -> None:
        search = self._search
        search.least_cost = max(search.least_cost, self._worst_cost - most_gain)
        if search.problem.objective == "expected_time":
            search.lower_bound = search.least_cost
