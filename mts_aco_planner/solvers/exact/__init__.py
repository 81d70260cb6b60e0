"""`exact`: branch and bound. It takes turns with `auto`, so that it has a good plan whenever it is stopped."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ..auto import Auto
from ..search import Search
from ..stop import Clock, Stop
from .prover import Prover, is_provable

FIRST_SECONDS, FIRST_ITERATIONS = 0.25, 64
GROWTH = 4
"""Each round is this many times as long as the one before."""

PROVABLE_MOVES = 64
SMALL_SHARE, LARGE_SHARE = 0.15, 0.9
"""`auto`'s share of a round, where a plan has at most `PROVABLE_MOVES` moves, and where it has more."""


@dataclass(frozen=True)
class Exact:
    def __call__(self, search: Search) -> None:
        if not is_provable(search):
            Auto()(search)
            return
        is_small = len(search.board.starts) * search.board.horizon <= PROVABLE_MOVES
        share, prover = SMALL_SHARE if is_small else LARGE_SHARE, Prover(search)
        prover.compile()
        length = FIRST_SECONDS if search.stop.iterations is None else FIRST_ITERATIONS
        while search.running and not search.optimal:
            start, limit = _spent(search), search.stop.iterations or search.stop.seconds or float("inf")
            end = limit if start + GROWTH * length > limit else start + length
            _consult_auto(search, share * (end - start))
            while search.plan is not None and search.running:
                prover.advance()
                if search.optimal or _spent(search) >= end:
                    break
            length *= GROWTH


def _spent(search: Search) -> float:
    """Rounds are measured in iterations where those are limited, so that such a run can be repeated."""
    return search.seconds if search.stop.iterations is None else search.iterations


def _consult_auto(search: Search, length: float) -> None:
    """Run `auto` from the best plan so far, and keep what it finds and proves."""
    stop = _part_of(search, length)

    def take_plan(_: object = None) -> None:
        if side.plan is not None:
            search.offer_plan(side.plan)

    with Clock(stop) as clock:
        side = replace(search, stop=stop, clock=clock, iterations=0, evaluations=0)
        side.board, side.seed = search.board, search.seed + search.iterations
        side.on_improvement = take_plan if search.on_improvement else None
        if search.plan is not None:
            side.warm_start = search.result().paths
        Auto()(side)
    search.iterations += side.iterations
    search.evaluations += side.evaluations
    search.least_cost = max(search.least_cost, side.least_cost)
    search.lower_bound = max(search.lower_bound, side.lower_bound)
    take_plan()


def _part_of(search: Search, length: float) -> Stop:
    stop = search.stop
    if stop.iterations is None:
        return Stop(max(length, 1e-6), cancel=stop.cancel)
    return Stop(stop.seconds and max(stop.seconds - search.seconds, 1e-6), max(int(length), 1), stop.cancel)
