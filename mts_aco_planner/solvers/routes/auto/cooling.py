"""Anneals one plan from hot to cold, on one island or on several at once.

Several islands share the fleet. Each sweeps over its own UAVs, beside the others' routes as they were, and the routes
are then put together again. If there are more islands than UAVs, some sweep over the same UAVs, and the best is kept.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ....model.arrays import Floats, Ints
from ..core.curves import write_curves
from ..core.plan import Places
from ..core.rules import Rules
from .island import RouteIsland
from .prices import Prices
from .span import Span

K = dict(hot=2.0, warm=0.2, mid=0.12, cool=0.02, dk=1.0, mk=2.5, regrow=0.0, bonus=0.005, fin=0.93, pol=0.78, per=30, dm=1.5, frozen=0.12, split=2, wc=0.3, sl=0.04)


class Candidate(NamedTuple):
    """A plan, with the prices of time at which its routes have the right length."""

    plan: Places
    time_prices: Floats


class _Share(NamedTuple):
    """What one island does between two merges."""

    island: RouteIsland
    uavs: Ints
    sweeps: int
    has_rival: bool


@dataclass
class Cooling:
    islands: Sequence[RouteIsland]
    on_islands: Callable[..., Iterable[Any]]
    """Maps a function over the islands' shares, side by side."""
    curved_rules: Rules
    sharp_rules: Rules
    sweep_seconds: float
    sweeps: int = 0

    def anneal(self, candidate: Candidate, hottest: float, span: Span) -> tuple[Candidate, Places]:
        """The annealed candidate, and its plan with the curves written out."""
        room = span.room(self.sweep_seconds / len(self.islands))
        hot = min(max(room / K["per"], 0.05), hottest)
        mid = min(K["mid"], hot / 3)
        cool = min(K["cool"], mid / 2)
        finest = min(max(K["dm"] * (room / 4) ** (1 / 3), 2.0), 6.0)
        self._use(self.curved_rules)
        candidate = self._cool(candidate, hot, mid, finest, span.part(0, K["pol"]))
        candidate = self._cool(candidate, mid, cool, finest, span.part(K["pol"], K["fin"]))
        curved = candidate._replace(plan=self._with_curves(candidate.plan))
        self._use(self.sharp_rules)
        return candidate, self._cool(curved, cool / 2, cool / 4, finest, span.part(K["fin"], 1)).plan

    def _use(self, rules: Rules) -> None:
        for island in self.islands:
            island.rules = rules

    def _with_curves(self, plan: Places) -> Places:
        curved = np.zeros(self.islands[0].routes.places.shape[1], dtype=complex)
        return [curved[: write_curves(self.curved_rules.uavs, uav, places, curved)].copy() for uav, places in enumerate(plan)]

    def _cool(self, candidate: Candidate, hot: float, cold: float, finest: float, span: Span) -> Candidate:
        done = 0
        while (used := span.used(done)) < 1:
            temperature = hot * (cold / hot) ** used
            candidate = self._sweep(candidate, temperature, min(max(K["dk"] * temperature**-0.4, 0.9), finest))
            done += 1
        self.sweeps += done
        return candidate

    def _sweep(self, candidate: Candidate, temperature: float, points_per_radius: float) -> Candidate:
        def work(share: _Share) -> tuple[float, Places, Floats]:
            island = share.island
            island.refresh_sample(points_per_radius, is_rough=temperature > K["frozen"])
            prices = Prices(temperature, 0.01 + K["wc"] * temperature, K["sl"] * math.sqrt(min(temperature, 1)), candidate.time_prices.copy())
            before = island.load(candidate.plan)
            if temperature > 0.1 and island.random.random() < K["regrow"]:
                island.regrow(int(island.random.choice(share.uavs)))
            for _ in range(share.sweeps):
                island.anneal(prices, share.uavs)
            plan = island.plan
            return island.load(plan) - before if share.has_rival else 0.0, plan, prices.time

        shares = self._shares(candidate.plan)
        plan = list(candidate.plan)
        time_prices = candidate.time_prices.copy()
        outcomes = zip(self.on_islands(work, shares), shares, strict=True)
        for (_, routes, prices), share in sorted(outcomes, key=lambda outcome: outcome[0][0]):
            time_prices[share.uavs] = prices[share.uavs]
            for uav in share.uavs:
                plan[uav] = routes[uav]
        return Candidate(plan, time_prices)

    def _shares(self, plan: Places) -> list[_Share]:
        """The UAVs in random groups with about equal numbers of waypoints. A small group is swept more often."""
        groups: list[list[int]] = [[] for _ in range(min(len(self.islands), len(plan)))]
        if len(plan) < K["split"] or self.sharp_rules.separation and K.get("sep"):
            groups = [[]]
        sizes = np.zeros(len(groups))
        for uav in self.islands[0].random.permutation(len(plan)):
            groups[sizes.argmin()].append(uav)
            sizes[sizes.argmin()] += len(plan[uav])
        sweeps = np.clip(sizes.max() / sizes + 0.25, 1, 3).astype(int)
        has_rivals = len(groups) < len(self.islands)
        return [
            _Share(island, np.array(groups[index % len(groups)]), sweeps[index % len(groups)], has_rivals)
            for index, island in enumerate(self.islands)
        ]
