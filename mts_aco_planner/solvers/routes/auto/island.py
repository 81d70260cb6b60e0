"""One thread of `auto`: it makes first plans, and anneals the routes that it is given."""

from __future__ import annotations

import math

import numpy as np

from ....model.arrays import Ints
from ....model.flight.trajectory import corners
from ..core.coverage import make_coverage
from ..core.packets import Packets
from ..core.plan import Places, as_places, as_points, cut_at_zones
from ..core.rules import Rules
from ..core.sampling import Sampler
from ..core.workspace import RouteWorkspace
from ..run import RouteRun
from .anneal import sweep
from .exchanges import exchange
from .prices import Prices
from .span import Span
from .spirals import Spirals, plan_of_teams
from .stretches import make_proposal
from .window import make_window_arrays

NEW_SPIRALS_SHARE = 0.3
"""The search for spirals draws new ones for this share of its time, and then improves the best."""

COLDEST_EXCHANGE = 0.03
GREEDY_BETA = 1.5
FIRST_POINTS_PER_RADIUS = 1.5


class RouteIsland(RouteWorkspace):
    def __init__(self, run: RouteRun, sampler: Sampler, rules: Rules, seed: np.random.SeedSequence) -> None:
        super().__init__(run.problem, sampler, rules, seed, run.halt)
        self.evaluations = 0
        self._run = run
        self._legaliser = run.legaliser
        self._window = make_window_arrays()
        self._proposal = make_proposal(self.routes)
        self._sample_uses = 0
        self._sample_expires = 0.0

    def refresh_sample(self, points_per_radius: float, is_rough: bool) -> None:
        """Draw a new sample if the present one has been used for long enough to pay for its drawing."""
        run = self._run
        self._sample_uses += 1
        is_stale = self._sample_uses % 3 == 1 if run.stop.iterations else run.seconds >= self._sample_expires
        if is_stale:
            started = run.seconds
            self.resample(points_per_radius, is_rough)
            self._sample_expires = run.seconds + 10 * (run.seconds - started)

    def gain_on(self, packets: Packets, rules: Rules, plan: Places) -> float:
        """The gain of `plan` on another sample than the island's own."""
        self.coverage = make_coverage(packets)
        self.rules = rules
        self._sample_uses = 0  # The next sweep must not fit a plan to that sample.
        self._sample_expires = 0.0
        return max(self.load(plan), 0.0)

    def completed(self, beginnings: Places) -> tuple[float, Places]:
        """The gain and the plan of an ant that flies on from `beginnings`."""
        gain = self.load(beginnings) + self.extend(GREEDY_BETA)
        self.evaluations += 1
        if not self.rules.uavs.returns.any():
            return gain, self.plan
        plan = self.legal(self.plan)  # An ant flies straight home, whatever zones are in the way.
        return self.load(plan), plan

    def legal(self, plan: Places) -> Places:
        """`plan` with each route around the zones, and within its time and range."""
        flights = map(self._legaliser.legal_flight, self.problem.uavs, as_points(plan))
        return as_places([flight.points for flight in flights])

    def best_of_ants(self, first_plan: Places, span: Span) -> Places:
        """The best of several ants' plans. In most, some UAVs first fly to rich places, however far away."""
        self.resample(FIRST_POINTS_PER_RADIUS, is_rough=True)
        built = [(self.load(first_plan), first_plan), self.completed(self._towards_rich_places(share=1.0))]
        while span.used(len(built) - 2) < 1:
            built.append(self.completed(self._towards_rich_places(share=self.random.uniform(-0.5, 1))))
        return max(built, key=lambda scored: scored[0])[1]

    def best_spirals(self, span: Span) -> Places:
        """The best of some random spirals, and of changes to the best so far. An ant completes it."""
        self.resample(FIRST_POINTS_PER_RADIUS, is_rough=True)
        rich_places = self.sampler.rich_places(256, self.random)
        spirals = Spirals(self.rules, rich_places, self.routes.places.shape[1], self.random)
        best = teams = spirals.new_teams()
        best_gain = -math.inf
        tried = 0
        while (used := span.used(tried)) < 1:
            gain = self.load(self._without_zones(plan_of_teams(teams)))
            if gain > best_gain:
                best = teams
                best_gain = gain
            teams = spirals.new_teams() if used < NEW_SPIRALS_SHARE else spirals.changed(best)
            tried += 1
        self.evaluations += tried
        return self.completed(self._without_zones(plan_of_teams(best)))[1]

    def _without_zones(self, plan: Places) -> Places:
        return plan if self.problem.no_fly is None else cut_at_zones(self.rules, plan)

    def anneal(self, prices: Prices, uavs: Ints, halt: Ints) -> None:
        """Sweep once over the present routes of `uavs`, or until the flag `halt` is raised."""
        rules, coverage, routes = self.rules, self.coverage, self.routes
        if prices.temperature > COLDEST_EXCHANGE:
            self.evaluations += exchange(rules, coverage, routes, self._proposal, prices, uavs, self.rng, halt)
        for uav in uavs.tolist():
            if halt[0]:
                break
            self.evaluations += sweep(rules, coverage, routes, self._window, prices, uav, self.rng, halt)

    def _towards_rich_places(self, share: float) -> Places:
        """Beginnings in which about `share` of the UAVs fly to a place that is drawn from the belief."""
        plan = list(self.starts)
        goals = self.sampler.rich_places(len(plan), self.random)
        for index, (uav, goal) in enumerate(zip(self.problem.uavs, goals, strict=True)):
            if self.random.random() < share and not self.halt[0]:
                craft = self.rules.uavs[index]
                carried = self.rules.drift * abs(goal - craft.start) / craft.speed
                (points,) = as_points([np.array([craft.start, goal + carried])])
                detours = self._legaliser.detours_of(uav)
                (plan[index],) = as_places([corners(detours.cleared(np.clip(points, *detours.box)))])
        return plan
