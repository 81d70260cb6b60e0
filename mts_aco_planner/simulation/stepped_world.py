"""A `World` as a node sees it: by a clock in seconds, and in metres of the map frame."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from ..belief.trails import UavView
from ..errors import InputError
from ..model import Problem
from ..model.arrays import Bools, Floats
from ..model.frames import Point, Position, cell_on_map
from ..model.uav_status import UavStatus
from .world import Snapshot, World

TRAIL_STEPS = 30
SAME_PLACE = 0.01  # metres


class SteppedWorld:
    """One search of a `problem` in steps, for the target that `seed` fixes."""

    def __init__(self, problem: Problem, seed: int = 0) -> None:
        self.problem = problem
        self.grid = problem.grid
        """The cells of `belief`, and of the raster for `close`."""
        self.step_seconds = problem.step_seconds
        self.pose_seconds = problem.step_seconds / 4
        """The poses are worth reading this often."""
        self._world = World(problem, seed)
        self.ended = self._world.ended
        """Why the search cannot go on, though the target is not found."""
        self.faults: list[str] = []
        """How the UAVs fail to fly their paths. One that flies in steps always finds its own way."""

    @property
    def step(self) -> int:
        return self._world.step

    @property
    def seconds(self) -> float:
        return self.step * self.step_seconds

    @property
    def age(self) -> str:
        """How long the search has run, in words."""
        return f"{self.step} steps"

    @property
    def moment(self) -> str:
        """The present time of the search, in words."""
        return f"step {self.step}"

    @property
    def found_by(self) -> str | None:
        return self._world.found_by

    @property
    def belief(self) -> Floats:
        return self._world.filter.belief

    @property
    def target(self) -> Point:
        return self.grid.centre(self._world.target.cell)

    @property
    def poses(self) -> dict[str, tuple[Point, float]]:
        """The place and the heading of each UAV."""
        vehicles = self._world.vehicles.items()
        return {name: (self.grid.centre(each.cell), self.grid.yaw + each.heading) for name, each in vehicles}

    @property
    def statuses(self) -> dict[str, UavStatus]:
        return dict.fromkeys(self.problem.names, UavStatus.SEARCHING)

    def share_of_altitude(self, name: str) -> float:
        """How much of its altitude the UAV `name` has: 0 on the ground, and 1 in the search."""
        return 1.0

    def close(self, closed: Bools | None) -> None:
        """Close the cells of the raster `closed` from now on, in place of the problem's `no_fly`."""
        self._world.close(closed)
        self.ended = self._world.ended

    def follow(self, name: str, points: Sequence[Point], dues: Sequence[float], is_first: bool = False) -> None:
        """Give a UAV a path, whose `points` are due at these seconds of the search. A UAV in steps ignores the times.

        Raises InputError if the path leaves the map, or if it `is_first` and is left over from an earlier search.
        """
        path = []
        for number, (x, y) in enumerate(points):
            cell = cell_on_map(self.grid, x, y)
            if cell is None:
                raise InputError(f"waypoint {number}, at ({x:g}, {y:g}), is off the map")
            if not self._only_follows_the_ground(points, number):
                path.append(cell)
        vehicle = self._world.vehicles[name]
        if is_first and path and path[0] != vehicle.cell:
            raise InputError(f"a first path must start at its UAV's cell {list(vehicle.cell)}, not {list(path[0])}")
        vehicle.follow(path)

    def _only_follows_the_ground(self, points: Sequence[Point], number: int) -> bool:
        """Over terrain, a step may have waypoints on its way from one centre to the next. They are no steps."""
        if self.problem.terrain is None or number in (0, len(points) - 1):
            return False
        before, point, after = points[number - 1 : number + 2]
        is_centre = math.dist(point, self.grid.centre(self.grid.cell_at(*point))) < SAME_PLACE
        detour = math.dist(before, point) + math.dist(point, after) - math.dist(before, after)
        return not is_centre and detour < SAME_PLACE

    def advance_to(self, seconds: float) -> bool:
        """Go on towards `seconds`, by one step at most. Returns whether a step has been completed."""
        if seconds < (self.step + 1) * self.step_seconds:
            return False
        self._world.advance()
        self.ended = self._world.ended
        return True

    def snapshot(self) -> Snapshot:
        return self._world.snapshot()

    def views(self, lift: Callable[[str, Point], Position]) -> list[UavView]:
        """`lift` gives the position of a UAV, from its name and its place."""
        held = self._world.status.held
        views = []
        for name, vehicle in self._world.vehicles.items():
            trail = [lift(name, self.grid.centre(cell)) for cell in list(vehicle.track)[-TRAIL_STEPS:]]
            views.append(UavView(name, trail, name not in held))
        return views
