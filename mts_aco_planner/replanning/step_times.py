"""Due times for paths in steps that a real aircraft can keep. A diagonal or a sharp turn may need more than a step."""

from __future__ import annotations

import numpy as np

from ..model import Cell, Paths, Problem
from ..model.arrays import Floats
from ..model.flight.aircraft import ACCELERATION, TOP_SPEED, Aircraft
from ..model.flight.trajectory import fly_legs
from .step_heights import step_profiles

HURRY = 2.0
"""A UAV is asked for at most this many times the speed of one cell a step."""


def step_durations(problem: Problem, paths: Paths, acceleration: float) -> dict[str, Floats]:
    """The seconds of each step of each path, for UAVs that speed up and brake with `acceleration`, in m/s².

    With 0, each step takes `step_time`, or as long as its climb or its descent. The separation holds only for UAVs
    that are at the same step, so then the fleet waits for its slowest UAV.
    """
    durations = {name: _own_durations(problem, name, path, acceleration) for name, path in paths.items()}
    if problem.separation:
        longest = np.zeros(problem.horizon)
        for own in durations.values():
            longest[: len(own)] = np.maximum(longest[: len(own)], own)
        return {name: longest[: len(own)] for name, own in durations.items()}
    return durations


def _own_durations(problem: Problem, name: str, path: list[Cell], acceleration: float) -> Floats:
    durations = np.full(len(path) - 1, problem.step_seconds)
    climbs = np.zeros(len(durations))
    if problem.terrain is not None:
        centres = np.array([problem.grid.centre(cell) for cell in path])
        profiles = step_profiles(problem, problem.uavs[problem.names.index(name)], centres)
        durations = np.array([profile.leg_seconds(problem.step_seconds).sum() for profile in profiles])
        climbs = np.array([profile.climbs.sum() for profile in profiles])
    if not acceleration:
        return durations
    return np.maximum(durations, _least_seconds(problem, path, acceleration, climbs))


def _least_seconds(problem: Problem, path: list[Cell], acceleration: float, climbs: Floats) -> Floats:
    """Harder acceleration is the same flight as the model's on a larger map, with a faster clock.

    `climbs` are the seconds that each step needs for its changes of height.
    """
    scale = acceleration / ACCELERATION
    cells = np.array(path, dtype=float)
    is_move = np.abs(np.diff(cells, axis=0)).sum(axis=1) > 0
    seconds = np.zeros(len(is_move))
    stops: list[int] = np.flatnonzero(~is_move).tolist()
    speed = min(HURRY * problem.grid.resolution / problem.step_seconds, TOP_SPEED)
    for first, last in zip([0, *(stop + 1 for stop in stops)], [*stops, len(is_move)], strict=True):
        points = cells[first : last + 1] * problem.grid.resolution * scale
        paces = climbs[first:last] * scale / np.hypot(*np.diff(points, axis=0).T)
        speeds = speed / np.maximum(paces * speed, 1.0)
        seconds[first:last] = np.diff(fly_legs(points, speeds, Aircraft().acceptance_radius).arrivals) / scale
    return seconds
