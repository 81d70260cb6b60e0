"""Anneals one plan from hot to cold, on one island or on several at once.

Several islands share the fleet. Each sweeps over its own UAVs, beside the others' routes as they were, and the routes
are then put together again. If there are more islands than UAVs, some sweep over the same UAVs, and the best is kept.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ....model.arrays import Floats, Ints
from ...core.threads import Countdown
from ..core.curves import write_curves
from ..core.plan import Places
from ..core.rules import Rules
from .island import RouteIsland
from .prices import prices_at
from .span import Span

FROZEN = 0.12
"""Below this temperature the shape of the routes no longer changes. They are only polished."""

COLD = 0.02

KEEPS_APART = 0.15
"""Above this temperature the separation is ignored. Each change shifts all later times, so it would hinder them all."""

SHAPING_SHARE, POLISHING_SHARE = 0.76, 0.93
"""Of a span. After the second, the curves are written out, and the rest of the span polishes their waypoints."""

SWEEPS_FOR_A_DEGREE = 20
"""A plan is heated only as far as there are sweeps to cool it again: by one unit for this many."""


class Candidate(NamedTuple):
    """A plan, with the prices of time at which its routes have the right length."""

    plan: Places
    time_prices: Floats


class Annealed(NamedTuple):
    candidate: Candidate
    plan: Places
    """The candidate's plan with its curves written out."""
    sweeps: int


class _Share(NamedTuple):
    """What one island does before the routes are put together again."""

    island: RouteIsland
    uavs: Ints
    sweeps: int


def with_curves(rules: Rules, plan: Places, capacity: int) -> Places:
    """`plan` with the waypoints of its curves, as long as a route has at most `capacity` waypoints."""
    curved = np.zeros(max(capacity, *map(len, plan)), dtype=complex)
    return [curved[: write_curves(rules.uavs, uav, places, curved)].copy() for uav, places in enumerate(plan)]


@dataclass
class Cooling:
    islands: Sequence[RouteIsland]
    on_islands: Callable[..., Iterable[Any]]
    """Like `map`, but it works on the islands' shares side by side."""
    curved_rules: Rules
    sharp_rules: Rules
    sweep_seconds: float
    """About how long one island takes to sweep over the whole fleet."""
    is_repeatable: bool
    """Otherwise an island that has done its share sweeps on until all the others have."""
    _sweeps: int = 0

    def anneal(self, candidate: Candidate, hottest: float, span: Span) -> Annealed:
        """Anneal `candidate` during `span`, from the temperature `hottest` if there is time for that."""
        room = max(span.room(self.sweep_seconds / len(self.islands)), 0)
        hot = min(max(room / SWEEPS_FOR_A_DEGREE, 0.05), hottest)
        frozen = min(FROZEN, hot / 3)
        cold = min(COLD, frozen / 2)
        # A finer sample makes each sweep slower. A plan that is hardly heated is good already, and needs a fine one.
        finest = float(np.clip(room ** (1 / 3), 2 if hottest > 0.05 else 4, 6))
        candidate = self._cool(candidate, self.curved_rules, hot, frozen, finest, span.part(0, SHAPING_SHARE))
        polishing = span.part(SHAPING_SHARE, POLISHING_SHARE)
        candidate = self._cool(candidate, self.curved_rules, frozen, cold, finest, polishing)
        capacity = self.islands[0].routes.places.shape[1]
        curved = candidate._replace(plan=with_curves(self.curved_rules, candidate.plan, capacity))
        curved = self._cool(curved, self.sharp_rules, cold / 2, cold / 4, finest, span.part(POLISHING_SHARE, 1))
        return Annealed(candidate, curved.plan, self._sweeps)

    def _cool(
        self, candidate: Candidate, rules: Rules, hot: float, cold: float, finest: float, span: Span
    ) -> Candidate:
        done = 0
        while (used := span.used(done)) < 1:
            temperature = hot * (cold / hot) ** used
            for island in self.islands:
                island.rules = rules if temperature < KEEPS_APART else rules._replace(separation=0.0)
            # The chance errors of a sample act like heat. So a hot plan needs only a coarse sample.
            candidate = self._sweep(candidate, temperature, min(max(finest / 4, 1) * temperature**-0.4, finest))
            done += 1
        self._sweeps += done
        return candidate

    def _sweep(self, candidate: Candidate, temperature: float, points_per_radius: float) -> Candidate:
        shares = self._shares(candidate.plan)
        has_rivals = sum(len(share.uavs) for share in shares) > len(candidate.plan)
        countdown = Countdown(len(shares))

        def work(share: _Share) -> tuple[float, Candidate]:
            island = share.island
            prices = prices_at(island.rules, temperature, candidate.time_prices.copy())
            with countdown:
                island.refresh_sample(points_per_radius, is_rough=temperature > FROZEN)
                before = island.load(candidate.plan)
                for _ in range(share.sweeps):
                    island.anneal(prices, share.uavs, island.halt)
            while not (self.is_repeatable or countdown.is_over[0]):
                island.anneal(prices, island.random.permutation(share.uavs), countdown.is_over)
            plan = island.plan
            return island.load(plan) - before if has_rivals else 0.0, Candidate(plan, prices.time)

        gains, outcomes = zip(*self.on_islands(work, shares), strict=True)
        plan = list(candidate.plan)
        time_prices = candidate.time_prices.copy()
        for index in np.argsort(gains):  # Of two rivals, the better comes last.
            for uav in shares[index].uavs:
                plan[uav] = outcomes[index].plan[uav]
                time_prices[uav] = outcomes[index].time_prices[uav]
        return Candidate(plan, time_prices)

    def _shares(self, plan: Places) -> list[_Share]:
        """The UAVs in random groups with about equal numbers of waypoints. A small group is swept more often."""
        groups: list[list[int]] = [[] for _ in range(min(len(self.islands), len(plan)))]
        sizes = np.zeros(len(groups))
        for uav in self.islands[0].random.permutation(len(plan)):
            groups[sizes.argmin()].append(uav)
            sizes[sizes.argmin()] += len(plan[uav])
        sweeps = np.clip(sizes.max() / sizes + 0.25, 1, 3 if self.is_repeatable else 1).astype(int)
        group_of = np.arange(len(self.islands)) % len(groups)
        return [
            _Share(island, np.array(groups[group]), sweeps[group])
            for island, group in zip(self.islands, group_of, strict=True)
        ]
