"""A path in steps over terrain. Each step keeps its waypoint, and gets more only where the ground needs them."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..model import Problem, Uav
from ..model.arrays import Floats
from ..model.flight.following import follow_ground
from .base import Timetable


class StepProfile(NamedTuple):
    """The waypoints of one step, from the centre of one cell to the centre of the next."""

    shares: Floats
    """How much of the step lies before each."""
    elevations: Floats
    climbs: Floats
    """The seconds that each leg needs at the rate of climb or descent."""

    def leg_seconds(self, level_seconds: float) -> Floats:
        """For a step that takes `level_seconds` over flat ground."""
        return np.maximum(np.diff(self.shares) * level_seconds, self.climbs)


def step_profiles(problem: Problem, uav: Uav, centres: Floats) -> list[StepProfile]:
    """The profile of each step of `uav` through the `centres` of cells, which are in the map frame."""
    return [_step_profile(problem, uav, start, end) for start, end in pairwise(centres)]


def _step_profile(problem: Problem, uav: Uav, start: Floats, end: Floats) -> StepProfile:
    assert problem.terrain is not None
    aircraft = problem.aircraft_of(uav)
    if math.dist(start, end) == 0:
        _, elevations, _ = follow_ground(problem.terrain, start[None], aircraft)
        return StepProfile(np.array([0.0, 1.0]), elevations.repeat(2), np.zeros(1))
    metres, elevations, _ = follow_ground(problem.terrain, np.array([start, end]), aircraft)
    rises = np.diff(elevations)
    climbs = np.maximum(rises / aircraft.climb_rate, -rises / aircraft.descent_rate)
    return StepProfile(metres / metres[-1], elevations, climbs)


def over_terrain(problem: Problem, uav: Uav, steps: Timetable) -> Timetable:
    """`steps`, which has one waypoint a step, with elevations and with the waypoints in between."""
    assert problem.terrain is not None
    points = [steps.points[:1]]
    dues = [steps.dues[:1]]
    elevations = [follow_ground(problem.terrain, steps.points[:1], problem.aircraft_of(uav))[1]]
    profiles = step_profiles(problem, uav, steps.points)
    for profile, (start, end), (begins, ends) in zip(
        profiles, pairwise(steps.points), pairwise(steps.dues), strict=True
    ):
        points.append(start + np.outer(profile.shares[1:], end - start))
        dues.append(begins + np.cumsum(_shared_out(profile, ends - begins)))
        elevations.append(profile.elevations[1:])
    return Timetable(np.vstack(points), np.concatenate(dues), np.concatenate(elevations))


def _shared_out(profile: StepProfile, seconds: float) -> Floats:
    """The `seconds` of a step for each of its legs. Each has the time for its climb, and the others share one speed."""
    from scipy.optimize import brentq

    if len(profile.climbs) == 1:
        return np.array([seconds])
    if profile.climbs.sum() >= seconds:
        level_seconds = 0.0
    else:
        level_seconds = brentq(lambda level: profile.leg_seconds(level).sum() - seconds, 0.0, 2 * seconds)
    legs = profile.leg_seconds(level_seconds)
    return legs * seconds / legs.sum()
