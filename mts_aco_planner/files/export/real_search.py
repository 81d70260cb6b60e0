"""What a plan in steps finds when an aircraft flies it, by the timed model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...model import Aircraft, Problem, Sensor, Uav
from ...model.flight.aircraft import SPEED_LIMITS
from ...model.flight.score import finds_of
from .routes import PacedRoute


class RealSearch(NamedTuple):
    seconds: float
    """When the last UAV ends its search. The way home is not counted."""
    assumed_radius: float | None
    """The radius in metres that was used for sensors of radius 0, or None if there is no such sensor."""
    found_in_time: float | None
    """The chance of a find within the time that the plan promised. None if the timed model cannot score the search."""
    found_in_all: float | None
    """The chance of a find by the end of the search."""


def real_search(problem: Problem, routes: Sequence[PacedRoute]) -> RealSearch:
    """How the search goes when the fleet of `problem`, which is in steps, flies these `routes`.

    A sensor of radius 0 sees the cell below it in the step model. Here it sees a strip that is one cell wide.
    """
    flights = [route.flight() for route in routes]
    seconds = max(flight.seconds for flight in flights)
    has_radii = all(problem.sensor_of(uav).radius for uav in problem.uavs)
    assumed_radius = None if has_radii else problem.grid.resolution / 2
    try:
        timed = _as_timed(problem, routes, max(seconds, 1), assumed_radius)
    except InputError:  # The step model has wider limits than the timed one.
        return RealSearch(seconds, assumed_radius, None, None)
    finds = finds_of(timed, flights)
    in_time = float(finds.mass[finds.seconds <= problem.seconds].sum())
    return RealSearch(seconds, assumed_radius, in_time, finds.detection_probability)


def _as_timed(problem: Problem, routes: Sequence[PacedRoute], duration: float, assumed_radius: float | None) -> Problem:
    """The same target and sensors in the timed model. It has no constraints, as it only serves to score flights."""
    fleet = []
    for uav, route in zip(problem.uavs, routes, strict=True):
        own = problem.sensor_of(uav)
        sensor = Sensor(own.detection_probability, own.radius or assumed_radius or 0)
        aircraft = Aircraft(float(np.clip(route.cruise_speed, *SPEED_LIMITS)), route.acceptance_radius)
        fleet.append(Uav(uav.name, uav.cell, sensor, aircraft=aircraft))
    return replace(problem, uavs=fleet, horizon=0, duration=duration, no_fly=None, separation=0, underway=False)
