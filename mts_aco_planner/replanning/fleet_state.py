"""What a planner knows of its fleet: each UAV's cell, home, distance flown and battery, and which UAVs are held."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from ..errors import InputError
from ..model import Cell, Grid, Uav
from ..model.airspace import Airspace
from ..model.frames import Offset, Position, cell_on_map, is_on_earth, lacks_offset, to_map_frame
from .battery import BatteryGauge, full_range
from .fleet_status import FleetStatus, Odometer, fleet_status, moved

POSE_WAIT = 1.0  # Seconds to wait for the first pose of a UAV.
JITTER = 2.0  # A move of fewer metres is noise. On a fine grid, the limit is a quarter of a cell.
ROUNDING = 1e-6  # A length on a grid with a float32 resolution may be wrong by this share.


@dataclass(frozen=True)
class FleetConfig:
    """The UAVs of a fleet, and how to read what they report."""

    names: Sequence[str] = ()
    offsets: Mapping[str, Offset] = field(default_factory=dict)
    pose_timeout: float = 0.0  # A pose is valid for this many seconds. 0 means for ever.
    battery_range: float = 0.0  # Metres on a full battery. 0 means that the UAV's range decides.
    battery_reserve: float = 0.0  # No plan uses this share of a battery.


@dataclass(frozen=True)
class ReportedPose:
    """A UAV's last valid pose, in its own frame."""

    position: Position
    frame_id: str
    received_at: float  # The pose's own stamp is not used, because it may be unset or from another clock.


class FleetState:
    """Collects poses and battery readings, and gives the UAVs as a planner needs them. `clock` gives wall seconds."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self.odometers: dict[str, Odometer] = {}
        """For this search, each in its UAV's own frame. An odometer starts at the UAV's home."""
        self.held: dict[str, str] = {}
        """Why each held UAV cannot be planned for, as `update_status` last found."""
        self._clock = clock
        self._config = FleetConfig()
        self._poses: dict[str, ReportedPose] = {}
        self._total_odometers: dict[str, Odometer] = {}  # These count over all searches, as a battery does.
        self._gauges: dict[str, BatteryGauge] = {}
        self._jitter = JITTER
        self._first_pose_at: float | None = None
        self._listening_since = clock()

    def configure(self, config: FleetConfig) -> None:
        """A UAV that leaves the fleet keeps its odometers, in case it returns."""
        self._config = config
        self._poses = {name: pose for name, pose in self._poses.items() if name in config.names}
        self._gauges = {name: gauge for name, gauge in self._gauges.items() if name in config.names}

    def expect_pose(self, name: str) -> None:
        """Forget the pose of the UAV `name`, and begin to wait for a new one."""
        self._poses.pop(name, None)
        self._listening_since = self._clock()

    def restart(self) -> None:
        """Begin a new search. Each UAV's next pose is its home, and the UAV has its whole range again."""
        self.odometers = {}
        self._poses = {}
        self._first_pose_at = None
        self._listening_since = self._clock()

    def resume(self, odometers: Mapping[str, Odometer]) -> None:
        """Go on from an earlier planner's `odometers`. The way that a UAV has flown since counts as a straight line."""
        self.odometers.update(odometers)
        for name, total in self._total_odometers.items():
            self.odometers[name].note(total.last, self._jitter)

    def note_pose(self, name: str, position: Position, frame_id: str) -> None:
        """Record that the UAV `name` is at `position` of its own frame, which is called `frame_id`."""
        now = self._clock()
        self._poses[name] = ReportedPose(position, frame_id, now)
        point = position[:2]
        if is_on_earth(*point):
            for odometers in (self.odometers, self._total_odometers):
                odometers.setdefault(name, Odometer(point, point)).note(point, self._jitter)
        if self._first_pose_at is None:
            self._first_pose_at = now

    def note_charge(self, name: str, charge: float) -> bool:
        """Record the `charge`, from 0 to 1, of the UAV `name`. Return whether the UAV has a new battery."""
        metres = self._total_metres(name)
        gauge = self._gauges.setdefault(name, BatteryGauge(charge, metres))
        return gauge.note(charge, metres)

    @property
    def charges(self) -> dict[str, float]:
        return {name: gauge.charge for name, gauge in self._gauges.items()}

    @property
    def waits_for_poses(self) -> bool:
        """Whether the first pose has only just come, so that the missing poses are worth waiting for."""
        if self._first_pose_at is None or len(self._poses) == len(self._config.names):
            return False
        return self._clock() - self._first_pose_at < POSE_WAIT

    @property
    def silent(self) -> list[str]:
        """The UAVs that have sent no pose, although they have had time to."""
        if self._clock() - self._listening_since <= POSE_WAIT:
            return []
        return [name for name in self._config.names if name not in self._poses]

    def locate(self, grid: Grid, frame_id: str) -> tuple[dict[str, Cell], dict[str, str]]:
        """Place the UAVs that have a pose on `grid`, which lies in the frame `frame_id`.

        Return the cells by UAV, and the reason for each UAV that cannot be placed.
        """
        self._jitter = min(JITTER, grid.resolution / 4)
        cells: dict[str, Cell] = {}
        reasons: dict[str, str] = {}
        for name in self._config.names:
            if name in self._poses:
                try:
                    cells[name] = self._cell(name, grid, frame_id)
                except InputError as error:
                    reasons[name] = str(error)
        return cells, reasons

    def update_status(self, uavs: Iterable[Uav], grid: Grid, airspace: Airspace) -> FleetStatus:
        """Decide which UAVs can fly on in the `airspace` of `grid`, and give these their homes and remaining ranges.

        `uavs` are in their present cells, and have the whole range that the scenario gives them.
        """
        present = [self._limited_by_battery(self._after_flight(uav, grid), uav.range) for uav in uavs]
        status = fleet_status(airspace, grid.resolution, present)
        self.held = status.held
        return status

    def _cell(self, name: str, grid: Grid, frame_id: str) -> Cell:
        pose = self._poses[name]
        timeout = self._config.pose_timeout
        if 0 < timeout < self._clock() - pose.received_at:
            raise InputError(f"it has been silent for more than pose_timeout, {timeout:g} s")
        if lacks_offset(pose.frame_id, frame_id, self._offset(name)):
            raise InputError(
                f"its pose is in the frame {pose.frame_id!r} and the belief in {frame_id!r}; "
                f"set {name}.offset, to [0, 0] if they coincide"
            )
        x, y, _ = to_map_frame(pose.position, self._offset(name))
        cell = cell_on_map(grid, x, y)
        if cell is None:
            raise InputError(f"it is off the map, at ({x:.8g}, {y:.8g})")
        return cell

    def _after_flight(self, uav: Uav, grid: Grid) -> Uav:
        """The UAV with its home, and with the range that it has left at the centre of its cell."""
        if not uav.may_land or uav.name not in self.odometers:
            return uav
        odometer = self.odometers[uav.name]
        start = to_map_frame((*odometer.start, 0.0), self._offset(uav.name))[:2]
        last = to_map_frame((*odometer.last, 0.0), self._offset(uav.name))[:2]
        tolerance = ROUNDING * grid.resolution * max(grid.shape)
        to_centre = max(math.dist(last, grid.centre(uav.cell)) - tolerance, 0.0)
        metres = (1 - ROUNDING) * odometer.metres + to_centre
        return moved(replace(uav, home=grid.cell_at(*start)), uav.cell, metres)

    def _limited_by_battery(self, uav: Uav, whole_range: float | None) -> Uav:
        if uav.name not in self._gauges:
            return uav
        reserve = self._config.battery_reserve
        on_full_battery = full_range(self._config.battery_range, whole_range, reserve)
        left = self._gauges[uav.name].range_left(self._total_metres(uav.name), on_full_battery, reserve)
        limit = math.inf if uav.range is None else uav.range
        return replace(uav, range=left) if left < limit else uav

    def _total_metres(self, name: str) -> float:
        odometer = self._total_odometers.get(name)
        return odometer.metres if odometer else 0.0

    def _offset(self, name: str) -> Offset:
        return self._config.offsets.get(name, ())
