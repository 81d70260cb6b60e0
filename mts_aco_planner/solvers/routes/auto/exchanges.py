"""Annealing with whole stretches: their order within a route, and which UAV flies them.

A stretch keeps its legs, so it finds the same mass as before, only at another time. Just the legs that join the
stretches are scored anew.
"""

from __future__ import annotations

import math

import numpy as np

from ....model.arrays import Floats, Ints
from ....model.flight.clearance import MARGIN
from ...core.jit import glue, inline, int64, is_raised, kernel, part
from ...core.rng import random_below, random_unit
from ..core.coverage import Coverage, begin_trial, cover, gain_of
from ..core.limits import is_clear
from ..core.passes import describe_pass
from ..core.plan import RouteArrays, add_leg, time_route, update_track
from ..core.rules import Rules, value_at
from ..core.timing import length_of
from .prices import Prices, finding_rate, length_cost, time_price
from .stretches import NEW_LEG, Proposal, propose, time_new_route

TRIALS = 6
"""For each waypoint of the routes."""

HEAT = 5.0
"""Exchanges are annealed this many times hotter, because their new legs have not yet been improved."""


@kernel
def exchange(
    rules: Rules,
    coverage: Coverage,
    routes: RouteArrays,
    new: Proposal,
    prices: Prices,
    uavs: Ints,
    rng: Ints,
    halt: Ints,
) -> int:
    """Try random exchanges among the routes of `uavs`, and return how many were tried."""
    trials = 0
    for one in uavs:
        craft = rules.uavs[one]
        for _ in range(TRIALS * routes.counts[one]):
            if is_raised(halt):
                return trials
            other = uavs[random_below(rng, len(uavs))]
            if random_unit(rng) < 0.4 or not _are_alike(rules, one, other):
                other = one
            if propose(rules, routes, new, one, other, rng):
                trials += 1
                unit = 0.5 * finding_rate(routes, one, 0, routes.counts[one] - 1) * craft.radius / craft.speed
                needed = HEAT * prices.temperature * unit * math.log(1 - random_unit(rng))
                _make_if_better(rules, coverage, routes, new, prices, (one, other), needed)
    return trials


@inline
def _are_alike(rules: Rules, one: int, other: int) -> bool:
    """Whether two UAVs would fly a stretch in the same time, and find the same on it."""
    first, second = rules.uavs[one], rules.uavs[other]
    flies_alike = first.speed == second.speed and first.acceptance_radius == second.acceptance_radius
    return (
        flies_alike and first.radius == second.radius and rules.hazard_rates[one, -1] == rules.hazard_rates[other, -1]
    )


@part
def _make_if_better(
    rules: Rules,
    coverage: Coverage,
    routes: RouteArrays,
    new: Proposal,
    prices: Prices,
    uavs: tuple[int, int],
    needed: float,
) -> None:
    """Give `uavs` their `new` routes, if the plan then gains more than `needed`."""
    number = 1 if uavs[0] == uavs[1] else 2
    gain = 0.0
    hoped_gain = 0.0
    for route in range(number):
        of_stretches, of_joins = _estimate(rules, routes, new, prices, route, uavs[route])
        gain += of_stretches
        hoped_gain += of_stretches + of_joins
    if not hoped_gain > needed:
        return

    for route in range(number):
        _cover_dropped_legs(rules, coverage, routes, new, uavs[route], -1.0)
    if gain + _gain_of_joins(rules, coverage, routes, new, uavs, number) <= needed:
        for route in range(number):
            _cover_dropped_legs(rules, coverage, routes, new, uavs[route], 1.0)
        return
    for route in range(number):
        for leg in range(new.counts[route] - 1):
            if new.old_legs[route, leg] != NEW_LEG:
                new.passes[route, leg] = routes.passes[new.old_uavs[route, leg], new.old_legs[route, leg]]
    for route in range(number):
        _adopt(rules, coverage, routes, new, route, uavs[route])


@glue
def _gain_of_joins(
    rules: Rules, coverage: Coverage, routes: RouteArrays, new: Proposal, uavs: tuple[int, int], number: int
) -> float:
    """What the new legs gain, less what the dropped legs did. Neither may be in the coverage."""
    gain = 0.0
    begin_trial(coverage)
    for route in range(number):
        uav = uavs[route]
        places, speeds, arrivals = routes.places[uav], routes.speeds[uav], routes.arrivals[uav]
        for leg in range(routes.counts[uav] - 1):
            if not new.is_kept[uav, leg]:
                gain -= _leg_gain(rules, coverage, new, uav, places, speeds, arrivals, leg)
    begin_trial(coverage)
    for route in range(number):
        places, speeds, arrivals = new.places[route], new.speeds[route], new.arrivals[route]
        for leg in range(new.counts[route] - 1):
            if new.old_legs[route, leg] == NEW_LEG:
                gain += _leg_gain(rules, coverage, new, uavs[route], places, speeds, arrivals, leg)
    return gain


@inline
def _adopt(rules: Rules, coverage: Coverage, routes: RouteArrays, new: Proposal, route: int, uav: int) -> None:
    """The stretches stay in the coverage at their old times. The next sweep puts that right."""
    routes.counts[uav] = new.counts[route]
    for index in range(new.counts[route]):
        routes.places[uav, index] = new.places[route, index]
        routes.passes[uav, index] = new.passes[route, index]
    time_route(rules, routes, uav)
    update_track(rules, routes, uav, int64(0))
    for leg in range(new.counts[route] - 1):
        if new.old_legs[route, leg] == NEW_LEG:
            add_leg(rules, coverage, routes, uav, leg)


@inline
def _estimate(
    rules: Rules, routes: RouteArrays, new: Proposal, prices: Prices, route: int, uav: int
) -> tuple[float, float]:
    """What `uav` gains with its new route: by the new times of the stretches, and by new legs of the usual worth."""
    final = routes.counts[uav] - 1
    rate = finding_rate(routes, uav, 0, final)
    price = time_price(rules, prices, uav, rate)
    count = new.counts[route]
    metres = time_new_route(rules, routes, new, route, uav)
    of_stretches = length_cost(rules, price, uav, routes.arrivals[uav, final], routes.metres[uav])
    of_stretches -= length_cost(rules, price, uav, new.arrivals[route, count - 1], metres)
    of_joins = 0.0
    for leg in range(final):
        worth = routes.passes[uav, leg].found * _value_on(rules, routes.arrivals[uav], leg)
        if new.is_kept[uav, leg]:
            of_stretches -= worth
        else:
            of_joins -= worth
    for leg in range(count - 1):
        value = _value_on(rules, new.arrivals[route], leg)
        if new.old_legs[route, leg] != NEW_LEG:
            of_stretches += value * routes.passes[new.old_uavs[route, leg], new.old_legs[route, leg]].found
        elif _may_join(rules, uav, new.places[route, leg], new.places[route, leg + 1]):
            of_joins += value * rate * (new.arrivals[route, leg + 1] - new.arrivals[route, leg])
        else:
            return 0.0, -math.inf
    return of_stretches, of_joins


@inline
def _value_on(rules: Rules, arrivals: Floats, leg: int) -> float:
    return value_at(rules, (arrivals[leg] + arrivals[leg + 1]) / 2)


@inline
def _may_join(rules: Rules, uav: int, start: complex, end: complex) -> bool:
    craft = rules.uavs[uav]
    if length_of(end - start) < craft.shortest_leg:
        return False
    return is_clear(rules, start, end, craft.acceptance_radius + MARGIN)


@part
def _cover_dropped_legs(
    rules: Rules, coverage: Coverage, routes: RouteArrays, new: Proposal, uav: int, sign: float
) -> None:
    """Add or take out those present legs of `uav` that the new routes drop."""
    for leg in range(routes.counts[uav] - 1):
        if not new.is_kept[uav, leg]:
            cover(rules, coverage, routes.passes[uav, leg], sign)


@part
def _leg_gain(
    rules: Rules,
    coverage: Coverage,
    new: Proposal,
    uav: int,
    places: np.ndarray,
    speeds: Floats,
    arrivals: Floats,
    leg: int,
) -> float:
    describe_pass(rules, uav, places, speeds, arrivals, leg, new.passes[0, 0])
    return gain_of(rules, coverage, new.passes[0, 0])
