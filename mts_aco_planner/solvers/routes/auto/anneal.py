"""Simulated annealing of one route, a few waypoints at a time.

A window slides along the route. Its legs are taken out of the coverage, many changes to them are tried, and the result
goes back in. The rest of the route is not scored again: a delay only costs the value that the later finds lose.
"""

from __future__ import annotations

import math

import numpy as np

from ....model.arrays import Ints
from ...core.jit import inline, int64, is_raised, kernel, part
from ...core.rng import random_below, random_unit
from ..core.coverage import Coverage, cover, has_loaded, unseen_place
from ..core.plan import RouteArrays, add_leg, time_route, update_track
from ..core.rules import Rules, in_box, value_at
from .neighbours import align_leg, neighbours_of
from .operators import MOST_ADDED, aim_at, change
from .prices import Prices, adjust_time_price
from .window import MAX_WINDOW, WindowArrays, open_window, worth_of

MOST_LEGS = 5
"""A window begins with two legs at least, and with this many at most."""

TRIALS = 12
"""For each leg of a window."""

ALIGNED_SHARE, AIMED_SHARE = 0.35, 0.08
"""Of the trials. These lay a leg beside a neighbour, and aim a leg at mass that is left. The others are blind."""


@kernel
def sweep(
    rules: Rules,
    coverage: Coverage,
    routes: RouteArrays,
    window: WindowArrays,
    prices: Prices,
    uav: int,
    rng: Ints,
    halt: Ints,
) -> int:
    """Anneal the route of `uav` once from its start to its end. Returns the number of changes that were tried."""
    trials = 0
    first = rules.uavs[uav].committed - 1
    while first < routes.counts[uav] - 1 and not is_raised(halt):
        last = min(first + 2 + random_below(rng, MOST_LEGS - 1), routes.counts[uav] - 1)
        legs = last - first
        # Less can be gained late in a route, so the windows there are annealed less often.
        if random_unit(rng) < 0.2 + value_at(rules, routes.arrivals[uav, first]):
            trials += TRIALS * legs
            legs = _anneal_window(rules, coverage, routes, window, prices, uav, first, last, rng)
        first += 1 + random_below(rng, max(legs - 1, 1))
    update_track(rules, routes, uav, int64(0))
    adjust_time_price(rules, prices, routes, uav)
    return trials


@part
def _anneal_window(
    rules: Rules,
    coverage: Coverage,
    routes: RouteArrays,
    window: WindowArrays,
    prices: Prices,
    uav: int,
    first: int,
    last: int,
    rng: Ints,
) -> int:
    """Anneal the legs from the waypoint `first` to the waypoint `last`, and return how many there are afterwards."""
    for leg in range(first, last):
        cover(rules, coverage, routes.passes[uav, leg], -1.0)
    around = open_window(rules, routes, window, prices, uav, first, last)
    craft = rules.uavs[uav]
    outside = around.before + around.after
    count = last - first + 1 + outside
    most = min(MAX_WINDOW - MOST_ADDED, count + routes.places.shape[1] - routes.counts[uav])
    free = around.before + 1
    fixed_at_end = 2 if around.after else int(craft.returns)
    shortest_step = min(max(0.3 * math.sqrt(prices.temperature), 0.02), 1.0)
    near = neighbours_of(rules, routes, uav, first, last, window.near)

    worth = worth_of(rules, coverage, routes, window, around, window.places, count, -math.inf)
    for _ in range(TRIALS * (last - first)):
        _copy(window.places, window.trial, count)
        draw = random_unit(rng)
        if draw < ALIGNED_SHARE:
            tried = count
            if not align_leg(rules, routes, near, window.trial, count, free, count - fixed_at_end, rng):
                continue
        elif draw < ALIGNED_SHARE + AIMED_SHARE and has_loaded(coverage):
            goal = unseen_place(coverage, rng) + rules.drift * window.arrivals[count // 2]
            tried = count + aim_at(craft, window.trial, count, free, count - fixed_at_end, goal, rng)
        else:
            tried = count + change(craft, window.trial, count, free, count - fixed_at_end, shortest_step, rng)
        if not 2 + outside <= tried <= most:
            continue
        for index in range(free, tried - fixed_at_end):
            window.trial[index] = in_box(rules, window.trial[index])
        needed = worth + prices.temperature * around.unit * math.log(1 - random_unit(rng))  # Metropolis's rule
        tried_worth = worth_of(rules, coverage, routes, window, around, window.trial, tried, needed)
        if tried_worth > needed:
            worth = tried_worth
            count = tried
            _copy(window.trial, window.places, count)

    legs = count - 1 - outside
    _splice(routes, uav, first, last, window.places[around.before :], legs)
    time_route(rules, routes, uav)
    for leg in range(first, first + legs):
        add_leg(rules, coverage, routes, uav, leg)
    return legs


@inline
def _copy(source: np.ndarray, target: np.ndarray, count: int) -> None:
    for index in range(count):
        target[index] = source[index]


@inline
def _splice(routes: RouteArrays, uav: int, first: int, last: int, places: np.ndarray, legs: int) -> None:
    """Put `legs` legs through `places` where those from the waypoint `first` to the waypoint `last` were."""
    growth = first + legs - last
    count = routes.counts[uav]
    if growth:
        for step in range(count - last):
            source = count - 1 - step if growth > 0 else last + step
            routes.places[uav, source + growth] = routes.places[uav, source]
            routes.passes[uav, source + growth] = routes.passes[uav, source]
    _copy(places, routes.places[uav, first:], legs + 1)
    routes.counts[uav] += growth
