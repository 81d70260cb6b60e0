"""A timed problem as the kernels read it."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ....model import Problem, Uav
from ....model.arrays import Floats, Ints
from ....model.flight.in_flight import InFlight
from ....model.flight.swath import pass_hazard
from ....model.target.sample import drift_of
from ...core.jit import inline
from ..detours import flying_box
from .packets import LEVELS
from .relief import Relief, relief_of

UAV = np.dtype(
    [
        ("speed", float),
        ("acceptance_radius", float),
        ("radius", float),  # of its sensor
        ("range", float),
        ("returns", bool),
        ("committed", np.int64),  # how many waypoints at the beginning of its route are fixed. It is at least 1
        ("start", complex),  # the last of those
        ("start_speed", float),  # at the first of those
        ("wait", float),  # the seconds before it leaves the first
        ("appears", float),  # before this second it is on the ground
        ("deadline", float),  # the second by which its route must end
        ("seconds", float),  # how long its route may last
        ("climb_pace", float),  # seconds for each metre up
        ("descent_pace", float),
        ("home", complex),
        ("shortest_leg", float),
        ("curve_leg", float),  # the length of each leg of the tightest curve at cruise speed
        ("curve_radius", float),  # the radius of that curve
        ("most_stray", float),  # how far a curve may pass from its corner. With 0, all corners are sharp
    ],
    align=True,
)

VALUE_LOST = {"expected_time": 0.98, "detection_probability": 0.01}
"""How much less a find is worth at the end of the search than at its start.

By the objectives it would be 1 and 0. These values keep the end of a route, and the order of its parts, sensible.
"""

MAX_PASS_HAZARD = 60.0

MAX_PRECEDENCE = 24.0
"""With more, the sums in the coverage would lose their late passes to rounding."""

MOST_STRAY = 0.5
"""In sensor radii. The kernels score a corner, and not the curve that replaces it, so the two must stay this near."""


class Rules(NamedTuple):
    uavs: np.recarray
    hazard_rates: Floats
    """`[uav, detectability level]`: the hazard of each second in the UAV's disc."""
    begins: float
    """The second of the first take-off. It is 0, except where a later wave of sorties is planned by itself."""
    duration: float
    value_lost: float
    """In each second."""
    precedence: float
    """Of several passes over a point, the earlier ones are likelier to find it. Each weighs exp(precedence · value)."""
    drift: complex
    lowest: complex
    highest: complex
    """With `lowest`, the corners of the box in which the routes must stay."""
    closed_counts: Ints
    resolution: float
    separation: float
    relief: Relief


def make_rules(problem: Problem, curves: bool) -> Rules:
    """The rules of `problem`. With `curves`, gentle corners are curves."""
    uavs = np.array([_uav_row(problem, uav, curves) for uav in problem.uavs], UAV).view(np.recarray)
    chances = [problem.sensor_of(uav).detection_probability for uav in problem.uavs]
    hazards = np.minimum(pass_hazard(np.outer(chances, np.linspace(0, 1, LEVELS + 1))), MAX_PASS_HAZARD)
    lowest, highest = flying_box(problem)
    begins = float(uavs.appears.min())
    return Rules(
        uavs=uavs,
        hazard_rates=(hazards * (uavs.speed / (2 * uavs.radius))[:, None]).astype(np.float32),
        begins=begins,
        duration=problem.seconds,
        value_lost=VALUE_LOST[problem.objective] / (problem.seconds - begins),
        precedence=min(6 * float(hazards.max()), MAX_PRECEDENCE),
        drift=drift_of(problem),
        lowest=complex(*lowest),
        highest=complex(*highest),
        closed_counts=np.ascontiguousarray(problem.closed_counts),
        resolution=problem.grid.resolution,
        separation=problem.separation if len(uavs) > 1 else 0.0,
        relief=relief_of(problem),
    )


def _uav_row(problem: Problem, uav: Uav, curves: bool) -> tuple[object, ...]:
    aircraft = problem.aircraft_of(uav)
    radius = problem.sensor_of(uav).radius
    seconds = max(problem.flying_seconds(uav), 1.0)
    reach = aircraft.speed * seconds
    most_metres = math.inf if uav.range is None else uav.range
    shortest_leg = max(2 * aircraft.acceptance_radius, min(radius / 2, reach / 8))
    curve_leg = max(aircraft.stopping_distance, 1.01 * shortest_leg)
    is_in_a_hurry = problem.objective == "expected_time" or most_metres > 0.75 * reach
    committed = problem.committed_of(uav)
    state = uav.in_flight or InFlight()
    return (
        aircraft.speed,
        aircraft.acceptance_radius,
        radius,
        most_metres,
        uav.return_home,
        len(committed),
        complex(*committed[-1]),
        min(state.speed, aircraft.speed),
        problem.departure_of(uav),
        uav.takeoff.second if uav.takeoff else 0.0,
        problem.deadline_of(uav),
        seconds,
        1 / aircraft.climb_rate,
        1 / aircraft.descent_rate,
        complex(*problem.home_of(uav)),
        shortest_leg,
        curve_leg,
        curve_leg / aircraft.free_turn,
        MOST_STRAY * radius if curves and is_in_a_hurry else 0.0,
    )


@inline
def value_at(rules: Rules, second: float) -> float:
    """What a find is worth at this time: 1 at the start of the search."""
    return max(1 - rules.value_lost * (second - rules.begins), 0.0)


@inline
def in_box(rules: Rules, place: complex) -> complex:
    """The nearest place at which a waypoint may be."""
    x = min(max(place.real, rules.lowest.real), rules.highest.real)
    return complex(x, min(max(place.imag, rules.lowest.imag), rules.highest.imag))
