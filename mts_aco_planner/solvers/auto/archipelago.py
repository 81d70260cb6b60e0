"""The course of a search: islands work on threads of their own, and the caller's thread reports their best plan."""

from __future__ import annotations

from concurrent.futures import FIRST_EXCEPTION, Future, ThreadPoolExecutor, wait

import numpy as np

from ...model.arrays import Ints
from ..board import plan_of, steps_flown
from ..bounds import Relaxation
from ..greedy import follow
from ..onward import turn_onward
from ..search import Search
from .budget import Budget, next_round
from .island import Island, Scored, best_of
from .lanes import lane_plans
from .scouts import make_prospects

STAGES = (
    (Island.explore, 0.15),
    (Island.polish, 0.2),
    (Island.explore, 0.45),
    (Island.explore, 0.65),
    (Island.polish, 0.8),
    (Island.polish, 1.0),
)
"""What the islands do, and until what share of the budget. After each stage all go on from the best plan."""

PROOF_STAGE, PROOF_SHARE = 2, 0.1
"""One thread begins this stage by tightening the lower bound, for this share of the time of up to two."""

LANES_SHARE = 0.2
"""Of the time, at most, for plans in lanes."""

REPEATABLE_ISLANDS = 2
"""With a count of iterations, the number of islands must not depend on the machine."""

ISLAND_BYTES = 1e9

REPORT_SECONDS = 0.002
CANCEL_SECONDS = 0.03
"""After a cancel, a last plan is handed in only if that takes less than this."""

SACRIFICE = 2e-4
"""The share of the worst cost that may be given up to head for mass beyond the horizon."""


class Archipelago:
    def __init__(self, search: Search) -> None:
        self._search, self._repeatable = search, search.stop.iterations is not None
        self._prospects = make_prospects(search.board)
        self._seeds = np.random.SeedSequence(search.seed)
        self._islands = [self._new_island()]
        self._relaxation = Relaxation(search.board, search.time_value, search.halt)
        self._reported: Scored | None = None

    def run(self) -> None:
        search = self._search
        self._begin(plan_of(search.problem, search.warm_start or {}))
        self._report()
        if self._is_over():
            return
        self._try_lanes()
        wanted = REPEATABLE_ISLANDS if self._repeatable else search.threads
        affordable = int(ISLAND_BYTES / (search.board.forecast.nbytes + 96 * len(search.board.legal)))
        self._islands += [self._new_island() for _ in range(1, min(wanted, affordable))]
        with ThreadPoolExecutor(search.threads, "mts-aco island") as pool:
            try:
                self._round(pool, next_round(search))
                while search.stop.seconds is None and not self._is_over():
                    self._round(pool, next_round(search))
            except BaseException:
                search.halt[0] = 1  # or the pool would wait for the islands to finish
                raise

    def _begin(self, wishes: Ints) -> None:
        """One scout finishes the wished paths. If the limits strand it, the greedy plan stands in."""
        search, island, kept = self._search, self._islands[0], steps_flown(wishes)
        plan = follow(search.board, search.pilot, wishes) if kept.any() or search.board.limited else wishes
        if island.build(plan, np.minimum(kept, steps_flown(plan)), ants=1).gain < 0 or search.board.limited:
            self._adopt(plan)

    def _try_lanes(self) -> None:
        search = self._search
        for waypoints in lane_plans(search.problem):
            self._adopt(follow(search.board, search.pilot, plan_of(search.problem, waypoints)))
            if search.halt[0] or (not self._repeatable and search.seconds > LANES_SHARE * (search.stop.seconds or 1)):
                break
        self._report()

    def _adopt(self, plan: Ints) -> None:
        self._islands[0].build(plan, np.full(len(plan), self._search.board.horizon), ants=1)

    def _new_island(self) -> Island:
        return Island(self._search, self._prospects, self._seeds.spawn(1)[0])

    def _is_over(self) -> bool:
        return not self._search.running or self._search.optimal

    def _round(self, pool: ThreadPoolExecutor, budget: Budget) -> None:
        for stage in range(len(STAGES)):
            best = best_of(self._islands)
            for island in self._islands:
                island.best = best
            self._attend([pool.submit(self._work, island, budget, stage) for island in self._islands])
            if self._search.optimal:
                return

    def _work(self, island: Island, budget: Budget, stage: int) -> None:
        if stage == PROOF_STAGE and island is self._islands[0]:
            self._prove(island, budget)
        work, until = STAGES[stage]
        work(island, budget, until)

    def _prove(self, island: Island, budget: Budget) -> None:
        """Without a clock, a call of `tighten` counts as much as an iteration."""
        plan, calls = island.best.plan, island.iterations
        gain = self._search.board.horizon - island.expected_time(plan)
        until = budget.used(calls) + PROOF_SHARE * min(len(self._islands), 2)
        while not self._relaxation.stalled and budget.used(calls) < min(until, 1):
            self._relaxation.tighten(gain, plan)
            calls += 1

    def _attend(self, tasks: list[Future[None]]) -> None:
        busy = set(tasks)
        while busy:
            done, busy = wait(busy, self._pause(), FIRST_EXCEPTION)
            for task in done:
                task.result()
            if not (self._search.clock.cancelled and self._search.clock.spare > CANCEL_SECONDS):
                self._report()
            if self._search.optimal and not self._repeatable:
                self._search.halt[0] = 1

    def _pause(self) -> float:
        """Reports come often at first, and later take no more than a twentieth of the time."""
        cost = self._search.clock.spare
        return max(REPORT_SECONDS, 2 * cost, min(20 * cost, self._search.seconds / 4))

    def _report(self) -> None:
        search, best, started = self._search, best_of(self._islands), self._search.seconds
        search.iterations = min(island.iterations for island in self._islands)
        search.evaluations = sum(island.evaluations for island in self._islands)
        search.bound_time(self._relaxation.bound)
        if best is not self._reported:
            sacrifice = SACRIFICE * search.board.value[1]
            plan = turn_onward(search.problem, search.board, search.pilot, best.plan, sacrifice)
            search.clock.spare = 1.5 * (search.seconds - started)  # scoring it takes some of that again
            search.offer_plan(plan, insist=True)
            self._reported = best
