"""A timed problem as the kernels read it."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ....model import Problem
from ....model.arrays import Floats, Ints
from ....model.flight.swath import pass_hazard
from ....model.target.sample import drift_of
from ...core.jit import inline
from ..detours import flying_box
from .packets import LEVELS

UAV = np.dtype(
    [
        ("speed", float),
        ("acceptance_radius", float),
        ("radius", float),
        ("range", float),
        ("returns", bool),
        ("start", complex),
        ("shortest_leg", float),
        ("longest_leg", float),
    ],
    align=True,
)

VALUE_LOST = {"expected_time": 0.98, "detection_probability": 0.01}
"""How much less a find is worth at the end of the search than at its start.

By the objectives it would be 1 and 0. These values keep the end of a route, and the order of its parts, sensible.
"""

MAX_PASS_HAZARD = 60.0
PERIODS_IN_LEG = 2.0
"""A leg is scored as if the target stood still in the drifting frame. So it may last at most this many periods."""


class Rules(NamedTuple):
    uavs: np.recarray
    hazard_rates: Floats
    """`[uav, detectability level]`: the hazard of each second in the UAV's disc."""
    duration: float
    value_lost: float
    """In each second."""
    precedence: float
    drift: complex
    lowest: complex
    highest: complex
    """With `lowest`, the corners of the box in which the routes must stay."""
    closed_counts: Ints
    resolution: float
    separation: float


def make_rules(problem: Problem, period_edges: Floats) -> Rules:
    """The rules of `problem`, for samples whose periods have these edges."""
    uavs = np.recarray(len(problem.uavs), UAV)
    hazard_rates = np.empty((len(uavs), LEVELS + 1), dtype=np.float32)
    for index, uav in enumerate(problem.uavs):
        aircraft, sensor = problem.aircraft_of(uav), problem.sensor_of(uav)
        longest_leg = math.inf
        if len(period_edges) > 2:
            longest_leg = max(PERIODS_IN_LEG * period_edges[1] * aircraft.speed, 8 * sensor.radius)
        shortest_leg = max(2 * aircraft.acceptance_radius, min(sensor.radius / 2, aircraft.speed * problem.seconds / 8))
        uavs[index] = (
            aircraft.speed,
            aircraft.acceptance_radius,
            sensor.radius,
            math.inf if uav.range is None else uav.range,
            uav.return_home,
            complex(*problem.start_of(uav)),
            shortest_leg,
            max(longest_leg, 4 * shortest_leg),
        )
        hazards = pass_hazard(sensor.detection_probability * np.linspace(0, 1, LEVELS + 1))
        hazard_rates[index] = np.minimum(hazards, MAX_PASS_HAZARD) * aircraft.speed / (2 * sensor.radius)
    lowest, highest = flying_box(problem)
    return Rules(
        uavs=uavs,
        hazard_rates=hazard_rates,
        duration=problem.seconds,
        value_lost=VALUE_LOST[problem.objective] / problem.seconds,
        precedence=min(24.0, 6 * float(pass_hazard(max(problem.sensor_of(uav).detection_probability for uav in problem.uavs)))),
        drift=drift_of(problem),
        lowest=complex(*lowest),
        highest=complex(*highest),
        closed_counts=problem.closed_counts,
        resolution=problem.grid.resolution,
        separation=problem.separation if len(uavs) > 1 else 0.0,
    )


@inline
def value_at(rules: Rules, second: float) -> float:
    """What a find is worth at this time: 1 at the start of the search."""
    return max(1 - rules.value_lost * second, 0.0)


@inline
def in_box(rules: Rules, place: complex) -> complex:
    """The nearest place at which a waypoint may be."""
    x = min(max(place.real, rules.lowest.real), rules.highest.real)
    return complex(x, min(max(place.imag, rules.lowest.imag), rules.highest.imag))
