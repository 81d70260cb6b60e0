"""A plan of either model as routes with speeds and holds. The rest of the export knows only these."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import chain, groupby, pairwise
from typing import NamedTuple, cast

import numpy as np

from ...model import Cell, Paths, Problem, Uav, check_paths, check_routes
from ...model.arrays import Floats
from ...model.flight.route import RouteInput
from ...model.flight.trajectory import Trajectory, fly_legs
from ...model.flight.validation import TOLERANCE

PATH_CLEARANCE = 0.499
"""In cells. A legal path stays half a cell from the closed cells."""


class Leg(NamedTuple):
    """Fly straight to `end`, which is in the grid frame, at `speed`. Then hold there for `hold` seconds."""

    end: Floats
    speed: float
    hold: float = 0.0
    elevation: float = 0.0
    """That of `end` in a mission: in metres above the datum of the terrain, or else above the take-off."""


class PacedRoute(NamedTuple):
    uav: Uav
    """If it has a `takeoff`, it stands for one sortie."""
    legs: list[Leg]
    """The first leg has no length. It ends at the start, and has the cruise speed."""
    planned_arrivals: Floats
    """The second at which the plan expects each leg to end, from the arrival over the start. NaN if it has none."""
    acceptance_radius: float
    clearance: float
    """The metres that it stays from the closed cells."""

    @property
    def cruise_speed(self) -> float:
        return self.legs[0].speed

    def flight(self, then: Sequence[Leg] = ()) -> Trajectory:
        """The flight along the route, and `then` along more legs."""
        points, speeds, holds, _ = map(np.array, zip(*self.legs, *then, strict=True))
        return fly_legs(points, speeds[1:], self.acceptance_radius, holds)

    def after(self, points: Sequence[Floats]) -> PacedRoute:
        """The same route, which the UAV reaches through `points`."""
        legs = [Leg(point, self.cruise_speed) for point in points]
        planned_arrivals = np.append(np.full(len(legs), np.nan), self.planned_arrivals)
        return self._replace(legs=legs + self.legs, planned_arrivals=planned_arrivals)

    def in_parts(self, parts: Sequence[Sequence[Leg]]) -> PacedRoute:
        """The same route, with these `parts` in place of each leg."""
        legs = list(chain(*parts))
        planned_arrivals = np.full(len(legs), np.nan)
        planned_arrivals[np.cumsum([len(own) for own in parts]) - 1] = self.planned_arrivals
        return self._replace(legs=legs, planned_arrivals=planned_arrivals)


def paced_routes(problem: Problem, plan: RouteInput, speed: float | None) -> list[PacedRoute]:
    """Check `plan`, which is what `evaluate` takes, and return the route of each UAV, or of each sortie.

    `speed` is for a plan in steps. None means a cell in each step. A plan in seconds keeps the speeds of its aircraft.
    """
    if problem.is_timed:
        problem, flights = check_routes(problem, plan)
        return [_from_flight(problem, uav, flight) for uav, flight in zip(problem.uavs, flights, strict=True)]
    paths = cast(Paths, plan)
    check_paths(problem, paths)
    return [_from_path(problem, uav, paths[uav.name], speed) for uav in problem.uavs]


def depends_on_time(problem: Problem) -> bool:
    """Whether the plan holds only if each place is reached at its time."""
    return problem.motion is not None or (problem.separation > 0 and len(problem.uavs) > 1)


def centre_of(problem: Problem, cell: Cell) -> Floats:
    """The centre of `cell` in the grid frame."""
    return (np.array(cell) + 0.5) * problem.grid.resolution


def _from_flight(problem: Problem, uav: Uav, flight: Trajectory) -> PacedRoute:
    aircraft = problem.aircraft_of(uav)
    points = flight.points if flight.metres else [problem.start_of(uav)]
    legs = [Leg(point, aircraft.speed) for point in points]
    arrivals = np.maximum(flight.arrivals - flight.begins, 0)
    return PacedRoute(uav, legs, arrivals, aircraft.acceptance_radius, aircraft.acceptance_radius - TOLERANCE)


def _from_path(problem: Problem, uav: Uav, path: Sequence[Cell], speed: float | None) -> PacedRoute:
    """If the plan depends on time, a diagonal is flown faster, so that it too takes about a step."""
    resolution = problem.grid.resolution
    cruise = speed or resolution / problem.step_seconds
    keeps_time = speed is None and depends_on_time(problem)
    legs = [Leg(centre_of(problem, path[0]), cruise)]
    arrival_steps = [0]
    step = 0
    for stride, steps in _runs(path):
        step += steps
        if stride == 0:
            legs[-1] = legs[-1]._replace(hold=steps * problem.step_seconds)
        else:
            legs.append(Leg(centre_of(problem, path[step]), cruise * stride if keeps_time else cruise))
            arrival_steps.append(step)
    arrivals = np.array(arrival_steps) * problem.step_seconds
    return PacedRoute(uav, legs, arrivals, problem.aircraft_of(uav).acceptance_radius, PATH_CLEARANCE * resolution)


def _runs(path: Sequence[Cell]) -> Iterator[tuple[float, int]]:
    """Each run of equal moves: the length of one move in cells, and how many there are."""
    moves = ((end[0] - start[0], end[1] - start[1]) for start, end in pairwise(path))
    for move, run in groupby(moves):
        yield math.hypot(*move), len(list(run))
