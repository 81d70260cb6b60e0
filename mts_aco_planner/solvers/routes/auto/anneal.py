"""Simulated annealing of one route, a few waypoints at a time.

A window slides along the route. Its legs are taken out of the coverage, many changes to them are tried, and the result
goes back in. The rest of the route is not scored again: a delay only costs the value that the later finds lose.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ....model.arrays import Floats, Ints
from ...core.jit import inline, is_raised, kernel, part
from ...core.rng import random_below, random_unit
from ..core.coverage import PASS, Coverage, begin_trial, cover, describe_pass, gain_of, period_between
from ..core.limits import MARGIN, intrusion, is_clear, overrun
from ..core.plan import RouteArrays, add_leg, time_route, update_track
from ..core.rules import Rules, in_box, value_at
from ..core.timing import length_of, time_legs
from .operators import adjust, change

MAX_WINDOW = 16
"""In waypoints, with the fixed ones at either end."""

ILLEGAL = 1e3
"""The cost of a leg through a zone. No gain makes up for it."""


class Schedule(NamedTuple):
    """How a sweep anneals. A unit of gain is what a route usually gains in flying one sensor radius."""

    temperature: float
    """In units of gain."""
    waypoint_cost: float
    """In units of gain. It keeps routes simple."""
    trials: int
    """For each waypoint of a window."""
    most_free: int
    """The most waypoints that a window may move."""
    slack: float
    """A share of the flight. The price of time rises by the factor e when a route is this much longer."""
    knobs: Floats


class WindowArrays(NamedTuple):
    """The working memory of one thread."""

    places: np.ndarray
    trial: np.ndarray
    spare: np.ndarray
    speeds: Floats
    arrivals: Floats
    passes: np.recarray
    time_prices: Floats
    """For each UAV, what the last second of its time or range is worth, as a share of its usual gain in a second."""
    evaluations: Ints


def make_window_arrays(uavs: int) -> WindowArrays:
    places, trial, spare = np.zeros((3, MAX_WINDOW), dtype=complex)
    speeds, arrivals = np.zeros((2, MAX_WINDOW))
    passes = np.zeros(1, PASS).view(np.recarray)
    return WindowArrays(places, trial, spare, speeds, arrivals, passes, np.full(uavs, 0.1), np.zeros(2, dtype=np.int64))


class _Surroundings(NamedTuple):
    """What a window must know of the rest of its route.

    The window's waypoints begin with a copy of the one before its first leg, if there is one, and end with a copy of
    the one after its last leg. Those two legs stay where they are, but their times depend on the window's corners.
    """

    uav: int
    before: int
    after: int
    """`before` and `after` are 1 if there is such a leg, and 0 if not."""
    exit_speed: float
    other_seconds: float
    other_metres: float
    period: int
    delay_price: float
    time_price: float
    slack_seconds: float
    unit: float
    waypoint_cost: float


@kernel
def sweep(
    rules: Rules,
    coverage: Coverage,
    routes: RouteArrays,
    window: WindowArrays,
    uav: int,
    schedule: Schedule,
    rng: Ints,
    halt: Ints,
) -> None:
    """Anneal the route of `uav` once from its start to its end, and adjust the price of its time."""
    first = 0
    while first < routes.counts[uav] - 1 and not is_raised(halt):
        legs = 2 + random_below(rng, schedule.most_free)
        legs = _anneal_window(rules, coverage, routes, window, uav, first, legs, schedule, rng)
        first += 1 + random_below(rng, max(legs - 1, 1))
    update_track(rules, routes, uav)
    late = overrun(rules, rules.uavs[uav], routes.arrivals[uav, routes.counts[uav] - 1], routes.metres[uav])
    factor = math.exp(min(max(0.5 * late / slack_seconds(rules, uav, schedule), -0.5), 0.5))
    window.time_prices[uav] = min(max(window.time_prices[uav] * factor, 1e-3), 10.0)


@inline
def slack_seconds(rules: Rules, uav: int, schedule: Schedule) -> float:
    craft = rules.uavs[uav]
    return max(schedule.slack * min(rules.duration, craft.range / craft.speed), 0.5 * craft.radius / craft.speed)


@inline
def overrun_cost(late: float, price: float, slack: float) -> float:
    """The cost of a route that is `late` seconds too long. Its slope is `price` where the route just fits."""
    steps = late / slack
    return price * slack * (math.exp(min(steps, 5.0)) * (1 + max(steps - 5.0, 0.0)))


@inline
def found_on(rules: Rules, routes: RouteArrays, uav: int, leg: int) -> float:
    """About the mass that a leg finds."""
    flown = routes.passes[uav, leg]
    return routes.gains[uav, leg] / max(flown.value - rules.value_lost * flown.seconds / 2, 0.02)


@part
def _anneal_window(
    rules: Rules,
    coverage: Coverage,
    routes: RouteArrays,
    window: WindowArrays,
    uav: int,
    first: int,
    legs: int,
    schedule: Schedule,
    rng: Ints,
) -> int:
    """Anneal up to `legs` legs from the waypoint `first` on, and return how many there are afterwards."""
    craft = rules.uavs[uav]
    last = min(first + legs, routes.counts[uav] - 1)
    for leg in range(first, last):
        cover(rules, coverage, uav, routes.passes[uav, leg], -1.0)
    around = _surroundings(rules, coverage, routes, window, uav, first, last, schedule)
    count = last - first + 1 + around.before + around.after
    for index in range(count):
        window.places[index] = routes.places[uav, first - around.before + index]
    window.speeds[0] = routes.speeds[uav, first - around.before]
    window.arrivals[0] = routes.arrivals[uav, first - around.before]
    most = min(MAX_WINDOW - 3, count + routes.places.shape[1] - routes.counts[uav])
    fixed_at_end = around.after + (around.after or craft.returns)

    finest = min(max(schedule.knobs[3] * math.sqrt(schedule.temperature), 0.02), 1.0)
    worth = _worth(rules, coverage, routes, window, around, window.places, count, -math.inf)
    hops = int(schedule.knobs[5])
    for _ in range(schedule.trials * (last - first)):
        for index in range(count):
            window.trial[index] = window.places[index]
        trial_count = count + change(window.trial, count, around.before + 1, count - fixed_at_end, craft.radius, finest, schedule.knobs, rng)
        if not 2 + around.before + around.after <= trial_count <= most:
            continue
        for index in range(around.before + 1, trial_count - fixed_at_end):
            window.trial[index] = in_box(rules, window.trial[index])
        needed = worth + schedule.temperature * around.unit * math.log(random_unit(rng) + 1e-300)  # Metropolis's rule
        trial_worth = _worth(rules, coverage, routes, window, around, window.trial, trial_count, needed)
        if hops and trial_worth <= needed and trial_count != count and trial_worth > needed - schedule.knobs[6] * around.unit and trial_count - fixed_at_end > around.before + 1:
            for _hop in range(hops):
                for index in range(trial_count):
                    window.spare[index] = window.trial[index]
                adjust(window.spare, trial_count, around.before + 1, trial_count - fixed_at_end, craft.radius * 0.3 * 8 ** random_unit(rng), schedule.knobs, rng)
                for index in range(around.before + 1, trial_count - fixed_at_end):
                    window.spare[index] = in_box(rules, window.spare[index])
                spare_worth = _worth(rules, coverage, routes, window, around, window.spare, trial_count, trial_worth)
                if spare_worth > trial_worth:
                    trial_worth = spare_worth
                    for index in range(trial_count):
                        window.trial[index] = window.spare[index]
        if trial_worth > needed:
            worth = trial_worth
            count = trial_count
            for index in range(count):
                window.places[index] = window.trial[index]
    window.evaluations[0] += schedule.trials * (last - first)

    legs = count - 1 - around.before - around.after
    _splice(routes, uav, first, last, window.places[around.before :], legs)
    time_route(rules, routes, uav)
    for leg in range(first, first + legs):
        add_leg(rules, coverage, routes, uav, leg)
    return legs


@inline
def _surroundings(
    rules: Rules,
    coverage: Coverage,
    routes: RouteArrays,
    window: WindowArrays,
    uav: int,
    first: int,
    last: int,
    schedule: Schedule,
) -> _Surroundings:
    craft = rules.uavs[uav]
    final = routes.counts[uav] - 1
    arrivals = routes.arrivals[uav]
    before = int(first > 0)
    after = int(last < final)
    metres = 0.0
    for leg in range(first - before, last + after):
        metres += length_of(routes.places[uav, leg + 1] - routes.places[uav, leg])
    found = found_later = found_near = 0.0
    for leg in range(final):
        found += found_on(rules, routes, uav, leg)
        if first - 2 <= leg < last + 2:
            found_near += found_on(rules, routes, uav, leg)
        if leg >= last and arrivals[leg] < rules.duration:
            found_later += found_on(rules, routes, uav, leg)
    rate = max(found, 1e-12) / max(arrivals[final], 1.0)
    local = max(found_near / max(arrivals[min(last + 2, final)] - arrivals[max(first - 2, 0)], 1.0), 0.1 * rate)
    unit = rate * (local / rate) ** schedule.knobs[1] * craft.radius / craft.speed * 0.5 * (2 * max(value_at(rules, arrivals[first]), 0.05)) ** schedule.knobs[0]
    return _Surroundings(
        uav,
        before,
        after,
        routes.speeds[uav, last + after],
        arrivals[final] - arrivals[last + after],
        routes.metres[uav] - metres,
        period_between(coverage, arrivals[first], arrivals[last]),
        found_later * rules.value_lost,
        rate * window.time_prices[uav],
        slack_seconds(rules, uav, schedule),
        unit,
        unit * schedule.waypoint_cost,
    )


@part
def _worth(
    rules: Rules,
    coverage: Coverage,
    routes: RouteArrays,
    window: WindowArrays,
    around: _Surroundings,
    places: np.ndarray,
    count: int,
    needed: float,
) -> float:
    """What the window's legs gain, less their costs. Scoring may stop early if the result will be less than `needed`."""
    craft = rules.uavs[around.uav]
    speeds, arrivals = window.speeds, window.arrivals
    speeds[count - 1] = around.exit_speed
    metres = time_legs(craft, places, speeds, arrivals, count)
    late = overrun(rules, craft, arrivals[count - 1] + around.other_seconds, metres + around.other_metres)
    worth = -overrun_cost(late, around.time_price, around.slack_seconds)
    worth -= around.delay_price * arrivals[count - 1] + around.waypoint_cost * count

    legs = range(around.before, count - 1 - around.after)
    for leg in legs:
        worth -= _shape_cost(rules, around, places[leg], places[leg + 1])
    if worth + 1 < needed:  # No legs gain more than 1.
        return worth
    begin_trial(coverage)
    for leg in legs:
        describe_pass(rules, craft, places, speeds, arrivals, leg, around.period, window.passes[0])
        worth += gain_of(rules, coverage, around.uav, window.passes[0])
    if rules.separation and worth > needed:
        for leg in range(count - 1 - around.after):
            worth -= 20 * around.unit * intrusion(rules, routes.tracks, around.uav, places, speeds, arrivals, leg)
    return worth


@inline
def _shape_cost(rules: Rules, around: _Surroundings, start: complex, end: complex) -> float:
    """The cost of a leg that is too short, too long, or too near to a zone."""
    craft = rules.uavs[around.uav]
    length = length_of(end - start)
    cost = 0.0
    if length < craft.shortest_leg:
        cost += 10 * around.unit
    if length > craft.longest_leg:
        cost += 2 * around.unit * (length - craft.longest_leg) / craft.radius
    if not is_clear(rules, start, end, craft.acceptance_radius + MARGIN):
        cost += 2 * around.unit if is_clear(rules, start, end, craft.acceptance_radius) else ILLEGAL
    return cost


@inline
def _splice(routes: RouteArrays, uav: int, first: int, last: int, places: np.ndarray, legs: int) -> None:
    """Put `legs` legs through `places` where those from waypoint `first` to waypoint `last` were."""
    growth = first + legs - last
    count = routes.counts[uav]
    for step in range(count - last if growth else 0):
        source = count - 1 - step if growth > 0 else last + step
        routes.places[uav, source + growth] = routes.places[uav, source]
        routes.passes[uav, source + growth] = routes.passes[uav, source]
        routes.gains[uav, source + growth] = routes.gains[uav, source]
    for index in range(legs + 1):
        routes.places[uav, first + index] = places[index]
    routes.counts[uav] += growth
