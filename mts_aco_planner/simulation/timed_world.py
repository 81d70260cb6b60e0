"""A simulated search in seconds and metres. It joins the parts of a real search to UAVs that fly as the model does."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from ..belief.swath_tracker import SwathTracker
from ..belief.tracker import TrackerRules
from ..belief.trails import UavView
from ..errors import InputError
from ..model import Problem
from ..model.arrays import Bools, Floats
from ..model.checks import whole
from ..model.frames import Point, Position
from ..model.uav_status import UavStatus
from .timed_target import TimedTarget
from .timed_uav import TimedUav
from .world import NEGLIGIBLE, Snapshot

TICK = 0.2
"""In seconds. A UAV's track counts as straight for this long."""
START_SLACK = 10.0
"""In metres. A first path must begin this near to its UAV, or within a cell."""
LONGEST_DELAY = 2.0
"""In seconds. A UAV that is later than this is named."""


class TimedWorld:
    """One search of a timed `problem`, for the target that `seed` fixes. Its steps are seconds.

    It has the interface of `SteppedWorld`, where the methods are described.
    """

    step_seconds = 1.0
    pose_seconds = 0.1

    def __init__(self, problem: Problem, seed: int = 0) -> None:
        self.problem = problem
        self.seconds = 0.0
        self.found_by: str | None = None
        self.vehicles = {uav.name: TimedUav(problem, uav) for uav in problem.uavs}
        self._tracker = SwathTracker.begin(problem, TrackerRules(), 0.0)
        self._target = TimedTarget(problem, whole(seed, "seed", 0), 0.0)
        self.grid = self._tracker.grid
        self._look()

    @property
    def step(self) -> int:
        return math.floor(self.seconds + 1e-6)

    @property
    def age(self) -> str:
        return f"{self.seconds:.0f} s"

    @property
    def moment(self) -> str:
        return f"{self.seconds:.1f} s"

    @property
    def belief(self) -> Floats:
        self._tracker.advance(self.seconds)
        return self._tracker.filter.belief

    @property
    def target(self) -> Point:
        return self._target.position[:2]

    @property
    def poses(self) -> dict[str, tuple[Point, float]]:
        return {name: (vehicle.point, vehicle.heading) for name, vehicle in self.vehicles.items()}

    @property
    def statuses(self) -> dict[str, UavStatus]:
        return {name: vehicle.sorties.status for name, vehicle in self.vehicles.items()}

    def share_of_altitude(self, name: str) -> float:
        return self.vehicles[name].sorties.share_of_altitude

    @property
    def ended(self) -> str | None:
        if self.found_by:
            return None
        if all(vehicle.is_spent for vehicle in self.vehicles.values()):
            return "the fleet is out of range"
        points = self._tracker.filter.points
        if points.total < NEGLIGIBLE * points.beyond:
            return "the rest of the belief has left the map"
        return None

    @property
    def faults(self) -> list[str]:
        vehicles = self.vehicles.items()
        late = [f"{name} is {each.lateness:.0f} s late" for name, each in vehicles if each.lateness > LONGEST_DELAY]
        stopped = [f"{name} stops where its path enters a closed cell" for name, each in vehicles if each.is_stopped]
        return late + stopped

    def close(self, closed: Bools | None) -> None:
        for vehicle in self.vehicles.values():
            vehicle.close(self.grid, closed)

    def follow(self, name: str, points: Sequence[Point], dues: Sequence[float], is_first: bool = False) -> None:
        vehicle = self.vehicles[name]
        slack = max(START_SLACK, self.problem.grid.resolution)
        for number, (x, y) in enumerate(points):
            place = self.grid.from_map_frame(np.array([x, y]))
            if (place < -slack).any() or (place > self.grid.size + slack).any():
                raise InputError(f"waypoint {number}, at ({x:g}, {y:g}), is off the map")
        if is_first and points and math.dist(points[0], vehicle.point) > slack:
            x, y = vehicle.point
            raise InputError(f"a first path must start within {slack:g} m of its UAV, at ({x:.1f}, {y:.1f})")
        vehicle.follow(points, dues)

    def advance_to(self, seconds: float) -> bool:
        step = self.step
        seconds = min(seconds, self.seconds + self.step_seconds)
        statuses = self.statuses  # The caller must see each of them.
        while self.seconds < seconds and not self.found_by and self.statuses == statuses:
            self.seconds = min(self.seconds + TICK, seconds)
            for vehicle in self.vehicles.values():
                vehicle.advance_to(self.seconds)
            self._look()
        if self.step > step or self.found_by:
            self._tracker.advance(self.seconds)
            return True
        return False

    def snapshot(self) -> Snapshot:
        """The second in which the search ends counts as a whole one, so that this step is a new one."""
        grid = self.problem.grid
        cells = {name: grid.cell_at(*vehicle.point) for name, vehicle in self.vehicles.items()}
        searched = max(1 - self._tracker.filter.unfound, 0.0)
        ended = self.ended
        step = self.step + bool(self.found_by or ended)
        return Snapshot(step, cells, {}, grid.cell_at(*self.target), searched, self.found_by, ended)

    def views(self, lift: Callable[[str, Point], Position]) -> list[UavView]:
        return [
            UavView(name, [lift(name, (x, y)) for x, y, _ in vehicle.trail.points], vehicle.is_looking)
            for name, vehicle in self.vehicles.items()
        ]

    def _look(self) -> None:
        self._target.advance(self.seconds)
        for name, vehicle in self.vehicles.items():
            if vehicle.is_looking:
                position = (*vehicle.point, 0.0)
                self._tracker.fly(name, position, self.seconds)
                if self._target.seen_from(name, position, self._tracker.rules):
                    self.found_by = name
                    return
