"""Lines 4 to 21 of Algorithm 1, compiled: ants build and score plans."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats, Ints
from ..board import Board, empty_plan
from ..draws import subkey, uniform
from ..jit import inline, is_raised, kernel
from ..trail import Trail, clear, look, make_trail, predict
from .heuristic import Memo, RunningSums, heuristic, make_memo
from .rules import Rules


class Nest(NamedTuple):
    """What all ants read."""

    rules: Rules
    tau: Floats
    sums: RunningSums
    halt: Ints


class Tour(NamedTuple):
    plan: Ints
    actions: Ints


class Squad(NamedTuple):
    """One thread's working memory, and the best tour of its last flight."""

    trail: Trail
    memo: Memo
    odds: Floats
    tour: Tour
    best: Tour


def make_squad(board: Board) -> Squad:
    tours = (Tour(empty_plan(board), empty_plan(board)) for _ in range(2))
    return Squad(make_trail(board), make_memo(board), np.zeros(32), *tours)


@kernel
def fly_squad(
    board: Board, nest: Nest, squad: Squad, seed: np.uint64, iteration: int, first: int, last: int
) -> tuple[float, int]:
    """Fly ants `first` to `last` − 1. Returns the least cost, and how many finished before a halt."""
    least, key = np.inf, subkey(seed, iteration)
    for ant in range(first, last):
        cost = _fly(board, nest, squad, subkey(key, ant))
        if cost == np.inf:
            return least, ant - first
        if cost < least:
            least = cost
            for uav in range(len(board.starts)):
                for step in range(1, board.horizon + 1):
                    squad.best.plan[uav, step] = squad.tour.plan[uav, step]
                    squad.best.actions[uav, step] = squad.tour.actions[uav, step]
    return least, last - first


@inline
def _fly(board: Board, nest: Nest, squad: Squad, key: np.uint64) -> float:
    """One ant's cost, or infinity if it is halted."""
    trail, plan, fleet = squad.trail, squad.tour.plan, len(board.starts)
    clear(trail)
    unfound, cost = 1.0, 0.0
    for step in range(1, board.horizon + 1):
        if is_raised(nest.halt):
            return np.inf
        if board.moving:
            predict(board, trail, step)
        for uav in range(fleet):
            here = plan[uav, step - 1]
            action = _choose(board, nest, squad, uav, step, here, uniform(key, (step - 1) * fleet + uav))
            plan[uav, step], squad.tour.actions[uav, step] = here + board.shift[action], action
        for uav in range(fleet):
            unfound -= look(board, trail, uav, step, plan[uav, step])
        cost += board.weight[step] * max(unfound, 0.0)
    return cost


@inline
def _choose(board: Board, nest: Nest, squad: Squad, uav: int, step: int, here: int, draw: float) -> int:
    """Sample an action by Eq. 14 or 15. Where the heuristic sees nothing, the pheromones decide alone."""
    rules, odds, legal = nest.rules, squad.odds, board.legal[here]
    tau = nest.tau[uav, step if rules.by_time else here]
    total = 0.0
    if rules.beta > 0:
        heuristic(board, nest.sums, squad.memo, squad.trail, step, here, odds)
        total = _make_wheel(odds, tau, legal, rules.alpha, rules.beta)
    if total == 0:
        total = _make_wheel(odds, tau, legal, rules.alpha, 0.0)
    spin, action = draw * total, 0
    for slot in range(len(tau) - 1):
        action += odds[slot] <= spin
    return action


@inline
def _make_wheel(odds: Floats, tau: Floats, legal: int, alpha: float, beta: float) -> float:
    """Turn η, in `odds`, into running totals of τ^α·η^β over the legal actions."""
    total = 0.0
    plain = alpha == 1 and beta == 1
    for action in range(len(tau)):
        weight = tau[action] * odds[action] if plain else _power(tau[action], alpha) * _power(odds[action], beta)
        total += weight if legal >> action & 1 else 0.0
        odds[action] = total
    return total


@inline
def _power(base: float, exponent: float) -> float:
    """`pow` is slow, and the usual exponents are 0 to 3."""
    if exponent == 0 or exponent == 1:
        return base if exponent else 1.0
    if exponent == 2 or exponent == 3:
        return base * base * (base if exponent == 3 else 1.0)
    return base**exponent
