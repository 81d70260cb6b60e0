"""A few legs of a route, and what they are worth to the plan."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ....model.arrays import Floats, Ints
from ....model.flight.clearance import MARGIN
from ...core.jit import inline, part
from ..core.coverage import Coverage, begin_trial, gain_of
from ..core.limits import intrusion, is_clear
from ..core.passes import describe_pass, make_passes
from ..core.plan import RouteArrays
from ..core.rules import Rules, value_at
from ..core.timing import length_of, time_legs
from .prices import Prices, TimePrice, finding_rate, length_cost, time_price

MAX_WINDOW = 24
"""In waypoints, with the fixed ones at either end."""

MOST_NEAR = 256
"""A window knows at most this many of the legs near it."""

ILLEGAL = 1e3
"""The cost of a leg through a zone. No gain makes up for it."""

# These costs are in units of gain.
SHORT_LEG_COST = 10.0
NO_MARGIN_COST = 2.0


class WindowArrays(NamedTuple):
    """The working memory of one thread."""

    places: np.ndarray
    trial: np.ndarray
    speeds: Floats
    arrivals: Floats
    passes: np.recarray
    near: Ints
    """The UAV and the number of each leg that is near to the window."""


def make_window_arrays() -> WindowArrays:
    places, trial = np.zeros((2, MAX_WINDOW), dtype=complex)
    speeds, arrivals = np.zeros((2, MAX_WINDOW))
    return WindowArrays(places, trial, speeds, arrivals, make_passes(1), np.zeros((MOST_NEAR, 2), dtype=np.int64))


class Surroundings(NamedTuple):
    """What a window must know of the rest of its route.

    The window's waypoints begin with the one before its first leg, if there is one, and end with the one after its last
    leg. The two outer legs stay where they are, but their times depend on the window's corners.
    """

    uav: int
    before: int
    after: int
    """`before` and `after` are 1 if there is such an outer leg, and 0 if not."""
    exit_speed: float
    other_seconds: float
    other_metres: float
    delay_price: float
    """The value that the later finds lose in a second."""
    time_price: TimePrice
    unit: float
    """About what the route gains here in flying one sensor radius."""
    waypoint_price: float
    intrusion_price: float


@inline
def open_window(
    rules: Rules,
    routes: RouteArrays,
    window: WindowArrays,
    prices: Prices,
    uav: int,
    first: int,
    last: int,
) -> Surroundings:
    """Copy the legs from the waypoint `first` to the waypoint `last` into `window`, with their outer legs."""
    final = routes.counts[uav] - 1
    arrivals = routes.arrivals[uav]
    begin = max(first - 1, 0)
    end = min(last + 1, final)
    window.speeds[0] = routes.speeds[uav, begin]
    window.arrivals[0] = arrivals[begin]
    window.places[0] = routes.places[uav, begin]
    metres = 0.0
    for index in range(1, end - begin + 1):
        window.places[index] = routes.places[uav, begin + index]
        metres += length_of(window.places[index] - window.places[index - 1])
    found_later = 0.0
    for leg in range(last, final):
        if arrivals[leg] < rules.duration:
            found_later += routes.passes[uav, leg].found

    # Rich and early parts of a route have larger gains. They are annealed a little hotter, so that they can change too.
    rate = finding_rate(routes, uav, 0, final)
    richness = max(finding_rate(routes, uav, max(first - 2, 0), min(last + 2, final)) / rate, 0.1)
    earliness = 2 * max(value_at(rules, arrivals[first]), 0.05)
    unit = 0.5 * rate * rules.uavs[uav].radius / rules.uavs[uav].speed * math.sqrt(richness * earliness)
    return Surroundings(
        uav=uav,
        before=first - begin,
        after=end - last,
        exit_speed=routes.speeds[uav, end],
        other_seconds=arrivals[final] - arrivals[end],
        other_metres=routes.metres[uav] - metres,
        delay_price=found_later * rules.value_lost,
        time_price=time_price(rules, prices, uav, rate),
        unit=unit,
        waypoint_price=unit * prices.waypoint,
        intrusion_price=unit * prices.intrusion,
    )


@part
def worth_of(
    rules: Rules,
    coverage: Coverage,
    routes: RouteArrays,
    window: WindowArrays,
    around: Surroundings,
    places: np.ndarray,
    count: int,
    needed: float,
) -> float:
    """What a window's legs gain, less their costs. Scoring may stop early if the result is less than `needed`."""
    craft = rules.uavs[around.uav]
    speeds = window.speeds
    arrivals = window.arrivals
    speeds[count - 1] = around.exit_speed
    metres = around.other_metres + time_legs(rules.relief, craft, places, speeds, arrivals, count)
    worth = -length_cost(rules, around.time_price, around.uav, arrivals[count - 1] + around.other_seconds, metres)
    worth -= around.delay_price * arrivals[count - 1] + around.waypoint_price * count

    end = count - 1 - around.after
    for leg in range(around.before, end):
        worth -= _shape_cost(rules, around, places[leg], places[leg + 1])
    if worth + 1 < needed:  # No legs gain more than 1.
        return worth
    begin_trial(coverage)
    for leg in range(around.before, end):
        describe_pass(rules, around.uav, places, speeds, arrivals, leg, window.passes[0])
        worth += gain_of(rules, coverage, window.passes[0])
    if rules.separation and worth > needed:
        for leg in range(end):
            depth = intrusion(rules, routes.tracks, around.uav, places, speeds, arrivals, leg)
            worth -= around.intrusion_price * depth
    return worth


@inline
def _shape_cost(rules: Rules, around: Surroundings, start: complex, end: complex) -> float:
    """The cost of a leg that is too short, or too near to a zone."""
    craft = rules.uavs[around.uav]
    units = 0.0
    if length_of(end - start) < craft.shortest_leg:
        units += SHORT_LEG_COST
    if not is_clear(rules, start, end, craft.acceptance_radius + MARGIN):
        if not is_clear(rules, start, end, craft.acceptance_radius):
            return ILLEGAL
        units += NO_MARGIN_COST
    return units * around.unit
