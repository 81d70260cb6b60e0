"""How an ant builds routes: leg by leg, it chooses a heading and a length by pheromones and by what the leg finds.

This is lines 4 to 20 of the paper's Algorithm 1, with legs in place of moves between cells.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ....model.arrays import Floats, Ints
from ...core.jit import inline, is_raised, kernel, part
from ...core.rng import random_unit
from .coverage import Coverage, begin_trial, gain_of, unload
from .limits import intrusion, is_clear, overrun
from .passes import describe_pass, make_passes
from .plan import RouteArrays, add_leg, share_in_time, time_route, update_track
from .relief import slope_delay
from .rules import Rules, in_box, value_at
from .timing import corner_speed, leg_seconds, length_of

HEADINGS = 32
DIRECTIONS = np.exp(2j * np.pi * np.arange(HEADINGS) / HEADINGS)

LENGTHS = np.array([2.0, 3.5, 6.0, 10.0, 16.0, 26.0, 42.0, 70.0, 120.0, 200.0, 350.0])
"""In sensor radii. The shortest leg leads from one lane to the next."""

SCALES = 1.0, 0.25, 0.06, 0.015

NEAR_LENGTHS = 5
"""Scoring a long leg is slow. So the longer legs are scored only if these find little."""

LITTLE = 0.5
"""That is less than this share of what the UAV has found in each second so far."""

SHARPNESS = 24.0
"""The heuristic is the rate of finding to this power. An ant has hundreds of choices, and most of them are poor."""


NO_ODDS = 1e-5
"""A leg whose heuristic is below this share of the best is never chosen."""


class Ant(NamedTuple):
    """An ant's weights, and its working memory."""

    alpha: float
    beta: float
    rates: Floats
    """`[heading, length]`: what each leg gains in a second. It is negative if the leg is not allowed."""
    places: np.ndarray
    speeds: Floats
    arrivals: Floats
    passes: np.recarray
    is_done: np.ndarray


def make_ant(rules: Rules) -> Ant:
    rates = np.zeros((HEADINGS, len(LENGTHS)))
    is_done = np.zeros(len(rules.uavs), dtype=bool)
    return Ant(1.0, 1.0, rates, np.zeros(2, dtype=complex), np.zeros(2), np.zeros(2), make_passes(1), is_done)


class Pheromones(NamedTuple):
    """τ for the heading and for the length of the next leg, by the UAV and by its node.

    A node is a square of the map (ACO-NODE), or a stretch of time (ACO-TIME). `taken` records an ant's choices.
    """

    headings: Floats
    lengths: Floats
    node_metres: float
    node_seconds: float
    columns: int
    taken: Ints
    """`[uav, leg]`: the node, the heading and the length. The node is -1 for a leg that was no choice."""


def no_pheromones(routes: RouteArrays) -> Pheromones:
    uavs, capacity = routes.places.shape
    taken = np.zeros((uavs, capacity, 3), dtype=np.int64)
    return Pheromones(np.ones((uavs, 1, HEADINGS)), np.ones((uavs, 1, len(LENGTHS))), math.inf, math.inf, 1, taken)


@kernel
def extend_routes(
    rules: Rules, coverage: Coverage, routes: RouteArrays, ant: Ant, tau: Pheromones, rng: Ints, halt: Ints
) -> float:
    """Add legs to the routes until no UAV can fly on, and return the gain of those legs.

    The UAV whose route ends soonest always chooses next, so that each sees what the others have found by then.
    """
    gain = 0.0
    for uav in range(len(routes.counts)):
        ant.is_done[uav] = not rules.uavs[uav].returns and _overrun_of(rules, routes, uav) > 0
    while not is_raised(halt):
        uav = _earliest(routes, ant)
        if uav < 0:
            break
        last = routes.counts[uav] - 1
        node = _node_of(rules, tau, routes.places[uav, last], routes.arrivals[uav, last])
        craft = rules.uavs[uav]
        # If no leg is allowed, shorter ones are tried. That is not for a UAV whose time to fly home has come.
        for scale in SCALES:
            _rate_legs(rules, coverage, routes, ant, uav, scale)
            heading, length = _choose(ant, tau.headings[uav, node], tau.lengths[uav, node], random_unit(rng))
            if heading >= 0 or (craft.returns and last >= craft.committed):
                break
        if heading >= 0 and last + 2 < routes.places.shape[1]:
            tau.taken[uav, last, 0] = node
            tau.taken[uav, last, 1] = heading
            tau.taken[uav, last, 2] = length
            gain += _append(
                rules, coverage, routes, uav, _end_of_leg(rules, routes, uav, heading, scale * LENGTHS[length])
            )
            ant.is_done[uav] = not craft.returns and _overrun_of(rules, routes, uav) > 0
        else:
            ant.is_done[uav] = True
            if craft.returns and routes.places[uav, last] != craft.home and last + 1 < routes.places.shape[1]:
                tau.taken[uav, last, 0] = -1
                gain += _append(rules, coverage, routes, uav, craft.home)
    return gain


@inline
def _overrun_of(rules: Rules, routes: RouteArrays, uav: int) -> float:
    return overrun(rules.uavs[uav], routes.arrivals[uav, routes.counts[uav] - 1], routes.metres[uav])


@inline
def _earliest(routes: RouteArrays, ant: Ant) -> int:
    earliest = -1
    soonest = math.inf
    for uav in range(len(routes.counts)):
        if not ant.is_done[uav] and routes.arrivals[uav, routes.counts[uav] - 1] < soonest:
            earliest = uav
            soonest = routes.arrivals[uav, routes.counts[uav] - 1]
    return earliest


@inline
def _node_of(rules: Rules, tau: Pheromones, place: complex, second: float) -> int:
    column = int((place.real - rules.lowest.real) / tau.node_metres)
    row = int((place.imag - rules.lowest.imag) / tau.node_metres)
    return min(row * tau.columns + column + int(second / tau.node_seconds), tau.headings.shape[1] - 1)


@inline
def _end_of_leg(rules: Rules, routes: RouteArrays, uav: int, heading: int, radii: float) -> complex:
    craft = rules.uavs[uav]
    metres = radii * max(craft.radius, craft.shortest_leg / 2)
    metres = min(metres, 1.01 * min(craft.speed * craft.seconds, craft.range) / (3 if craft.returns else 1))
    return routes.places[uav, routes.counts[uav] - 1] + metres * DIRECTIONS[heading]


@part
def _append(rules: Rules, coverage: Coverage, routes: RouteArrays, uav: int, place: complex) -> float:
    leg = routes.counts[uav] - 1
    routes.places[uav, leg + 1] = place
    routes.counts[uav] += 1
    time_route(rules, routes, uav)
    update_track(rules, routes, uav, max(leg - 1, 0))
    return add_leg(rules, coverage, routes, uav, leg) * share_in_time(rules, routes, uav, leg, routes.metres[uav])


@part
def _rate_legs(rules: Rules, coverage: Coverage, routes: RouteArrays, ant: Ant, uav: int, scale: float) -> None:
    """The heuristic: what each possible next leg of `uav` gains, divided by the time that it adds to the route."""
    last = routes.counts[uav] - 1
    now = routes.arrivals[uav, last]
    found = 0.0
    for leg in range(last):
        found += routes.passes[uav, leg].found
    usual_rate = value_at(rules, now) * found / max(now - rules.uavs[uav].wait, 1.0)
    unload(coverage)
    for lengths in (NEAR_LENGTHS, len(LENGTHS)):
        best = 0.0
        for heading in range(HEADINGS):
            best = max(best, _rate_heading(rules, coverage, routes, ant, uav, heading, lengths, scale))
        if last > 0 and best > LITTLE * usual_rate:
            break


@part
def _rate_heading(
    rules: Rules, coverage: Coverage, routes: RouteArrays, ant: Ant, uav: int, heading: int, lengths: int, scale: float
) -> float:
    """Rate the first `lengths` legs along one heading, and return the best rate. Each leg extends the one before."""
    craft = rules.uavs[uav]
    last = routes.counts[uav] - 1
    here = routes.places[uav, last]
    departure = routes.arrivals[uav, last]
    entry_speed = 0.0
    if last > 0:  # The UAV need no longer stop at `here`, so it gets there sooner.
        previous = here - routes.places[uav, last - 1]
        entry_speed = corner_speed(craft, previous, 4 * craft.radius * DIRECTIONS[heading])
        departure = routes.arrivals[uav, last - 1]
        departure += leg_seconds(craft, length_of(previous), routes.speeds[uav, last - 1], entry_speed)
        departure += slope_delay(rules.relief, craft, routes.places[uav, last - 1], here)

    ant.rates[heading, :] = -1
    ant.places[1] = here
    ant.speeds[1] = entry_speed
    ant.arrivals[1] = departure
    begin_trial(coverage)
    gain = best = 0.0
    for length in range(lengths):
        end = _end_of_leg(rules, routes, uav, heading, scale * LENGTHS[length])
        metres = length_of(end - here)
        departure += slope_delay(rules.relief, craft, ant.places[1], end)
        arrival = departure + leg_seconds(craft, metres, entry_speed, 0.0)
        if length > 0 and end == ant.places[1]:
            break
        if not _may_fly(rules, routes, uav, ant.places[1], end, arrival):
            break
        ant.places[0] = ant.places[1]
        ant.speeds[0] = ant.speeds[1]
        ant.arrivals[0] = ant.arrivals[1]
        ant.places[1] = end
        ant.speeds[1] = craft.speed
        ant.arrivals[1] = departure + leg_seconds(craft, metres, entry_speed, craft.speed)
        if rules.separation and intrusion(rules, routes.tracks, uav, ant.places, ant.speeds, ant.arrivals, 0) > 0:
            break
        describe_pass(rules, uav, ant.places, ant.speeds, ant.arrivals, 0, ant.passes[0])
        gain += gain_of(rules, coverage, ant.passes[0])
        ant.rates[heading, length] = max(gain, 0.0) / max(arrival - routes.arrivals[uav, last], 1e-3)
        best = max(best, ant.rates[heading, length])
        if overrun(craft, arrival, routes.metres[uav] + metres) > 0:
            break
    return best


@inline
def _may_fly(rules: Rules, routes: RouteArrays, uav: int, start: complex, end: complex, arrival: float) -> bool:
    """Whether a leg may be extended from `start` to `end`. A UAV that must return keeps time to fly home."""
    craft = rules.uavs[uav]
    if in_box(rules, end) != end or not is_clear(rules, start, end, craft.acceptance_radius):
        return False
    if not craft.returns:
        return True
    home = length_of(craft.home - end)
    metres = routes.metres[uav] + length_of(end - routes.places[uav, routes.counts[uav] - 1]) + home
    seconds_home = leg_seconds(craft, home, 0.0, 0.0) + slope_delay(rules.relief, craft, end, craft.home)
    return overrun(craft, arrival + seconds_home, metres) <= 0


@part
def _choose(ant: Ant, heading_tau: Floats, length_tau: Floats, spin: float) -> tuple[int, int]:
    """Eqs. 14 and 15: a heading and a length, with odds of τ^α · η^β. They are -1 if no leg is allowed."""
    best = 0.0
    for heading in range(HEADINGS):
        for length in range(len(LENGTHS)):
            best = max(best, ant.rates[heading, length])
    power = SHARPNESS * ant.beta if best > 0 else 0.0
    least_rate = best * NO_ODDS ** (1 / power) if power else 0.0
    total = 0.0
    for heading in range(HEADINGS):
        for length in range(len(LENGTHS)):
            rate = ant.rates[heading, length]
            if rate >= least_rate:
                total += (heading_tau[heading] * length_tau[length]) ** ant.alpha * (rate / (best or 1.0)) ** power
            ant.rates[heading, length] = total
    for heading in range(HEADINGS):
        for length in range(len(LENGTHS)):
            if ant.rates[heading, length] > spin * total:
                return heading, length
    return -1, -1
