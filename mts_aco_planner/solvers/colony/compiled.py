"""The main loop of Algorithm 1 around the compiled ants, on as many threads as pay."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ...model.arrays import Ints
from ..board import LANDED, Board, action_between
from ..crew import hire
from ..draws import seed_key
from ..jit import inline, int64, kernel
from ..search import Search
from .ants import Nest, Squad, fly_squad, make_squad
from .heuristic import make_running_sums
from .rules import LEAST_COST, Rules, make_pheromones, pheromone_limits

SQUAD_DECISIONS = 2_000
"""A thread needs this many decisions in an iteration to earn the time that it takes to wake."""

CALL_DECISIONS = 200_000
"""Kernels come back to Python about this often, so that a better plan is reported soon."""

_limits = inline(pheromone_limits)


def run(search: Search, rules: Rules) -> None:
    board = search.board
    nest = Nest(rules, make_pheromones(board, rules), make_running_sums(board), search.halt)
    decisions = board.horizon * len(board.starts)
    threads = max(1, min(search.threads, rules.ants, rules.ants * decisions // SQUAD_DECISIONS))
    if threads == 1 and rules.ants * decisions <= CALL_DECISIONS:
        _run_small(search, nest, CALL_DECISIONS // (rules.ants * decisions))
    else:
        _run_in_squads(search, nest, threads, threads * max(1, CALL_DECISIONS // decisions))


def _run_small(search: Search, nest: Nest, stride: int) -> None:
    """An iteration takes microseconds, so the kernel runs many in one call."""
    squad, key = make_squad(search.board, search.limits), seed_key(search.seed)
    while search.running:
        last = min(search.iterations + stride, search.stop.iterations or 2**62)
        cost, search.iterations, flown = _iterate(search.board, nest, squad, key, search.iterations, last, search.cost)
        search.evaluations += flown
        if cost < search.cost:
            search.offer_plan(squad.best)


def _run_in_squads(search: Search, nest: Nest, threads: int, wave: int) -> None:
    """Each iteration's ants leave in waves, and each wave is shared among the threads."""
    board, ants, seed = search.board, nest.rules.ants, seed_key(search.seed)
    squads = [make_squad(board, search.limits) for _ in range(threads)]

    def fly(share: tuple[Squad, tuple[int, int]]) -> tuple[float, int]:
        return fly_squad(board, nest, share[0], seed, search.iterations, *share[1])

    with hire(search) as crew:
        while search.running:
            least, best = np.inf, squads[0].best
            for first, size in _waves(ants, threads if search.plan is None else wave, wave):
                shares = pairwise(first + size * thread // threads for thread in range(threads + 1))
                flights = crew(fly, list(zip(squads, shares, strict=True)))
                for squad, (cost, flown) in zip(squads, flights, strict=True):
                    search.evaluations += flown
                    if cost < least:  # among equals the first ant wins, whatever the threads
                        least, best = cost, squad.best.copy()
                if least < search.cost:
                    search.offer_plan(best)
                if search.halt[0]:
                    return
            _lay_pheromones(board, nest, best, least, search.cost, search.iterations == 0)
            search.iterations += 1


def _waves(ants: int, size: int, most: int) -> Iterator[tuple[int, int]]:
    """The first ant and the size of each wave. They start small, so that a first plan comes soon."""
    first = 0
    while first < ants:
        yield first, min(size, ants - first)
        first, size = first + size, min(8 * size, most)


@kernel
def _iterate(
    board: Board, nest: Nest, squad: Squad, seed: np.uint64, first: int, last: int, record: float
) -> tuple[float, int, int]:
    """Iterate until an ant beats `record`. Returns the last iteration's cost, the next iteration and the ants flown."""
    cost, ants = np.inf, 0
    for iteration in range(first, last):
        cost, flown = fly_squad(board, nest, squad, seed, iteration, int64(0), nest.rules.ants)
        ants += flown
        if flown < nest.rules.ants:
            return cost, iteration, ants
        _lay_pheromones(board, nest, squad.best, cost, min(cost, record), iteration == 0)
        if cost < record:
            return cost, iteration + 1, ants
    return cost, last, ants


@kernel
def _lay_pheromones(board: Board, nest: Nest, plan: Ints, cost: float, record: float, first_time: bool) -> None:
    """Lines 23 to 26: reinforce the iteration's best plan, evaporate, and keep within the limits."""
    rules, tau, (fleet, steps) = nest.rules, nest.tau, plan.shape
    if cost == np.inf:  # no ant kept to the limits
        return
    low, high = _limits(record, rules.rho, fleet * (steps - 1))
    levels = tau.reshape(-1)
    if first_time:
        levels[:] = high
    for uav in range(fleet):
        for step in range(1, steps):
            here, there = plan[uav, step - 1], plan[uav, step]
            if there != LANDED and (there != here or board.hover):
                tau[uav, step if rules.by_time else here, action_between(board, here, there)] += 1 / max(
                    cost, LEAST_COST
                )
    for index in range(len(levels)):
        levels[index] = min(max(levels[index] * (1 - rules.rho), low), high)
