"""Changes to the order of a route's stretches, and exchanges of stretches between two UAVs.

A stretch keeps its legs, so it finds the same mass as before, only at another time. Just the legs that join the
stretches are scored anew.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ....model.arrays import Floats, Ints
from ...core.jit import inline, is_raised, kernel, part
from ...core.rng import random_below, random_unit
from ..core.coverage import Coverage, begin_trial, cover, describe_pass, gain_of, period_between, unload
from ..core.limits import MARGIN, is_clear, overrun
from ..core.plan import RouteArrays, add_leg, time_route, update_track
from ..core.rules import Rules, value_at
from ..core.timing import length_of, time_legs
from .anneal import Schedule, WindowArrays, found_on, overrun_cost, slack_seconds

NEW_LEG = -1
UAV, FIRST, LAST = range(3)


class ExchangeArrays(NamedTuple):
    """Two routes that are put together from stretches. The first axis is 0 for one UAV, and 1 for the other."""

    stretches: Ints
    """`[route, number]`: the UAV, the first waypoint and the last waypoint. The last may come before the first."""
    counts: Ints
    places: np.ndarray
    speeds: Floats
    arrivals: Floats
    sources: Ints
    """`[route, leg]`: the UAV and the leg that each leg was, or `NEW_LEG`."""
    is_kept: np.ndarray
    found: Floats


def make_exchange_arrays(routes: RouteArrays) -> ExchangeArrays:
    uavs, capacity = routes.places.shape
    shape = 2, 2 * capacity
    return ExchangeArrays(
        stretches=np.zeros((2, 4, 3), dtype=np.int64),
        counts=np.zeros(2, dtype=np.int64),
        places=np.zeros(shape, dtype=complex),
        speeds=np.zeros(shape),
        arrivals=np.zeros(shape),
        sources=np.zeros((*shape, 2), dtype=np.int64),
        is_kept=np.zeros((uavs, capacity), dtype=bool),
        found=np.zeros((uavs, capacity)),
    )


@kernel
def exchange(
    rules: Rules,
    coverage: Coverage,
    routes: RouteArrays,
    window: WindowArrays,
    work: ExchangeArrays,
    uavs: Ints,
    schedule: Schedule,
    tries: int,
    temperature: float,
    rng: Ints,
    halt: Ints,
) -> int:
    """Try random exchanges among the routes of `uavs`, and return how many were made."""
    made = 0
    for _ in range(tries):
        if is_raised(halt):
            break
        one = uavs[random_below(rng, len(uavs))]
        other = one if random_unit(rng) < 0.4 else uavs[random_below(rng, len(uavs))]
        if rules.uavs[one].radius != rules.uavs[other].radius:
            other = one
        if _propose(rules, routes, work, one, other, rng):
            made += _try(rules, coverage, routes, window, work, one, other, schedule, temperature, rng)
    window.evaluations[0] += tries
    return made


@inline
def _near_waypoint(routes: RouteArrays, uav: int, low: int, high: int, place: complex, rng: Ints) -> int:
    """One of the waypoints from `low` to `high`, and probably one of the nearest to `place`."""
    best = low
    least = math.inf
    for index in range(max(low, high - 400), high + 1):
        distance = length_of(routes.places[uav, index] - place)
        if distance > 1e-3:
            distance *= 0.2 + random_unit(rng)
            if distance < least:
                best, least = index, distance
    return best


@inline
def _set(work: ExchangeArrays, route: int, number: int, uav: int, first: int, last: int, reverse: bool) -> None:
    """A stretch whose `last` is before its `first` is empty."""
    work.stretches[route, number, UAV] = uav if first <= last else -1
    work.stretches[route, number, FIRST] = last if reverse else first
    work.stretches[route, number, LAST] = first if reverse else last


@part
def _propose(rules: Rules, routes: RouteArrays, work: ExchangeArrays, one: int, other: int, rng: Ints) -> bool:
    end, other_end = routes.counts[one] - 1, routes.counts[other] - 1
    free = end - rules.uavs[one].returns
    other_free = other_end - rules.uavs[other].returns
    if free < 2 or other_free < 2:
        return False
    work.stretches[:, :, UAV] = -1
    a = random_below(rng, free)
    draw = random_unit(rng)
    if one == other:
        b = _near_waypoint(routes, one, 0, free, routes.places[one, a], rng)
        if draw < 0.4:  # 2-opt
            shift = random_below(rng, 2)
            a, b = min(a, b) - shift, max(a, b) - shift
            if a < 0 or b < a + 2:
                return False
            _set(work, 0, 0, one, 0, a, False)
            _set(work, 0, 1, one, a + 1, b, True)
            _set(work, 0, 2, one, b + 1, end, False)
            return True
        # Two stretches change places.
        if draw < 0.7:
            c = min(a + 1 + random_below(rng, 4), free)
            b = _near_waypoint(routes, one, 0, free, routes.places[one, a + 1], rng) - random_below(rng, 2)
        else:
            b = _near_waypoint(routes, one, 0, free, routes.places[one, a], rng) - random_below(rng, 2)
            c = _near_waypoint(routes, one, 0, free, routes.places[one, a + 1], rng) - random_below(rng, 2)
        low, high = min(a, b, c), max(a, b, c)
        middle = a + b + c - low - high
        if low < 0 or low == middle or middle == high:
            return False
        _set(work, 0, 0, one, 0, low, False)
        _set(work, 0, 1, one, middle + 1, high, random_unit(rng) < 0.3)
        _set(work, 0, 2, one, low + 1, middle, random_unit(rng) < 0.3)
        _set(work, 0, 3, one, high + 1, end, False)
        return True
    b = max(_near_waypoint(routes, other, 0, other_free, routes.places[one, a], rng) - random_below(rng, 2), 0)
    a_last, b_last = free, other_free
    if draw < 0.6:
        a_last = min(a + 1 + random_below(rng, 2 + free // 3), free)
        b_last = b
        if draw < 0.4 and b < other_free:
            b_last = _near_waypoint(routes, other, b, other_free, routes.places[one, a_last], rng)
    _set(work, 0, 0, one, 0, a, False)
    _set(work, 0, 1, other, b + 1, b_last, random_unit(rng) < 0.2)
    _set(work, 0, 2, one, a_last + 1, end, False)
    _set(work, 1, 0, other, 0, b, False)
    _set(work, 1, 1, one, a + 1, a_last, random_unit(rng) < 0.2)
    _set(work, 1, 2, other, b_last + 1, other_end, False)
    return True


@inline
def _assemble(routes: RouteArrays, work: ExchangeArrays, route: int) -> None:
    count = 0
    for number in range(4):
        uav, first, last = work.stretches[route, number]
        if uav < 0:
            continue
        step = 1 if last >= first else -1
        for index in range(first, last + step, step):
            work.places[route, count] = routes.places[uav, index]
            leg = NEW_LEG if index == last else min(index, index + step)
            work.sources[route, count, 0] = uav
            work.sources[route, count, 1] = leg
            if leg != NEW_LEG:
                work.is_kept[uav, leg] = True
            count += 1
    work.counts[route] = count


@part
def _try(
    rules: Rules,
    coverage: Coverage,
    routes: RouteArrays,
    window: WindowArrays,
    work: ExchangeArrays,
    one: int,
    other: int,
    schedule: Schedule,
    temperature: float,
    rng: Ints,
) -> bool:
    pair = (one, other)
    number = 1 if one == other else 2
    for route in range(number):
        work.is_kept[pair[route], : routes.counts[pair[route]]] = False
    for route in range(number):
        _assemble(routes, work, route)
        if not 2 <= work.counts[route] <= routes.places.shape[1]:
            return False

    change = 0.0
    hoped = 0.0
    unit = 0.0
    for route in range(number):
        uav = pair[route]
        craft = rules.uavs[uav]
        final = routes.counts[uav] - 1
        arrivals = routes.arrivals[uav]
        found = 0.0
        for leg in range(final):
            mass = found_on(rules, routes, uav, leg)
            found += mass
            worth = mass * value_at(rules, (arrivals[leg] + arrivals[leg + 1]) / 2)
            if work.is_kept[uav, leg]:
                change -= worth
            else:
                hoped -= worth
        rate = max(found, 1e-12) / max(arrivals[final], 1.0)
        unit = rate * craft.radius / craft.speed * 0.5
        price = rate * window.time_prices[uav]
        slack = slack_seconds(rules, uav, schedule)
        change += overrun_cost(overrun(rules, craft, arrivals[final], routes.metres[uav]), price, slack)

        count = work.counts[route]
        arrivals = work.arrivals[route]
        work.speeds[route, count - 1] = 0
        metres = time_legs(craft, work.places[route], work.speeds[route], arrivals, count)
        change -= overrun_cost(overrun(rules, craft, arrivals[count - 1], metres), price, slack)
        for leg in range(count - 1):
            value = value_at(rules, (arrivals[leg] + arrivals[leg + 1]) / 2)
            source, source_leg = work.sources[route, leg]
            if source_leg != NEW_LEG:
                change += value * found_on(rules, routes, source, source_leg)
            else:
                start, end = work.places[route, leg], work.places[route, leg + 1]
                if length_of(end - start) < craft.shortest_leg or length_of(end - start) > craft.longest_leg:
                    return False
                if not is_clear(rules, start, end, craft.acceptance_radius + MARGIN):
                    return False
                hoped += value * rate * (arrivals[leg + 1] - arrivals[leg])
    needed = temperature * unit * math.log(random_unit(rng) + 1e-300)
    if change + hoped < needed:
        return False

    window.evaluations[1] += 1
    for route in range(number):
        uav = pair[route]
        for leg in range(routes.counts[uav] - 1):
            if not work.is_kept[uav, leg]:
                cover(rules, coverage, uav, routes.passes[uav, leg], -1.0)
    begin_trial(coverage)
    for route in range(number):
        uav = pair[route]
        for leg in range(routes.counts[uav] - 1):
            if not work.is_kept[uav, leg]:
                change -= _gain_of_leg(rules, coverage, window, uav, routes.places[uav], routes.speeds[uav], routes.arrivals[uav], leg)
    begin_trial(coverage)
    for route in range(number):
        for leg in range(work.counts[route] - 1):
            if work.sources[route, leg, 1] == NEW_LEG:
                change += _gain_of_leg(rules, coverage, window, pair[route], work.places[route], work.speeds[route], work.arrivals[route], leg)
    is_made = change > needed
    for route in range(number):
        uav = pair[route]
        for leg in range(routes.counts[uav] - 1):
            if work.is_kept[uav, leg] == is_made:
                cover(rules, coverage, uav, routes.passes[uav, leg], -1.0 if is_made else 1.0)
    if is_made:
        for route in range(number):
            uav = pair[route]
            routes.counts[uav] = work.counts[route]
            for index in range(work.counts[route]):
                routes.places[uav, index] = work.places[route, index]
            time_route(rules, routes, uav)
            update_track(rules, routes, uav)
            for leg in range(routes.counts[uav] - 1):
                add_leg(rules, coverage, routes, uav, leg)
    return is_made


@part
def _gain_of_leg(
    rules: Rules, coverage: Coverage, window: WindowArrays, uav: int, places: np.ndarray, speeds: Floats, arrivals: Floats, leg: int
) -> float:
    period = period_between(coverage, arrivals[leg], arrivals[leg + 1])
    if len(coverage.packets.first) > 1:
        unload(coverage)
    describe_pass(rules, rules.uavs[uav], places, speeds, arrivals, leg, period, window.passes[0])
    return gain_of(rules, coverage, uav, window.passes[0])
