"""What annealing weighs a gain against: the temperature, and the prices of time and of waypoints.

A route is not cut off at its duration or its range. It pays for its length instead, at a price that rises steeply as
the route grows too long. So a better part can be added first, and a worse part be dropped later.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from ....model.arrays import Floats
from ...core.jit import inline
from ..core.limits import overrun
from ..core.plan import RouteArrays
from ..core.rules import Rules

FIRST_TIME_PRICE = 0.1


class Prices(NamedTuple):
    """The unit of the first three is what a route usually gains in flying one sensor radius."""

    temperature: float
    waypoint: float
    """It keeps routes simple."""
    intrusion: float
    """Of a metre inside the separation, for one tick. If it were high from the start, any way out would be taken."""
    slack: float
    """The price of time rises by the factor e when a route grows by this share of its duration or range."""
    time: Floats
    """For each UAV, the price of the last second that it has, as a share of what it usually finds in a second."""


def prices_at(rules: Rules, temperature: float, time_prices: Floats) -> Prices:
    """Heat adds waypoints at random, so they cost more while it is hot. Routes must fit more exactly as it falls.

    Waypoints are cheap while they may still become curves.
    """
    least_waypoint_price = 0.01 if rules.uavs["most_stray"].any() else 0.05
    return Prices(
        temperature,
        least_waypoint_price + 0.15 * temperature,
        7e-4 * temperature**-1.3,
        0.3 * min(temperature, 1) ** 0.85,
        time_prices,
    )


class TimePrice(NamedTuple):
    per_second: float
    slack_seconds: float


@inline
def finding_rate(routes: RouteArrays, uav: int, first: int, last: int) -> float:
    """The mass that a route finds in each second, between two of its waypoints."""
    found = 1e-12
    for leg in range(first, last):
        found += routes.passes[uav, leg].found
    return found / max(routes.arrivals[uav, last] - routes.arrivals[uav, first], 1.0)


@inline
def time_price(rules: Rules, prices: Prices, uav: int, rate: float) -> TimePrice:
    """The price of time for a route that finds `rate` in a second."""
    craft = rules.uavs[uav]
    seconds = min(craft.seconds, craft.range / craft.speed)
    least_slack = min(0.5 * craft.radius / craft.speed, 0.01 * seconds) + 1e-3
    return TimePrice(rate * prices.time[uav], max(prices.slack * seconds, least_slack))


@inline
def length_cost(rules: Rules, price: TimePrice, uav: int, seconds: float, metres: float) -> float:
    """What a route of this length pays. The slope is `price.per_second` where the route just fits."""
    slacks = overrun(rules.uavs[uav], seconds, metres) / price.slack_seconds
    return price.per_second * price.slack_seconds * math.exp(min(slacks, 5.0)) * (1 + max(slacks - 5.0, 0.0))


@inline
def adjust_time_price(rules: Rules, prices: Prices, routes: RouteArrays, uav: int) -> None:
    """Raise the price of a route that is too long, and lower the price of one that is too short."""
    late = overrun(rules.uavs[uav], routes.arrivals[uav, routes.counts[uav] - 1], routes.metres[uav])
    slacks = late / time_price(rules, prices, uav, 1.0).slack_seconds
    prices.time[uav] = min(max(prices.time[uav] * math.exp(0.5 * min(max(slacks, -1.0), 1.0)), 1e-3), 10.0)
