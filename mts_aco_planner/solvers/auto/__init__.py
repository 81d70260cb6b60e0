"""`auto`: scout ants build plans, annealing improves them, and each thread keeps a line of its own."""

from __future__ import annotations

import time
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from dataclasses import dataclass

import numpy as np

from ..board import beginnings_of
from ..colony import Colony
from ..jit import COMPILED
from ..onward import turn_onward
from ..search import Search
from .budget import Budget, next_round
from .island import Island, Scored, best_of
from .scouts import make_prospects

STAGES = (
    (Island.explore, 0.15),
    (Island.polish, 0.2),
    (Island.explore, 0.4),
    (Island.explore, 0.65),
    (Island.polish, 0.8),
    (Island.polish, 1.0),
)
"""What the islands do, and until what share of the budget. After each stage all go on from the best plan."""

REPEATABLE_ISLANDS = 2
"""Without a clock, the number of islands must not depend on the machine."""

ISLAND_BYTES = 1e9
REPORT_SECONDS = 0.004

SACRIFICE = 2e-4
"""The share of the worst cost that may be given up to head for mass beyond the horizon."""


@dataclass(frozen=True)
class Auto:
    def __call__(self, search: Search) -> None:
        if COMPILED:
            _Archipelago(search).run()
        else:
            Colony()(search)


class _Archipelago:
    """Islands work on threads of their own. The caller's thread reports the best that they have."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self._prospects = make_prospects(search.board)
        self._seeds = np.random.SeedSequence(search.seed)
        self._islands = [self._new_island()]
        self._reported: Scored | None = None
        self._report_seconds = 0.0

    def run(self) -> None:
        search = self._search
        self._begin()
        if not search.running or search.optimal:
            return
        wanted = search.threads if search.stop.iterations is None else REPEATABLE_ISLANDS
        affordable = int(ISLAND_BYTES / (search.board.forecast.nbytes + 48 * len(search.board.legal)))
        self._islands += [self._new_island() for _ in range(1, min(wanted, affordable))]
        with ThreadPoolExecutor(search.threads, "mts-aco island") as pool:
            try:
                while search.running and not search.optimal:
                    self._round(pool, next_round(search, spare_seconds=self._report_seconds))
                    if search.stop.seconds is not None:
                        break
            except BaseException:
                search.halt[0] = 1  # or the pool would wait for the islands to finish
                raise

    def _new_island(self) -> Island:
        return Island(self._search.board, self._prospects, self._seeds.spawn(1)[0], self._search.halt)

    def _begin(self) -> None:
        """A first plan, from one ant."""
        plan, kept = beginnings_of(self._search.problem, self._search.warm_start or {})
        self._islands[0].build(plan, kept, 1)
        self._report()

    def _round(self, pool: ThreadPoolExecutor, budget: Budget) -> None:
        for work, until in STAGES:
            best = best_of(self._islands)
            for island in self._islands:
                island.best = best
            tasks = [pool.submit(work, island, budget, until) for island in self._islands]
            while wait(tasks, max(REPORT_SECONDS, 20 * self._report_seconds), FIRST_EXCEPTION).not_done:
                self._report()
                for task in tasks:
                    if task.done():
                        task.result()
            self._report()

    def _report(self) -> None:
        search, best, started = self._search, best_of(self._islands), time.perf_counter()
        search.iterations = min(island.iterations for island in self._islands)
        search.evaluations = sum(island.evaluations for island in self._islands)
        if best is not self._reported:
            sacrifice = SACRIFICE * search.board.value[1]
            search.offer_plan(turn_onward(search.problem, search.board, search.trail, best.plan, sacrifice), True)
            self._reported, self._report_seconds = best, time.perf_counter() - started
