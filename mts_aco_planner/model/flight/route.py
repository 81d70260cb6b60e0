"""Routes: the form in which a plan leaves the solver for the world."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..arrays import Floats
from .trajectory import Trajectory

if TYPE_CHECKING:
    from ..problem import Problem
    from ..uav import Uav


class Waypoint(NamedTuple):
    """A place in metres of the map frame, and the second of the search at which the UAV gets there."""

    x: float
    y: float
    seconds: float


Routes = dict[str, list[Waypoint]]
"""Each UAV's waypoints, by its name, from its start on."""

RouteInput = Mapping[str, Sequence[Sequence[float]]]
"""Routes from any source. Each waypoint begins with x and y, and a time after them is ignored."""


def fly_fleet(problem: Problem, points: Sequence[Floats]) -> list[Trajectory]:
    """The trajectory of each UAV of `problem` through its `points`, which are in the grid frame."""
    return [problem.fly(uav, route) for uav, route in zip(problem.uavs, points, strict=True)]


def fly_in_map_frame(problem: Problem, uav: Uav, points: Floats) -> Trajectory:
    """`problem.fly` for `points` of the map frame. The trajectory is in that frame too."""
    flight = problem.fly(uav, problem.grid.from_map_frame(points))
    return replace(flight, points=problem.grid.to_map_frame(flight.points))


def trajectories_of(problem: Problem, routes: RouteInput) -> list[Trajectory]:
    """The trajectory of each UAV on its route, in the grid frame."""
    in_map_frame = (np.array([waypoint[:2] for waypoint in routes[name]], dtype=float) for name in problem.names)
    return fly_fleet(problem, [problem.grid.from_map_frame(points) for points in in_map_frame])


def routes_of(problem: Problem, trajectories: Sequence[Trajectory]) -> Routes:
    """The trajectories of the fleet as routes in the map frame."""
    routes = {}
    for name, trajectory in zip(problem.names, trajectories, strict=True):
        arrivals = np.maximum(trajectory.arrivals, trajectory.begins)
        rows = np.column_stack([problem.grid.to_map_frame(trajectory.points), arrivals])
        routes[name] = [Waypoint(*row) for row in rows.tolist()]
    return routes
