"""The rounds of `auto` on routes. Each round anneals a plan from hot to cold, and offers it.

Two kinds of first plan compete. An ant's plan is annealed from so hot that little of it stays. A spiral is only warmed,
because it would not form again. Each round is several times as long as the one before, and the last one is given to the
kind that has done best.
"""

from __future__ import annotations

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from ....model.flight.route import trajectories_of
from ...core.threads import thread_pool
from ..core.plan import Places, as_places, as_points
from ..core.rules import make_rules
from ..core.sampling import Sampler
from ..run import RouteRun
from .cooling import K, Candidate, Cooling
from .island import FIRST_POINTS_PER_RADIUS, RouteIsland
from .prices import FIRST_TIME_PRICE
from .span import Span, rounds, whole_span

REPEATABLE_ISLANDS = 2
"""With a count of iterations, the number of islands must not depend on the machine."""

MAX_ISLANDS = 16

SEEDING_SHARE = 0.07
LONGEST_SEEDING = 1.0
"""Better first plans are looked for during this share of the time, and for at most these seconds."""

JUDGING_POINTS_PER_RADIUS = 3.0

CANCEL_SECONDS = 0.03
"""After a cancel, a last plan is offered only if that takes less than this."""


@dataclass
class Contender:
    """A kind of plan, with the best of that kind so far."""

    candidate: Candidate
    hottest: float
    promise: float
    """By what factor its gain is expected to grow in a longer round."""
    gain: float = 0.0

    @property
    def hope(self) -> float:
        return self.gain * self.promise


class RouteCoordinator:
    def __init__(self, run: RouteRun) -> None:
        self._run = run
        self._sampler = Sampler(run.problem, run.nominal_seconds, run.halt)
        self._curved_rules = make_rules(run.problem, self._sampler.period_edges, curves=True)
        self._sharp_rules = make_rules(run.problem, self._sampler.period_edges, curves=False)
        self._seeds = np.random.SeedSequence(run.seed)
        self._islands = [self._new_island()]
        self._sweep_seconds = 0.0

    def solve(self) -> None:
        run = self._run
        first_plan = self._offer_first_plan()
        if run.halt[0]:
            return
        islands = REPEATABLE_ISLANDS if run.stop.iterations else min(run.threads, MAX_ISLANDS)
        self._islands += [self._new_island() for _ in range(1, islands)]
        K["log"] = []
        with thread_pool(run.threads, run.halt) as pool:
            contenders = self._contenders(pool, first_plan)
            for span in rounds(run, self._sweep_seconds):
                K["log"].append([round(c.gain, 4) for c in contenders])
                contenders = self._still_in_the_race(contenders, is_last=span.last >= whole_span(run).last - 1e-6 and span.sweeps > (run.stop.iterations or 0) / 2)
                self._run_round(pool, contenders, span)
                if run.halt[0]:
                    break

    def _new_island(self) -> RouteIsland:
        run = self._run
        return RouteIsland(run, self._sampler, self._sharp_rules, self._seeds.spawn(1)[0])

    def _offer_first_plan(self) -> Places:
        run = self._run
        island = self._islands[0]
        island.resample(FIRST_POINTS_PER_RADIUS, is_rough=True)
        beginnings = island.starts
        if run.warm_start:
            beginnings = island.legal(as_places([flight.points for flight in trajectories_of(run.problem, run.warm_start)]))
        started = run.seconds
        _, plan = island.completed(beginnings)
        self._sweep_seconds = 0.5 * (run.seconds - started) + 1e-4
        self._offer(plan)
        return plan

    def _contenders(self, pool: ThreadPoolExecutor, first_plan: Places) -> list[Contender]:
        run = self._run
        whole = whole_span(run)
        seconds = min(SEEDING_SHARE * (whole.last - whole.first), LONGEST_SEEDING if run.stop.seconds else 0.1)
        ant_span = Span(run, run.seconds, run.seconds + seconds, math.inf)
        spiral_span = ant_span if len(self._islands) > 1 else Span(run, ant_span.last, ant_span.last + seconds, math.inf)
        if run.stop.iterations:
            ant_span = Span(run, whole.first, whole.last, min(whole.sweeps // 20, 20))
            spiral_span = Span(run, whole.first, whole.last, min(whole.sweeps, 200))
        for island in self._islands:
            island.rules = self._curved_rules
        ant = pool.submit(self._islands[0].best_of_ants, first_plan, ant_span)
        spiral = pool.submit(self._islands[-1].best_spiral, spiral_span)
        prices = np.full(len(first_plan), FIRST_TIME_PRICE)
        contenders = [Contender(Candidate(ant.result(), prices), K["hot"], 1.08), Contender(Candidate(spiral.result(), prices), K["warm"], 1.03)]
        for contender, gain in zip(contenders, self._judged([c.candidate.plan for c in contenders]), strict=True):
            contender.gain = gain
        self._is_raw = True
        return contenders

    def _judged(self, plans: list[Places]) -> list[float]:
        """The gains of `plans` on a sample that none of them has been fitted to."""
        if not hasattr(self, "_judge"):
            self._judge = self._new_island()
            self._judge.resample(JUDGING_POINTS_PER_RADIUS, is_rough=True)
        self._judge.rules = self._islands[0].rules
        return [self._judge.load(plan) for plan in plans]

    def _still_in_the_race(self, contenders: list[Contender], is_last: bool) -> list[Contender]:
        best = max(contender.hope for contender in contenders)
        tolerance = 0.07 if self._is_raw else (0.0 if is_last else 0.02)
        self._is_raw = False
        return [contender for contender in contenders if contender.hope >= (1 - tolerance) * best]

    def _run_round(self, pool: ThreadPoolExecutor, contenders: list[Contender], span: Span) -> None:
        run = self._run
        rules = self._curved_rules, self._sharp_rules
        if len(contenders) == 1:
            cooling = Cooling(self._islands, pool.map, *rules, self._sweep_seconds)
            (contender,) = contenders
            contender.candidate, plan = cooling.anneal(contender.candidate, contender.hottest, span)
            run.iterations += cooling.sweeps
            self._offer(plan)
            return
        if len(self._islands) == 1:
            jobs = [(self._islands[0], contenders[0], span.part(0, 0.6)), (self._islands[0], contenders[1], span.part(0.6, 1))]
        else:
            jobs = [(island, contenders[index % 2], span) for index, island in enumerate(self._islands)]

        def work(job):
            island, contender, span = job
            cooling = Cooling([island], map, *rules, self._sweep_seconds)
            return *cooling.anneal(contender.candidate, contender.hottest, span), cooling.sweeps

        outcomes = list(pool.map(work, jobs))
        run.iterations += max(sweeps for *_, sweeps in outcomes)
        gains = self._judged([plan for _, plan, _ in outcomes])
        for index in np.argsort(gains):
            contender = jobs[index][1]
            contender.candidate, contender.gain = outcomes[index][0], gains[index]
            contender.promise = 1 + K["bonus"] * (contender.hottest > 1)
        K["log"].append([round(g, 4) for g in gains])
        self._offer(outcomes[int(np.argmax(gains))][1])

    def _offer(self, plan: Places) -> None:
        run = self._run
        run.evaluations = sum(island.evaluations for island in self._islands)
        if run.has_time_to_offer:
            run.offer_routes(as_points(plan))
