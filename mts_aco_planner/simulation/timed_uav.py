"""A simulated UAV in the timed model: it flies its paths on time, and stops before closed cells."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ..belief.trails import Trail
from ..model import Grid, Problem, Uav
from ..model.arrays import Bools, Floats
from ..model.flight.aircraft import CATCH_UP
from ..model.flight.sorties import AT_HOME
from ..model.flight.tracking import Reference
from ..model.flight.trajectory import distances_along, fly, places_after
from ..model.frames import Point
from ..model.uav_status import UavStatus
from .timed_sorties import SimulatedSorties

STOP_SHORT = 2.0
"""In metres before a closed cell."""
RANGE_SLACK = 0.02
"""A UAV may fly this share more than its range, as a planner that knows it only by poses may be wrong by so much."""
SPENT_SHARE = 0.05
"""A UAV at rest has used up its range if it has less than this share to spare."""
STALE = 1.0
"""In seconds. A path that should have begun longer ago is not flown after a climb."""


class TimedUav:
    """`uav` of `problem`. Points are in the map frame, and times are seconds of the search."""

    def __init__(self, problem: Problem, uav: Uav) -> None:
        x, y = problem.grid.to_map_frame(problem.start_of(uav)).tolist()
        self.home = self.point = x, y
        self.heading = problem.grid.yaw
        self.metres = 0.0
        self.trail = Trail()
        self.is_stopped = False
        """Whether its path has been cut at a closed cell."""
        self._uav = uav
        self._aircraft = problem.aircraft_of(uav)
        self.sorties = SimulatedSorties(self._aircraft)
        self._waiting: deque[tuple[Sequence[Point], Sequence[float]]] = deque()  # a path for each sortie to come
        self._reference = Reference((x, y, 0.0), 0.0, self._aircraft.acceptance_radius, CATCH_UP * self._aircraft.speed)
        self._grid = problem.grid
        self._closed: Bools | None = None
        self._seconds = 0.0
        self.trail.add((x, y, 0.0), 0.0)

    @property
    def lateness(self) -> float:
        return self._reference.lateness

    @property
    def is_flat(self) -> bool:
        """Whether it has flown beyond its range. It then holds, and sees nothing."""
        return self._uav.range is not None and self.metres > self._uav.range * (1 + RANGE_SLACK)

    @property
    def is_looking(self) -> bool:
        return self.sorties.status is UavStatus.SEARCHING and not self.is_flat

    @property
    def is_spent(self) -> bool:
        """Whether it has come to rest with no range to speak of, or has used its last battery."""
        if self._aircraft.endurance:
            return self.sorties.is_over
        if self._uav.range is None or not self._reference.finished:
            return False
        way_home = math.dist(self.point, self.home) if self._uav.return_home else 0.0
        return self._uav.range - self.metres - way_home <= SPENT_SHARE * self._uav.range

    def follow(self, points: Sequence[Point], dues: Sequence[float]) -> None:
        """Take a new path. An empty one means hold. One whose stamps give no times is flown at the UAV's own pace.

        With an endurance, the home twice in a row means a landing, as in a plan of several sorties.
        """
        self._waiting = deque(self._by_sortie(points, dues))
        if self.sorties.status is UavStatus.SEARCHING:
            self._fly(*self._waiting.popleft())

    def land(self) -> bool:
        """Fly straight home and land, as Return mode does. Returns whether the UAV was searching."""
        if self.sorties.status is not UavStatus.SEARCHING:
            return False
        way_home = fly(np.array([self.point, self.home]), self._aircraft).seconds
        self._reference.follow([((*self.home, 0.0), self._seconds + way_home)], self._seconds)
        self.sorties.land(way_home)
        return True

    def _by_sortie(
        self, points: Sequence[Point], dues: Sequence[float]
    ) -> list[tuple[Sequence[Point], Sequence[float]]]:
        def is_takeoff(index: int) -> bool:
            is_home = all(math.dist(point, self.home) <= AT_HOME for point in points[index - 1 : index + 1])
            return is_home and dues[index] - dues[index - 1] > self._aircraft.landing_seconds

        takeoffs = filter(is_takeoff, range(1, len(points))) if self._aircraft.endurance else ()
        return [(points[first:end], dues[first:end]) for first, end in pairwise([0, *takeoffs, len(points)])]

    def _fly(self, points: Sequence[Point], dues: Sequence[float]) -> None:
        if len(set(dues)) == 1 and (len(dues) > 1 or dues[0] < self._seconds):
            flight = fly(np.array([self.point, *points]), self._aircraft)
            points, dues = flight.points.tolist(), (self._seconds + flight.arrivals).tolist()
        if not self.is_flat:
            self._reference.follow(
                [((*point, 0.0), due) for point, due in zip(points, dues, strict=True)], self._seconds
            )
            self.is_stopped = False
            self._stop_before_closed_cells()

    def close(self, grid: Grid, closed: Bools | None) -> None:
        self._grid = grid
        self._closed = closed
        self._stop_before_closed_cells()

    def advance_to(self, seconds: float) -> None:
        (x, y, _), (east, north, _), _ = self._reference.at(seconds)
        was_flat = self.is_flat
        self._seconds = seconds
        self.metres += math.dist(self.point, (x, y))
        self.point = x, y
        self.trail.add((x, y, 0.0), seconds)
        if math.hypot(east, north) > 0.1:
            self.heading = math.atan2(north, east)
        if self.is_flat and not was_flat:
            self._reference.follow([], seconds)
        self._advance_sorties(seconds)

    def _advance_sorties(self, seconds: float) -> None:
        was_climbing = self.sorties.status is UavStatus.CLIMBING
        self.sorties.advance_to(seconds)
        if self.sorties.status is UavStatus.LANDED:
            self.metres = 0.0
        elif was_climbing and self.sorties.status is UavStatus.SEARCHING and self._waiting:
            points, dues = self._waiting.popleft()
            if dues and dues[0] >= seconds - STALE:
                self._fly(points, dues)
        elif self.sorties.is_overdue or (self._waiting and self._reference.finished):
            self.land()

    def _stop_before_closed_cells(self) -> None:
        """A UAV that is in closed cells may leave them."""
        ahead = self._reference.ahead
        if self._closed is None or not ahead:
            return
        points = np.array([self.point, *(waypoint.position[:2] for waypoint in ahead)])
        distances = distances_along(points)
        entry = _first_entry(self._grid, self._closed, points, distances)
        if entry is None:
            return
        stop = max(entry - STOP_SHORT, 0.0)
        kept = np.vstack([points[distances < stop], places_after(stop, distances, points)])
        dues = [self._seconds, *(waypoint.due for waypoint in ahead)][: len(kept) - 1]
        dues.append(self._seconds + fly(kept, self._aircraft).seconds if stop else self._seconds)
        path = [((x, y, 0.0), due) for (x, y), due in zip(kept.tolist(), np.maximum.accumulate(dues), strict=True)]
        self._reference.follow(path if stop else [], self._seconds)
        self.is_stopped = True


def _first_entry(grid: Grid, closed: Bools, points: Floats, distances: Floats) -> float | None:
    """After how many metres the way through `points` first leads from an open cell into a closed one."""
    metres = np.arange(0, distances[-1], min(grid.resolution / 4, STOP_SHORT / 2))
    places = grid.from_map_frame(places_after(metres, distances, points)) @ [1, 1j]
    is_closed = closed.take(grid.indices_at(places))
    (entries,) = np.nonzero(is_closed[1:] & ~is_closed[:-1])
    return float(metres[entries[0]]) if len(entries) else None
