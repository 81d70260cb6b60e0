"""Lines 4 to 21 of Algorithm 1, compiled: ants build and score plans."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats, Ints
from ..board import Board, copy_plan, empty_plan
from ..draws import subkey, uniform
from ..flight import HALTED, Flight, Limits, fly, make_flight, next_step, open_actions, take_off, touch_down
from ..jit import inline, is_raised, kernel
from ..trail import Trail, look, make_trail
from .heuristic import Memo, RunningSums, heuristic, make_memo
from .rules import Rules


class Nest(NamedTuple):
    """What all ants read."""

    rules: Rules
    tau: Floats
    sums: RunningSums
    halt: Ints


class Squad(NamedTuple):
    """One thread's working memory, and the best plan of its last flight."""

    trail: Trail
    flight: Flight
    memo: Memo
    odds: Floats
    plan: Ints
    best: Ints


def make_squad(board: Board, limits: Limits) -> Squad:
    plans = empty_plan(board), empty_plan(board)
    return Squad(make_trail(board), make_flight(limits), make_memo(board), np.zeros(32), *plans)


@kernel
def fly_squad(
    board: Board, nest: Nest, squad: Squad, seed: np.uint64, iteration: int, first: int, last: int
) -> tuple[float, int]:
    """Fly ants `first` to `last` − 1. Returns the least cost, and how many finished before a halt."""
    least, key = np.inf, subkey(seed, iteration)
    for ant in range(first, last):
        cost = _fly(board, nest, squad, subkey(key, ant))
        if cost == HALTED:
            return least, ant - first
        if cost < least:
            least = cost
            copy_plan(squad.plan, squad.best)
    return least, last - first


@inline
def _fly(board: Board, nest: Nest, squad: Squad, key: np.uint64) -> float:
    """One ant's cost, or `HALTED`."""
    trail, flight, plan, fleet = squad.trail, squad.flight, squad.plan, len(board.starts)
    take_off(board, flight, trail)
    unfound, cost = 1.0, 0.0
    for step in range(1, board.horizon + 1):
        if is_raised(nest.halt):
            return HALTED
        next_step(board, flight, trail, plan, step)
        for uav in range(fleet):
            options = open_actions(board, flight, plan, uav, step)
            if options:
                action = _choose(board, nest, squad, uav, step, options, uniform(key, (step - 1) * fleet + uav))
                fly(board, flight, plan, uav, step, action)
        for uav in range(fleet):
            unfound -= look(board, trail, uav, step, plan[uav, step])
        cost += board.weight[step] * max(unfound, 0.0)
    return touch_down(board, flight, trail, plan, cost)


@inline
def _choose(board: Board, nest: Nest, squad: Squad, uav: int, step: int, legal: int, draw: float) -> int:
    """Sample an action by Eq. 14 or 15. Where the heuristic sees nothing, the pheromones decide alone."""
    rules, odds, here = nest.rules, squad.odds, squad.plan[uav, step - 1]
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
