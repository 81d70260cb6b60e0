"""The proof, a few milliseconds at a time: first the prices at the root, then passes over the tree.

A depth-first pass proves nothing until it ends. So each pass proves a claim: that no plan gains more than a certain
amount. A high claim is quick to prove, and each pass lowers the claim by a stride towards the best plan's gain.
"""

from __future__ import annotations

import math

from ..bounds import Relaxation
from ..bounds.relaxation import CHUNK, MAX_BYTES, relaxation_bytes, sweep_size
from ..core.greedy import follow
from ..step_run import StepRun
from .tree import GAIN_TOLERANCE, NodeEffort, branch, make_tree, open_moves, reopen, tree_bytes

STATIC_EFFORT = NodeEffort(rounds=8, step_size=0.5, new_weight=0.6)
MOVING_EFFORT = NodeEffort(rounds=4, step_size=0.5, new_weight=0.6)
MAX_NODES = 1000
"""The most nodes that one iteration visits."""

FIRST_STRIDE = 0.1
"""The share of the root's gap that the first pass sets out to close."""
GROWTH = 4
"""Strides are set so that a pass visits about this many times the nodes of the one before."""


def is_provable(run: StepRun) -> bool:
    """Whether the tree fits in memory and can model the problem. It has no wide looks and no recovery underway."""
    board = run.board
    is_plain = not board.sight and not (board.constrained and run.problem.underway)
    return is_plain and relaxation_bytes(board) + tree_bytes(board) <= MAX_BYTES


class BranchAndBound:
    def __init__(self, run: StepRun) -> None:
        board = run.board
        self._run = run
        self._root = Relaxation(board, board.value, run.halt)
        effort = MOVING_EFFORT if board.moving else STATIC_EFFORT
        self._tree = make_tree(board, run.constraints, effort)
        self._nodes = min(int(2 * CHUNK / (sweep_size(board) * self._tree.effort.rounds)) + 1, MAX_NODES)
        self._worst_cost = self._claim = float(board.value[1])
        self._stride = 0.0
        self._visited = self._visited_before = 0

    def compile(self) -> None:
        """Call the tree's kernels with no work to do. The problems that `prepare` solves are too easy to reach them."""
        branch(self._run.board, self._root.graph, self._root.subgradient, self._tree, 0.0, 0)
        open_moves(self._run.board, self._tree, 0, 0.0)

    @property
    def _best_gain(self) -> float:
        return self._worst_cost - self._run.cost

    def advance(self) -> None:
        """Do one iteration. The run must already have a plan."""
        run = self._run
        root = self._root
        assert run.plan is not None
        if not root.stalled:
            self._claim = root.tighten(self._best_gain, run.plan)
            self._stride = FIRST_STRIDE * (root.bound - self._best_gain)
            self._prove(root.bound)
        if root.stalled:
            self._branch()
        run.iterations += 1

    def _branch(self) -> None:
        run = self._run
        root = self._root
        tree = self._tree
        if tree.depth[0] < 0:
            self._begin_pass()
        claim = max(self._claim, self._best_gain)
        self._claim, visited = branch(run.board, root.graph, root.subgradient, tree, claim, self._nodes)
        self._visited += visited
        run.evaluations += visited
        if self._claim > claim:
            run.offer_plan(follow(run.board, run.builder, tree.best_plan))  # `follow` uses any range that is left.
        if tree.depth[0] < 0:
            self._prove(self._claim + GAIN_TOLERANCE)

    def _begin_pass(self) -> None:
        if self._visited_before:
            growth = max(self._visited / self._visited_before, 1.1)
            self._stride *= min(max(math.log(GROWTH, growth), 0.5), 2)
        self._visited_before = self._visited + 1
        self._visited = 0
        self._claim -= self._stride
        if self._claim < self._best_gain + self._stride / 2:
            self._claim = self._best_gain
        reopen(self._run.board, self._tree, self._root.prices)

    def _prove(self, most_gain: float) -> None:
        run = self._run
        run.least_cost = max(run.least_cost, self._worst_cost - most_gain)
        if run.problem.objective == "expected_time":
            run.lower_bound = run.least_cost
