"""The stages of `auto`. Islands work on their own threads, and the caller's thread reports their best plan."""

from __future__ import annotations

from concurrent.futures import FIRST_EXCEPTION, Future, ThreadPoolExecutor, wait

import numpy as np

from ...model.arrays import Ints
from ..bounds import Relaxation
from ..core.beyond_horizon import redirect_idle_tails
from ..core.board import plan_of, steps_flown
from ..core.greedy import follow
from ..core.threads import REPEATABLE_ISLANDS, thread_pool
from ..step_run import StepRun
from .budget import Budget, next_round
from .construction import make_goal_candidates
from .island import Island, Scored, best_of
from .lanes import lane_plans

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
"""One island begins this stage by tightening the lower bound, for this share of the time of up to two islands."""

LANES_SHARE = 0.2
"""The largest share of the time that is spent on plans in lanes."""

ISLAND_BYTES = 1e9
"""The most memory that all islands may use together."""

REPORT_SECONDS = 0.002
CANCEL_SECONDS = 0.03
"""After a cancel, a last plan is reported only if reporting takes less than this."""

SACRIFICE = 2e-4
"""The share of the worst cost that may be given up to head for mass beyond the horizon."""


class Coordinator:
    def __init__(self, run: StepRun) -> None:
        self._run = run
        self._repeatable = run.stop.iterations is not None
        self._candidates = make_goal_candidates(run.board)
        self._seeds = np.random.SeedSequence(run.seed)
        self._islands = [self._new_island()]
        self._relaxation = Relaxation(run.board, run.time_value, run.halt)
        self._reported: Scored | None = None

    def solve(self) -> None:
        run = self._run
        self._begin(plan_of(run.problem, run.warm_start or {}))
        self._report()
        if self._is_over():
            return
        self._try_lanes()
        wanted = REPEATABLE_ISLANDS if self._repeatable else run.threads
        affordable = int(ISLAND_BYTES / (run.board.forecast.nbytes + 96 * len(run.board.legal)))
        self._islands += [self._new_island() for _ in range(1, min(wanted, affordable))]
        with thread_pool(run.threads, run.halt) as pool:
            self._run_round(pool, next_round(run))
            while run.stop.seconds is None and not self._is_over():
                self._run_round(pool, next_round(run))

    def _begin(self, desired: Ints) -> None:
        """Make the first plan: one ant finishes the desired paths. The greedy plan is used if the ant's is worse."""
        run = self._run
        kept = steps_flown(desired)
        plan = desired
        if kept.any() or run.board.constrained:
            plan = follow(run.board, run.builder, desired)
        built = self._islands[0].build(plan, np.minimum(kept, steps_flown(plan)), ants=1)
        if built.gain < 0 or run.board.constrained:
            self._adopt(plan)

    def _try_lanes(self) -> None:
        run = self._run
        for waypoints in lane_plans(run.problem):
            self._adopt(follow(run.board, run.builder, plan_of(run.problem, waypoints)))
            if run.halt[0] or (not self._repeatable and run.seconds > LANES_SHARE * (run.stop.seconds or 1)):
                break
        self._report()

    def _adopt(self, plan: Ints) -> None:
        """Score a whole plan on the first island, which keeps it if it is the best so far."""
        self._islands[0].build(plan, np.full(len(plan), self._run.board.horizon), ants=1)

    def _new_island(self) -> Island:
        return Island(self._run, self._candidates, self._seeds.spawn(1)[0])

    def _is_over(self) -> bool:
        return not self._run.running or self._run.optimal

    def _run_round(self, pool: ThreadPoolExecutor, budget: Budget) -> None:
        for stage in range(len(STAGES)):
            best = best_of(self._islands)
            for island in self._islands:
                island.best = best
            self._wait_and_report([pool.submit(self._work, island, budget, stage) for island in self._islands])
            if self._run.optimal:
                return

    def _work(self, island: Island, budget: Budget, stage: int) -> None:
        if stage == PROOF_STAGE and island is self._islands[0]:
            self._tighten_bound(island, budget)
        work, until = STAGES[stage]
        work(island, budget, until)

    def _tighten_bound(self, island: Island, budget: Budget) -> None:
        """Work on the lower bound. Where iterations are limited, a call of `tighten` counts as one of them."""
        plan = island.best.plan
        calls = island.iterations
        gain = self._run.board.horizon - island.expected_time(plan)
        until = budget.used(calls) + PROOF_SHARE * min(len(self._islands), 2)
        while not self._relaxation.stalled and budget.used(calls) < min(until, 1):
            self._relaxation.tighten(gain, plan)
            calls += 1

    def _wait_and_report(self, futures: list[Future[None]]) -> None:
        busy = set(futures)
        while busy:
            done, busy = wait(busy, self._report_interval(), FIRST_EXCEPTION)
            for future in done:
                future.result()
            if not (self._run.clock.cancelled and self._run.clock.margin > CANCEL_SECONDS):
                self._report()
            if self._run.optimal and not self._repeatable:
                self._run.halt[0] = 1

    def _report_interval(self) -> float:
        """Seconds between reports. They come often at first, and later take at most a twentieth of the time."""
        cost = self._run.clock.margin
        return max(REPORT_SECONDS, 2 * cost, min(20 * cost, self._run.seconds / 4))

    def _report(self) -> None:
        run = self._run
        best = best_of(self._islands)
        started = self._run.seconds
        run.iterations = min(island.iterations for island in self._islands)
        run.evaluations = sum(island.evaluations for island in self._islands)
        run.note_time_bound(self._relaxation.bound)
        if best is not self._reported:
            sacrifice = SACRIFICE * run.board.value[1]
            plan = redirect_idle_tails(run.problem, run.board, run.builder, best.plan, sacrifice)
            run.clock.margin = 1.5 * (run.seconds - started)  # The extra half is for scoring the plan.
            run.offer_plan(plan, always_keep=True)
            self._reported = best
