"""The rounds of `auto` on routes. Each round anneals a plan from hot to cold, and offers it.

Several kinds of first plan compete. An ant's plan is annealed from so hot that little of it stays. The others are only
warmed, because their order would not form again. Each round is several times as long as the one before, and the last
of several goes to the kind that has done best.
"""

from __future__ import annotations

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from ...core.threads import REPEATABLE_ISLANDS, thread_pool
from ...run import CLEARLY_BETTER
from ..core.packets import Packets
from ..core.plan import Places, as_places, as_points
from ..core.rules import make_rules
from ..core.sampling import JUDGING_POINTS_PER_RADIUS, Sampler
from ..patterns import PATTERNS
from ..run import RouteRun
from .cooling import Annealed, Candidate, Cooling, with_curves
from .island import FIRST_POINTS_PER_RADIUS, RouteIsland
from .prices import FIRST_TIME_PRICE
from .span import Span, rounds, seeding_spans, whole_span
from .waves import wave_by_wave, waves_of

MAX_ISLANDS = 16

PATTERN_SECONDS, SWEEPS_FOR_PATTERNS = 2.5, 100
"""The standard patterns take about half a second. They are tried in a run with these seconds, and these sweeps."""

HOT, WARM, POLISH = 1.2, 0.1, 0.03
"""The first temperatures for an ant's plan, for a spiral, a pattern or a warm start, and for a day's waves."""

HOT_PROMISE, WARM_PROMISE = 1.12, 1.03
"""Annealing from those temperatures raises a gain by about these factors. For a moving target, it is the second."""

RACE_MARGINS = 0.07, 0.02, 0.0
"""A kind stays in the race while it is this near to the best: in the first round, later, and in the last of several."""

WAVES_SHARE, SWEEPS_FOR_WAVES = 0.92, 10
"""A day of sorties is planned wave by wave for this share of the run, if that has room for these sweeps."""

Kind = tuple[Places, float, float]
"""A first plan, the temperature to heat it to, and its promise."""


@dataclass
class Contender:
    """A kind of plan, with the best candidate of that kind so far."""

    candidate: Candidate
    gain: float
    hottest: float
    promise: float
    """The factor by which annealing is expected to raise the gain."""

    @property
    def expected_gain(self) -> float:
        return self.gain * self.promise

    def note(self, candidate: Candidate, gain: float) -> None:
        """Take the outcome of a round. A spiral that the heat has spoilt is heated less the next time."""
        self.promise = 1.0
        if gain > self.gain:
            self.candidate = candidate
            self.gain = gain
        elif self.hottest <= WARM:
            self.hottest = max(self.hottest / 4, WARM / 16)


class RouteCoordinator:
    _judging_sample: Packets
    """No plan is fitted to this sample."""

    def __init__(self, run: RouteRun, sampler: Sampler | None = None) -> None:
        self._run = run
        self._sampler = sampler or Sampler(run.problem, run.nominal_seconds, run.halt)
        self._curved_rules = make_rules(run.problem, curves=True)
        self._sharp_rules = make_rules(run.problem, curves=False)
        self._seeds = np.random.SeedSequence(run.seed)
        self._islands = [self._new_island()]
        self._sweep_seconds = 0.0
        self._wave_evaluations = 0
        self._gain_to_beat: float | None = None  # A fleet in flight seldom takes a new plan, so few are scored in full.

    def solve(self) -> None:
        run = self._run
        warm_plans = self._offer_warm_start()
        first_plan = self._offer_first_plan()
        day_plan = self._offer_waves()
        if day_plan is None:  # Otherwise each wave has tried the patterns, if it had the time.
            warm_plans += self._offer_patterns()
        if run.halt[0]:
            return
        islands = REPEATABLE_ISLANDS if run.stop.iterations else min(run.threads, MAX_ISLANDS)
        self._islands += [self._new_island() for _ in range(1, islands)]
        with thread_pool(run.threads, run.halt) as pool:
            kinds = [(day_plan, POLISH, WARM_PROMISE)] if day_plan else self._first_kinds(pool, first_plan)
            contenders = self._first_contenders(kinds + [(plan, WARM, WARM_PROMISE) for plan in warm_plans])
            for number, (span, is_last) in enumerate(rounds(run, self._sweep_seconds)):
                if run.halt[0]:
                    break
                margin = RACE_MARGINS[1 + is_last if number else 0]
                least_gain = (1 - margin) * max(contender.expected_gain for contender in contenders)
                contenders = [contender for contender in contenders if contender.expected_gain >= least_gain]
                if len(contenders) == 1:
                    self._anneal_together(pool, contenders[0], span, is_last)
                else:
                    self._race(pool, contenders, span)
        run.evaluations = self._wave_evaluations + sum(island.evaluations for island in self._islands)

    def _new_island(self) -> RouteIsland:
        return RouteIsland(self._run, self._sampler, self._sharp_rules, self._seeds.spawn(1)[0])

    def _offer_first_plan(self) -> Places:
        run = self._run
        island = self._islands[0]
        island.resample(FIRST_POINTS_PER_RADIUS, is_rough=True)
        started = run.seconds
        _, plan = island.completed(island.starts)
        self._sweep_seconds = 0.5 * (run.seconds - started) + 1e-4  # A sweep takes about half as long as an ant.
        # Unfinished routes would keep the run from making its quick plan. A fleet in flight has a plan for now.
        if not run.halt[0] and not (run.problem.underway and run.warm_start):
            self._offer(plan)
        return plan

    def _offer_warm_start(self) -> list[Places]:
        """Offer the warm start, if there is one, and return it as a legal plan that an ant has completed."""
        run = self._run
        if not run.warm_start:
            return []
        if run.trajectories is None:
            run.offer_routes(run.warm_routes)
        island = self._islands[0]
        island.resample(FIRST_POINTS_PER_RADIUS, is_rough=True)
        return [island.completed(island.legal(as_places(run.warm_routes)))[1]]

    def _offer_patterns(self) -> list[Places]:
        """Offer the standard patterns if the run has time for them. Return their plan if it is the best so far."""
        run = self._run
        room = whole_span(run).room(max(self._sweep_seconds, PATTERN_SECONDS / SWEEPS_FOR_PATTERNS))
        if room < SWEEPS_FOR_PATTERNS or room == math.inf:
            return []
        cost = run.cost
        for pattern in PATTERNS.values():
            if not run.halt[0]:
                pattern.plan_routes(run)
        run.iterations = 0  # A pattern counts itself as the run's one iteration.
        if run.cost < cost and run.trajectories is not None:
            return [as_places([trajectory.points for trajectory in run.trajectories])]
        return []

    def _offer_waves(self) -> Places | None:
        """For a day of several waves of sorties, offer a plan that is made wave by wave, and return it."""
        run = self._run
        span = whole_span(run).part(0, WAVES_SHARE)
        waves = len(waves_of(run.problem))
        if waves == 1 or span.room(self._sweep_seconds) < SWEEPS_FOR_WAVES or run.halt[0]:
            return None
        plan = wave_by_wave(run, span, lambda wave, sampler: RouteCoordinator(wave, sampler).solve())
        self._wave_evaluations = run.evaluations - self._islands[0].evaluations
        if plan is None:
            return None
        run.offer_routes(plan)
        return as_places(plan)

    def _first_kinds(self, pool: ThreadPoolExecutor, first_plan: Places) -> list[Kind]:
        run = self._run
        ant_span, spiral_span = seeding_spans(run, side_by_side=len(self._islands) > 1)
        for island in self._islands:
            island.rules = self._curved_rules
        ant = pool.submit(self._islands[0].best_of_ants, first_plan, ant_span)
        spiral = pool.submit(self._islands[-1].best_spirals, spiral_span)
        ant_promise = HOT_PROMISE if run.problem.motion is None else WARM_PROMISE
        return [(ant.result(), HOT, ant_promise), (spiral.result(), WARM, WARM_PROMISE)]

    def _first_contenders(self, kinds: list[Kind]) -> list[Contender]:
        run = self._run
        if run.halt[0]:
            return []
        self._judging_sample = self._sampler.draw(JUDGING_POINTS_PER_RADIUS, self._islands[0].random, is_rough=False)
        prices = np.full(len(run.problem.uavs), FIRST_TIME_PRICE)
        contenders = [
            Contender(
                Candidate(plan, prices), self._judged(self._islands[0], self._with_curves(plan)), hottest, promise
            )
            for plan, hottest, promise in kinds
        ]
        best = max(contenders, key=lambda contender: contender.gain)
        if run.problem.underway and run.trajectories is not None:
            flown = as_places([trajectory.points for trajectory in run.trajectories])
            self._gain_to_beat = (1 + CLEARLY_BETTER / 2) * self._judged(self._islands[0], flown)
        if best.hottest == WARM:  # Annealing may not improve on a perfect spiral.
            self._offer(self._with_curves(best.candidate.plan))
        return contenders

    def _judged(self, island: RouteIsland, plan: Places) -> float:
        return island.gain_on(self._judging_sample, self._sharp_rules, plan)

    def _with_curves(self, plan: Places) -> Places:
        island = self._islands[0]
        return with_curves(self._curved_rules, island.with_committed(plan), capacity=island.routes.places.shape[1])

    def _cooling(self, islands: list[RouteIsland], pool: ThreadPoolExecutor) -> Cooling:
        on_islands = pool.map if len(islands) > 1 else map
        is_repeatable = self._run.stop.iterations is not None
        return Cooling(islands, on_islands, self._curved_rules, self._sharp_rules, self._sweep_seconds, is_repeatable)

    def _anneal_together(self, pool: ThreadPoolExecutor, contender: Contender, span: Span, is_last: bool) -> None:
        annealed = self._cooling(self._islands, pool).anneal(contender.candidate, contender.hottest, span)
        self._run.iterations += annealed.sweeps
        self._offer(annealed.plan)
        if not is_last and not self._run.halt[0]:
            contender.note(annealed.candidate, self._judged(self._islands[0], annealed.plan))

    def _race(self, pool: ThreadPoolExecutor, contenders: list[Contender], span: Span) -> None:
        """Each island anneals a contender by itself. If there are more contenders than islands, they take turns."""
        islands = self._islands
        turns = math.ceil(len(contenders) / len(islands))
        entries = [contenders[index % len(contenders)] for index in range(turns * len(islands))]

        def anneal(island: RouteIsland, contender: Contender, turn: int) -> tuple[Annealed, float]:
            share = span.part(turn / turns, (turn + 1) / turns)
            annealed = self._cooling([island], pool).anneal(contender.candidate, contender.hottest, share)
            return annealed, self._judged(island, annealed.plan)

        judged: list[tuple[Annealed, float]] = []
        for turn in range(turns):
            judged += pool.map(anneal, islands, entries[turn * len(islands) :], [turn] * len(islands))
            self._run.iterations += judged[-1][0].sweeps
        outcomes, gains = zip(*judged, strict=True)
        for contender in contenders:
            best = max((index for index, entry in enumerate(entries) if entry is contender), key=gains.__getitem__)
            contender.note(outcomes[best].candidate, gains[best])
        self._offer(outcomes[np.argmax(gains)].plan)

    def _offer(self, plan: Places) -> None:
        run = self._run
        run.evaluations = self._wave_evaluations + sum(island.evaluations for island in self._islands)
        if self._gain_to_beat is not None:
            gain = self._judged(self._islands[0], plan)
            if gain <= self._gain_to_beat:
                return
            self._gain_to_beat = gain
        run.offer_routes(as_points(plan))
