"""The proof, a few milliseconds at a time: first the prices at the root, then the tree."""

from __future__ import annotations

from ..board import Board
from ..bounds import Relaxation
from ..bounds.relaxation import CHUNK, MAX_BYTES, relaxation_bytes, sweep_size
from ..search import Search
from .tree import SLACK, Effort, branch, highest_hope, make_tree, tree_bytes, weigh

STATIC_EFFORT = Effort(rounds=8, pace=0.5, novelty=0.6)
MOVING_EFFORT = Effort(rounds=8, pace=0.3, novelty=0.3)
MAX_NODES = 1000


def fits_in_memory(board: Board) -> bool:
    return relaxation_bytes(board) + tree_bytes(board) <= MAX_BYTES


class Prover:
    def __init__(self, search: Search) -> None:
        board, self._search = search.board, search
        self._root = Relaxation(board, board.value, search.halt)
        self._tree = make_tree(board, MOVING_EFFORT if board.moving else STATIC_EFFORT)
        self._nodes = min(int(2 * CHUNK / (sweep_size(board) * self._tree.effort.rounds)) + 1, MAX_NODES)

    def advance(self) -> None:
        """One iteration. The search must have a plan."""
        search, root, tree = self._search, self._root, self._tree
        assert search.plan is not None
        worst_cost = float(search.board.value[1])
        best = worst_cost - search.cost
        if not root.stalled:
            root.tighten(best, search.plan)
            tree.prices[0] = root.prices
            weigh(search.board, root.graph, root.market, tree, 0, best)
        gain, visited = branch(search.board, root.graph, root.market, tree, best, self._nodes if root.stalled else 0)
        search.iterations += 1
        search.evaluations += visited
        if gain > best:
            search.offer_plan(tree.best_plan)
        most = min(root.bound, max(gain + SLACK, highest_hope(tree)))
        search.least_cost = max(search.least_cost, worst_cost - most)
        if search.problem.objective == "expected_time":
            search.lower_bound = search.least_cost
