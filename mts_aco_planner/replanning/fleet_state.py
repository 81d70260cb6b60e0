"""A fleet as a planner needs it: which UAVs to plan for, where they are on the map, their homes and their ranges."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from ..errors import InputError
from ..model import Cell, Grid, Uav
from ..model.airspace import Airspace
from ..model.frames import Offset, Point, Position, is_on_earth, to_map_frame
from .battery import full_range
from .endurance import WayHome
from .fleet_reports import JITTER, FleetReports
from .fleet_status import AT_RESERVE, FleetStatus, fleet_status, moved
from .tracked_uav import TrackedUav

ROUNDING = 1e-6  # A length on a grid with a float32 resolution may be wrong by this share.
EDGE_MARGIN = 25.0  # A UAV on a route may be this many metres off the map, and is still planned for.
HOME_METRES = 5.0  # A UAV has come home when it is this near,
AWAY_METRES = 15.0  # and is away again when it is this far.

ToMap = Callable[[Position, str, str, Offset, str], Position]
"""Converts a position, given its frame, the map frame, and the UAV's offset and name. It may raise InputError."""


class Fix(NamedTuple):
    """Where a UAV was at `time` on the ROS clock, and how it moved. It may be up to EDGE_MARGIN off the map."""

    position: Point
    velocity: Point
    time: float
    elevation: float | None = None
    """Over terrain, the elevation of a path that it would fly at its present height."""


class Limits(NamedTuple):
    """The metres that a UAV may still fly, the way home included. With too few, it takes the shortest way home."""

    home: Point
    metres_left: float | None
    must_return: bool
    deadline: float = math.inf
    """On the ROS clock: when it must be home."""


def _by_offset(position: Position, _frame_id: str, _map_frame: str, offset: Offset, _uav: str) -> Position:
    return to_map_frame(position, offset)


class FleetState(FleetReports):
    """`locate` and `update_status` serve the step model, and `fixes` and `limits` the timed model."""

    def __init__(self, clock: Callable[[], float] = time.monotonic, to_map: ToMap = _by_offset) -> None:
        super().__init__(clock)
        self.gets_plans = True
        """Whether the planner is able to send paths at present, and so to bring a UAV home."""
        self.grid: Grid | None = None
        self.frame_id = ""
        self._convert = to_map

    def note_map(self, grid: Grid, frame_id: str) -> None:
        """Take the `grid` of the search, which lies in the frame `frame_id`."""
        self.grid = grid
        self.frame_id = frame_id
        self._cell = grid.resolution

    def locate(self, grid: Grid, frame_id: str) -> tuple[dict[str, Cell], dict[str, str]]:
        """The cell on `grid` of each UAV to plan for, and the reason for each UAV with a pose that is left out."""
        self.note_map(grid, frame_id)
        self._jitter = min(JITTER, grid.resolution / 4)  # A step on a fine grid must still count.
        places, reasons = self._select(margin=0.0)
        for name, place in places.items():
            self._check_home(self.uavs[name], place, by_cell=True)
        return {name: grid.cell_at(*place[:2]) for name, place in places.items()}, reasons

    def update_status(self, uavs: Iterable[Uav], grid: Grid, airspace: Airspace, horizon: int = 0) -> FleetStatus:
        """Decide which UAVs can fly on in the `airspace` of `grid`, and give these their homes and remaining ranges.

        `uavs` are in their present cells, and have the whole range that the scenario gives them. A path has `horizon`
        steps.
        """
        longest_step = grid.resolution * (math.sqrt(2) if airspace.moves == 8 else 1.0)
        present = [self._with_limits(uav, grid, airspace, horizon * longest_step) for uav in uavs]
        landing = {uav.name: AT_RESERVE for uav in present if self.uavs[uav.name].reserve.is_home}
        status = fleet_status(airspace, grid.resolution, [uav for uav in present if uav.name not in landing])
        status.held.update(landing)
        return status

    def fixes(self) -> tuple[dict[str, Fix], dict[str, str]]:
        """The fix of each UAV to plan for, and the reason for each UAV with a pose that is left out."""
        self._jitter = JITTER
        places, reasons = self._select(EDGE_MARGIN)
        fixes = {}
        for name, place in places.items():
            uav = self.uavs[name]
            self._check_home(uav, place, by_cell=False)
            if uav.reserve.is_home:
                reasons[name] = AT_RESERVE
            else:
                fixes[name] = self._fix(uav, place)
        return fixes, reasons

    def limits(self, uav: Uav, horizon_metres: float) -> Limits:
        """The limits of a UAV that has a fix, given as the scenario describes it. A plan flies `horizon_metres`."""
        tracked = self.uavs[uav.name]
        home = self.home_of(uav.name)
        way_home = math.dist(self._place(tracked)[:2], home)
        left = self._battery_metres(tracked, uav, horizon_metres + way_home)
        if uav.range is not None:
            left = min(left, max(uav.range - tracked.sorties.metres, 0.0))
        if tracked.pose and tracked.pose.time >= tracked.deadline:
            left = 0.0
        has_endurance = tracked.deadline < math.inf
        tracked.needs_home |= has_endurance
        is_called_home = tracked.reserve.must_return or has_endurance
        if is_called_home:
            home = self._on_map(home)
        return Limits(home, left if left < math.inf else None, uav.return_home or is_called_home, tracked.deadline)

    def home_of(self, name: str) -> Point:
        """The home of a UAV that has a pose. Raises InputError if its frame is not joined to the map frame."""
        uav = self.uavs[name]
        sortie = uav.sorties.sortie
        assert sortie, "a pose begins a sortie"
        assert uav.pose
        with suppress(InputError):  # The poses may since have got the right name for the same frame.
            return self._to_map(name, sortie.home, sortie.frame_id or uav.pose.frame_id)[:2]
        return self._to_map(name, sortie.home, uav.pose.frame_id)[:2]

    def _select(self, margin: float) -> tuple[dict[str, Position], dict[str, str]]:
        """Only UAVs that search are planned for. While none does, all are, so that a path can be seen beforehand."""
        places: dict[str, Position] = {}
        reasons: dict[str, str] = {}
        for name, uav in self.uavs.items():
            if uav.heard_at is not None:
                try:
                    places[name] = self._checked_place(uav, margin)
                except InputError as error:
                    reasons[name] = str(error)
        idle = {name: why for name, place in places.items() if (why := self._why_not_searching(self.uavs[name], place))}
        if not any(name not in idle and not self.uavs[name].reserve.is_home for name in places):
            idle = {name: f"{why}, and {AT_RESERVE}" for name, why in idle.items() if name in self.at_reserve}
        return {name: place for name, place in places.items() if name not in idle}, reasons | idle

    def _why_not_searching(self, uav: TrackedUav, place: Position) -> str | None:
        status = uav.sorties.status
        if not uav.sorties.is_searching:
            return f"its status is {status.value}" if status else "it is on the ground"
        lowest = self.config.min_altitude
        if status is None and lowest and self.config.ground.height_of(place) < lowest:
            return f"it is below min_altitude, {lowest:g} m"
        return None

    def _checked_place(self, uav: TrackedUav, margin: float) -> Position:
        pose = self.present_pose(uav.name)
        x, y, z = self._to_map(uav.name, pose.position, pose.frame_id)
        if math.dist((x, y), self._on_map((x, y))) > margin:
            raise InputError(f"it is off the map, at ({x:.8g}, {y:.8g})")
        if self.config.ground.is_hole(self._on_map((x, y))):
            raise InputError(f"the terrain has no elevation under it, at ({x:.0f}, {y:.0f})")
        return x, y, z

    def _ground_under(self, name: str, position: Position, frame_id: str) -> float:
        if self.config.ground.terrain is not None and is_on_earth(*position):
            with suppress(InputError):  # `_select` names the frame that is missing.
                return position[2] - self.config.ground.height_of(self._to_map(name, position, frame_id))
        return 0.0

    def _way_home(self, uav: TrackedUav) -> WayHome:
        try:
            place, home = self._place(uav), self.home_of(uav.name)
        except InputError:  # `_select` names the frame that is missing.
            return super()._way_home(uav)
        edge = self._on_map(home)
        off_map = round(math.dist(edge, home))  # The noise of tf must not move the deadline.
        fall = self.config.ground.z_under(place) - self.config.ground.z_under(home)
        return WayHome(math.dist(place[:2], edge), off_map, fall)

    def _place(self, uav: TrackedUav) -> Position:
        assert uav.pose, "only a UAV with a pose is placed"
        return self._to_map(uav.name, uav.pose.position, uav.pose.frame_id)

    def _fix(self, uav: TrackedUav, place: Position) -> Fix:
        assert uav.pose, "only a UAV with a pose is placed"
        x, y, z = uav.pose.position
        along_x, along_y = uav.velocity
        east, north, _ = self._to_map(uav.name, (x + along_x, y + along_y, z), uav.pose.frame_id)
        elevation = self.config.ground.zero + place[2] - self.config.altitude_offsets.get(uav.name, 0.0)
        return Fix(place[:2], (east - place[0], north - place[1]), uav.pose.time, elevation)

    def _check_home(self, uav: TrackedUav, place: Position, by_cell: bool) -> None:
        """Note that a UAV at `place` is planned for, and whether it has come home at its reserve."""
        if self.gets_plans:
            uav.planned_at = self._clock()
        if not self._is_at_reserve(uav):
            return
        assert self.grid, "`note_map` comes first"
        home = self._on_map(self.home_of(uav.name))
        is_near = math.dist(place[:2], home) <= (AWAY_METRES if uav.reserve.is_home else HOME_METRES)
        is_in_cell = self.grid.cell_at(*place[:2]) == self.grid.cell_at(*home)
        uav.reserve.is_home = is_near or (by_cell and is_in_cell)

    def _with_limits(self, uav: Uav, grid: Grid, airspace: Airspace, horizon_metres: float) -> Uav:
        """The UAV with its home, and with the range that it has left at the centre of its cell."""
        tracked = self.uavs[uav.name]
        present = self._after_flight(uav, grid) if uav.may_land else uav
        if self._battery_metres(tracked, uav, 0.0) == math.inf:
            return present
        home = grid.cell_at(*self._on_map(self.home_of(uav.name)))
        way_home = math.inf if airspace.is_closed(home) else airspace.distance(uav.cell, home) * grid.resolution
        has_way_home = way_home < math.inf  # Without one, it may as well search until its reserve.
        left = self._battery_metres(tracked, uav, horizon_metres + way_home if has_way_home else 0.0)
        present = replace(present, range=left if present.range is None else min(left, present.range))
        if tracked.reserve.must_return and (has_way_home or left == 0):
            return replace(present, return_home=True, home=home)
        return present

    def _after_flight(self, uav: Uav, grid: Grid) -> Uav:
        tracked = self.uavs[uav.name]
        sortie = tracked.sorties.sortie
        assert sortie, "a pose begins a sortie"
        assert tracked.pose
        counted = self._to_map(uav.name, (*sortie.last, tracked.pose.position[2]), tracked.pose.frame_id)
        tolerance = ROUNDING * grid.resolution * max(grid.shape)
        to_centre = max(math.dist(counted[:2], grid.centre(uav.cell)) - tolerance, 0.0)
        metres = (1 - ROUNDING) * sortie.metres + to_centre
        return moved(replace(uav, home=grid.cell_at(*self.home_of(uav.name))), uav.cell, metres)

    def _battery_metres(self, tracked: TrackedUav, uav: Uav, metres_needed: float) -> float:
        """The metres to the reserve. Once they are no more than `metres_needed`, the UAV must return."""
        share = self.config.battery_reserve
        left = tracked.battery.range_left(full_range(self.config.battery_range, uav.range, share), share)
        tracked.needs_home = uav.may_land
        tracked.reserve.must_return |= left <= metres_needed
        tracked.reserve.is_reached |= left == 0
        return 0.0 if tracked.reserve.is_reached else left

    def _on_map(self, point: Point) -> Point:
        """`point`, or the centre of the nearest cell if it is off the map."""
        if self.grid is None:
            return point
        x, y = self.grid.cell_at(*point)
        nearest = min(max(x, 0), self.grid.width - 1), min(max(y, 0), self.grid.height - 1)
        return point if nearest == (x, y) else self.grid.centre(nearest)

    def _to_map(self, name: str, position: Position, frame_id: str) -> Position:
        return self._convert(position, frame_id, self.frame_id, self.config.offsets.get(name, ()), name)
