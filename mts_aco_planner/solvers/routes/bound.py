"""A lower bound on ET for a timed problem. `docs/bounds.md` explains it.

By each second, the fleet has swept a limited *area*, spent a limited *effort*, and stayed within a limited *reach*. It
cannot have found more than the best use of these finds. Effort is measured in square metres times passes.
"""

from __future__ import annotations

import math

import numpy as np

from ...model import Problem, Uav
from ...model.arrays import Floats
from ...model.flight.aircraft import ACCELERATION
from ...model.flight.sorties import flies_sorties
from ...model.flight.swath import pass_hazard
from ...model.flight.validation import TOLERANCE
from ...model.target.sample import drift_of, jumps_between_cells, period_edges, spread_of
from .bound_chain import chain_areas, chain_steps, found_below_caps
from .bound_ground import GroundClasses, classify_ground

INTERVALS = 48
MOMENTS = 64
"""The search is divided into intervals, which are shorter at first. Each limit is averaged over moments within them."""

PRICES = np.append(0, 2 ** (-np.arange(64) / 3))
"""The prices of effort to try, as shares of the most that a first bit of effort can find."""

CERTAIN_HAZARD = 30.0
"""A pass with this hazard finds all that it touches, so effort is no limit."""

SPREAD_SIGMAS = 6.0
SLACK = 1e-7
"""A target spreads farther than `SPREAD_SIGMAS` with a smaller probability than this. It also covers rounding."""


def lower_bound(problem: Problem) -> float:
    """No legal plan for `problem` has an ET of fewer seconds than this."""
    edges = problem.seconds * np.linspace(0, 1, INTERVALS + 1) ** 2
    # No limit ever falls. So its mean over these moments, which each end a part of the interval, is not too low.
    times = np.linspace(edges[:-1], edges[1:], MOMENTS + 1, axis=1)[:, 1:]
    ground = classify_ground(problem, _reach(problem, edges[1:]))
    if jumps_between_cells(problem):
        found = _found_on_a_chain(problem, ground, times)
    else:
        found = _found(ground, _area(problem, times).mean(axis=1), _effort(problem, times).mean(axis=1))
    return float(np.diff(edges) @ np.maximum(1 - SLACK - found, 0))


def _flights(problem: Problem, uav: Uav) -> int:
    return problem.aircraft_of(uav).batteries if flies_sorties(problem, uav) else 1


def _metres_flown(problem: Problem, uav: Uav, times: Floats) -> Floats:
    """The most metres that a UAV can have flown by these times."""
    aircraft = problem.aircraft_of(uav)
    speed = aircraft.speed
    if uav.in_flight:  # It may be at speed already, and may have to pass its range to get home.
        return speed * times
    times = _seconds_searched(problem, uav, times)
    rising = np.minimum(times, speed / ACCELERATION)
    metres = ACCELERATION * rising**2 / 2 + speed * (times - rising)
    return metres if uav.range is None else np.minimum(metres, _flights(problem, uav) * (uav.range + TOLERANCE))


def _seconds_searched(problem: Problem, uav: Uav, times: Floats) -> Floats:
    """The most seconds that a UAV can have been at its altitude by these times. Full sorties lose the fewest."""
    aircraft = problem.aircraft_of(uav)
    if not flies_sorties(problem, uav):
        return times
    assert aircraft.endurance
    at_altitude = aircraft.endurance - aircraft.takeoff_seconds - aircraft.landing_seconds + TOLERANCE
    period = aircraft.endurance + aircraft.swap_time
    earlier, seconds = np.divmod(np.maximum(times - aircraft.takeoff_seconds, 0), period)
    return np.minimum(earlier * at_altitude + np.minimum(seconds, at_altitude), aircraft.batteries * at_altitude)


def _reach(problem: Problem, times: Floats) -> Floats:
    """A target that began farther than this from every start cannot have been seen by these times."""
    reach = np.zeros(len(times))
    for uav in problem.uavs:
        radius = problem.sensor_of(uav).radius
        metres = _metres_flown(problem, uav, times)
        if uav.return_home and not uav.in_flight:
            metres = np.minimum(metres, metres[-1] / 2 + 1)  # The extra metre covers the tolerance of the duration.
        off_the_start = max(problem.grid.resolution, radius)  # A legal route may begin and end this far from it.
        reach = np.maximum(reach, metres + radius + off_the_start)
    if problem.motion is not None and jumps_between_cells(problem):
        return reach + chain_steps(problem, times) * problem.motion.speed * math.sqrt(2) * problem.grid.resolution
    spread = spread_of(problem, 1) * np.sqrt(times + period_edges(problem)[1])
    return reach + abs(drift_of(problem)) * times + SPREAD_SIGMAS * spread


def _area(problem: Problem, times: Floats) -> Floats:
    """The most ground that has been inside a disc, as seen from a target that drifts and spreads.

    A disc adds at most twice its radius for each metre that it moves relative to the target.
    """
    edges = period_edges(problem)
    middles = (edges[:-1] + edges[1:]) / 2
    mean_jumps = spread_of(problem, 1) * np.sqrt(math.pi / 2 * np.diff(middles))
    jumps_made = np.searchsorted(edges[1:-1], times, side="right")
    area = np.zeros(times.shape)
    for uav in problem.uavs:
        radius = problem.sensor_of(uav).radius
        disc = math.pi * radius**2
        area += _flights(problem, uav) * disc + 2 * radius * (
            _metres_flown(problem, uav, times) + abs(drift_of(problem)) * times
        )
        area += np.append(0, np.cumsum(np.minimum(2 * radius * mean_jumps, disc)))[jumps_made]
    return area


def _effort(problem: Problem, times: Floats) -> Floats:
    """A disc makes speed / (2 · radius) passes a second over its ground, however slowly the UAV flies.

    Effort is counted for the best sensor. One with half its detection probability has at most half its hazard.
    """
    best = max(problem.sensor_of(uav).detection_probability for uav in problem.uavs)
    effort = np.zeros(times.shape)
    for uav in problem.uavs:
        sensor = problem.sensor_of(uav)
        rate = math.pi / 2 * sensor.radius * problem.aircraft_of(uav).speed * sensor.detection_probability / best
        effort += rate * _seconds_searched(problem, uav, times)
    return effort


def _found(ground: GroundClasses, area: Floats, effort: Floats) -> Floats:
    """The most that is found in each interval, on average.

    At any price of effort, no plan finds more than its effort costs, plus the profit on the most profitable area.
    """
    if (ground.hazard >= CERTAIN_HAZARD).all():
        return _best_sum(ground, ground.density, area)
    prices = PRICES * (ground.density * np.minimum(ground.hazard, CERTAIN_HAZARD)).max()
    return np.min([price * effort + _best_sum(ground, _profit(ground, price), area) for price in prices], axis=0)


def _profit(ground: GroundClasses, price: float) -> Floats:
    """What the best effort finds on a square metre of each class, less its cost (Koopman's allocation)."""
    if price == 0:
        return ground.density
    density_left = np.minimum(price / ground.hazard, ground.density)
    return ground.density - density_left * (1 + np.log(ground.density / density_left))


def _best_sum(ground: GroundClasses, worth: Floats, area: Floats) -> Floats:
    """For each interval, the worth of the best `area` square metres within reach. `worth` is that of one of them."""
    order = np.argsort(-worth)
    taken = np.minimum(np.cumsum(ground.areas[:, order], axis=1), area[:, None])
    return np.diff(taken, axis=1, prepend=0) @ worth[order]


def _found_on_a_chain(problem: Problem, ground: GroundClasses, times: Floats) -> Floats:
    """Cap the density, and count all mass above the cap as found. Of the rest, a square metre holds at most the cap."""
    entering, crowding = chain_areas(problem, times)
    chance = max(problem.sensor_of(uav).detection_probability for uav in problem.uavs)
    if problem.detectability is not None:
        chance *= problem.detectability.max()
    area = np.minimum(_area(problem, times) + entering, pass_hazard(chance) * _effort(problem, times)).mean(axis=1)
    found = _best_sum(ground, ground.density, area + crowding.mean(axis=1))
    return np.minimum(found, found_below_caps(problem, times[:, -1], area))
