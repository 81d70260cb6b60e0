"""From a path of cells to a flight: few waypoints, with speeds and holds, and a legal way home."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...model import Anchor, Cell, Grid, Paths, Problem, Uav
from ...model.checks import number, positive
from ...model.earth import to_earth


@dataclass(frozen=True)
class Profile:
    """How the fleet flies. The first UAV is `altitude` metres above its take-off, and each next one a step higher.

    Without a `speed`, a UAV crosses a cell in a step. If the plan depends on time, it does so on diagonals too.
    """

    altitude: float
    altitude_step: float
    speed: float | None = None

    def __post_init__(self) -> None:
        positive(self.altitude, "--altitude", 10_000)
        number(self.altitude_step, "--altitude-step", 0, 1000)
        if self.speed is not None:
            number(self.speed, "--speed", 0.1, 1000)


class Position(NamedTuple):
    latitude: float
    longitude: float


class Leg(NamedTuple):
    """Fly straight to `cell` at `speed`, then hold there for `hold` seconds."""

    cell: Cell
    speed: float
    hold: float = 0.0


class MissionWaypoint(NamedTuple):
    position: Position
    leg: Leg
    seconds: float
    """When it is reached, counted from the arrival over the start."""
    is_return: bool


@dataclass(frozen=True)
class Mission:
    """The first waypoint is over the start, and the last over home."""

    uav: Uav
    altitude: float
    waypoints: list[MissionWaypoint]
    metres: float
    delay: float
    """Seconds by which it is at most behind the plan, or ahead of it."""

    @property
    def seconds(self) -> float:
        return self.waypoints[-1].seconds + self.waypoints[-1].leg.hold

    @property
    def cells(self) -> list[Cell]:
        return [waypoint.leg.cell for waypoint in self.waypoints]


def anchor_of(grid: Grid) -> Anchor:
    if grid.anchor is None:
        cure = "give the latitude and longitude of the map's (0, 0), as in {latitude: 47.39, longitude: 8.54}"
        raise InputError(f"is missing, so the plan has no place on Earth to be exported to; {cure}", "grid.anchor")
    return grid.anchor


def position(grid: Grid, cell: tuple[float, float]) -> Position:
    """Where `cell` is on Earth, to about a millimetre. Whole numbers are the centres of cells."""
    latitude, longitude = to_earth(anchor_of(grid), *grid.centre(cell))  # type: ignore[arg-type]
    return Position(round(latitude, 8), round((round(longitude, 8) + 180) % 360 - 180, 8))


def depends_on_time(problem: Problem) -> bool:
    """Whether the plan holds only if each cell is reached at its step."""
    return problem.motion is not None or (problem.separation > 0 and len(problem.uavs) > 1)


def plan_missions(problem: Problem, paths: Paths, profile: Profile) -> list[Mission]:
    """A mission for each UAV of `problem`, which flies its path of `paths` as `profile` says and then goes home."""
    return [
        _mission(problem, uav, paths[uav.name], profile.altitude + index * profile.altitude_step, profile.speed)
        for index, uav in enumerate(problem.uavs)
    ]


def _mission(problem: Problem, uav: Uav, path: list[Cell], altitude: float, speed: float | None) -> Mission:
    resolution = problem.grid.resolution
    cruise = speed or resolution / problem.step_seconds
    keeps_time = speed is None and depends_on_time(problem)
    search = [Leg(path[0], cruise)]
    lateness = [0.0]
    for end, stride, steps in _runs(path):
        if stride == 0:
            search[-1] = search[-1]._replace(hold=steps * problem.step_seconds)
        else:
            leg_speed = cruise * stride if keeps_time else cruise
            search.append(Leg(end, leg_speed))
            lateness.append(lateness[-1] + steps * (stride * resolution / leg_speed - problem.step_seconds))
    back = [Leg(cell, cruise) for cell in _return_waypoints(problem, path[-1], uav.home or uav.cell)]

    waypoints = []
    metres = 0.0
    seconds = 0.0
    here = path[0]
    for index, leg in enumerate(search + back):
        length = math.dist(here, leg.cell) * resolution
        arrival = seconds + length / leg.speed
        waypoints.append(MissionWaypoint(position(problem.grid, leg.cell), leg, arrival, index >= len(search)))
        metres += length
        seconds = arrival + leg.hold
        here = leg.cell
    return Mission(uav, altitude, waypoints, metres, max(map(abs, lateness)))


def _runs(path: Sequence[Cell]) -> Iterator[tuple[Cell, float, int]]:
    """Each run of equal moves: its last cell, the length of one move, and how many there are."""
    for move, run in groupby(pairwise(path), lambda ends: (ends[1][0] - ends[0][0], ends[1][1] - ends[0][1])):
        ends = [end for _, end in run]
        yield ends[-1], math.hypot(*move), len(ends)


def _return_waypoints(problem: Problem, start: Cell, home: Cell) -> list[Cell]:
    """The turns of the way home. It avoids the closed cells, which an autopilot's own return would fly across."""
    if start == home:
        return []
    if _is_clear(problem, start, home):
        return [home]
    way = problem.airspace.way_home(start, home)
    if not way:
        raise InputError(f"closes every way from {list(start)} back to {list(home)}; open one", "no_fly")
    turns = [start]
    for turn, beyond in pairwise(end for end, _, _ in _runs([start, *way])):
        if not _is_clear(problem, turns[-1], beyond):
            turns.append(turn)
    return [*turns[1:], home]


def _is_clear(problem: Problem, start: Cell, end: Cell) -> bool:
    """Whether a straight line stays about half a cell from every closed one, as legal moves do."""
    if problem.no_fly is None:
        return True
    line = np.linspace(start, end, 2 + int(20 * math.dist(start, end)))
    corners = 0.499 * np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])
    x, y = np.rint(line[:, None] + corners).astype(int).T
    return not problem.no_fly[y, x].any()
