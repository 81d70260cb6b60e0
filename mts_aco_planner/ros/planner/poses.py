"""The topics of each UAV: its pose in, its path out. An offset applies to both alike."""

from __future__ import annotations

import math
import re
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry, Path
from rclpy.node import Node

from ...errors import InputError
from ...model import Cell, Grid, Uav
from ...replanning.fleet_status import Odometer, moved
from ..common.conversions import FARTHEST, Position, read_position, same_frame, to_path
from ..common.diagnostics import Diagnostics
from ..common.qos import LATCHED, subscribe_stream
from ..common.throttle import Throttle

UAV_NAME = re.compile(r"[A-Za-z]\w{0,63}", re.ASCII)
POSE_TYPES = {"PoseStamped": PoseStamped, "Odometry": Odometry}
MUSTER_SECONDS = 1.0  # how long the first pose waits for those of the rest of the fleet
POSES_A_SECOND = 160  # the most that are read, of the whole fleet
JITTER = 2.0  # metres, or a quarter of a cell if that is less: a smaller change of position is not flight
ROUNDING = 1e-6  # the share by which a length on a grid of float32 cells may be off

Offsets = Mapping[str, Sequence[float]]


@dataclass(frozen=True)
class Fix:
    """A UAV's last good pose, in its own frame."""

    position: Position
    frame_id: str
    heard_at: float  # on the wall clock: a stamp may be unset, or of another clock


def shifted(position: Position, offset: Sequence[float], sign: int = 1) -> Position:
    east, north, up = (*offset, 0.0, 0.0, 0.0)[:3]
    return position[0] + sign * east, position[1] + sign * north, position[2] + sign * up


def check_fleet(names: Sequence[str], offsets: Offsets) -> None:
    for name in names:
        if not UAV_NAME.fullmatch(name):
            raise InputError(
                f"{name!r} cannot begin a topic; use a letter, then up to 63 letters, digits or underscores", "uavs"
            )
        if names.count(name) > 1:
            raise InputError(f"two UAVs are called {name}; give each its own name", "uavs")
    for name, offset in offsets.items():
        if len(offset) not in (0, 2, 3):
            raise InputError(f"parameter {name}.offset must be [x, y] or [x, y, z], not {list(offset)}")


class FleetPoses:
    """Where the UAVs are. One that cannot be placed on the grid is left out, and named in the diagnostics."""

    def __init__(self, node: Node, diagnostics: Diagnostics) -> None:
        self._node, self._diagnostics = node, diagnostics
        self._subscriptions: dict[str, Any] = {}
        self._fixes: dict[str, Fix] = {}
        self.odometers: dict[str, Odometer] = {}  # of this search, each in its UAV's own frame; they outlast a silence
        self._totals: dict[str, Odometer] = {}  # of all searches
        self._throttle = Throttle()
        self._jitter = JITTER
        self._names: Sequence[str] = ()
        self._offsets: Offsets = {}
        self._pose_type, self._timeout = "", 0.0
        self._first_heard_at: float | None = None
        self._listening_since = time.monotonic()

    def configure(self, names: Sequence[str], pose_type: str, timeout: float, offsets: Offsets) -> None:
        for name in list(self._subscriptions):
            if name not in names or pose_type != self._pose_type:
                self._forget(name)
        self._names, self._pose_type, self._timeout, self._offsets = names, pose_type, timeout, offsets
        self._throttle.period = max(len(names), 1) / POSES_A_SECOND
        for name in names:
            if name not in self._subscriptions:
                topic = f"{name}/pose"
                receive = self._diagnostics.guarded(topic, partial(self._on_pose, name))
                self._subscriptions[name] = subscribe_stream(
                    self._node, POSE_TYPES[pose_type], topic, receive, self._throttle
                )
                self._listening_since = time.monotonic()

    @property
    def mustering(self) -> bool:
        """Whether poses have only just begun to come, and the missing ones are worth waiting for."""
        if self._first_heard_at is None or len(self._fixes) == len(self._names):
            return False
        return time.monotonic() - self._first_heard_at < MUSTER_SECONDS

    def restart(self) -> None:
        """A new search: each UAV's next pose is its home, and it has its whole range again."""
        self.odometers, self._fixes = {}, {}
        self._first_heard_at, self._listening_since = None, time.monotonic()

    def resume(self, odometers: Mapping[str, Odometer]) -> None:
        """Go on from an earlier planner's odometers. The time between counts as a silence."""
        self.odometers.update(odometers)
        for name, total in self._totals.items():
            self.odometers[name].note(total.last, self._jitter)

    def total_flown(self, name: str) -> float:
        return self._totals[name].metres if name in self._totals else 0.0

    def topics(self) -> dict[str, str]:
        """Where each pose is listened for, after any remapping."""
        return {f"{name}/pose": subscription.topic_name for name, subscription in self._subscriptions.items()}

    def underway(self, uav: Uav, grid: Grid) -> Uav:
        """A UAV as described and placed, with its home and with the range that it has left at its cell's centre."""
        if not uav.may_land or uav.name not in self.odometers:
            return uav
        odometer, offset = self.odometers[uav.name], self._offsets.get(uav.name, ())
        start, last = (shifted((*point, 0.0), offset)[:2] for point in (odometer.start, odometer.last))
        to_centre = max(math.dist(last, grid.centre(uav.cell)) - ROUNDING * grid.resolution * max(grid.shape), 0.0)
        return moved(replace(uav, home=grid.cell_at(*start)), uav.cell, (1 - ROUNDING) * odometer.metres + to_centre)

    def cells(self, grid: Grid, frame_id: str) -> dict[str, Cell]:
        cells, self._jitter = {}, min(JITTER, grid.resolution / 4)
        for name in self._names:
            try:
                cells[name] = self._cell(name, grid, frame_id)
            except InputError as error:
                if name in self._fixes or time.monotonic() - self._listening_since > MUSTER_SECONDS:
                    self._diagnostics.warn(f"place {name}", f"{name} is left out: {error}")
            else:
                self._diagnostics.clear(f"place {name}")
        return cells

    def _cell(self, name: str, grid: Grid, frame_id: str) -> Cell:
        fix, offset = self._fixes.get(name), self._offsets.get(name, ())
        if fix is None:
            raise InputError(f"it is silent; no {self._pose_type} has come on {self._subscriptions[name].topic_name}")
        if 0 < self._timeout < time.monotonic() - fix.heard_at:
            raise InputError(f"it has been silent for more than pose_timeout, {self._timeout:g} s")
        if not offset and not same_frame(fix.frame_id, frame_id):
            raise InputError(
                f"its pose is in the frame {fix.frame_id!r} and the belief in {frame_id!r}; "
                f"set {name}.offset, to [0, 0] if they coincide"
            )
        x, y, _ = shifted(fix.position, offset)
        if max(abs(x), abs(y)) > FARTHEST or not grid.contains(cell := grid.cell_at(x, y)):
            raise InputError(f"it is off the map, at ({x:.8g}, {y:.8g})")
        return cell

    def _on_pose(self, name: str, message: PoseStamped | Odometry) -> None:
        x, y, z = read_position(message)
        self._fixes[name] = Fix((x, y, z), message.header.frame_id, time.monotonic())
        if max(abs(x), abs(y)) <= FARTHEST:
            for odometers in (self.odometers, self._totals):
                odometers.setdefault(name, Odometer((x, y), (x, y))).note((x, y), self._jitter)
        self._first_heard_at = self._first_heard_at or time.monotonic()

    def _forget(self, name: str) -> None:
        self._node.destroy_subscription(self._subscriptions.pop(name))
        self._fixes.pop(name, None)
        self._diagnostics.clear(f"{name}/pose")
        self._diagnostics.clear(f"place {name}")


class FleetPaths:
    """Publishes `<uav>/path`, and remembers who has been told to fly."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._publishers: dict[str, Any] = {}
        self._offsets: Offsets = {}
        self.flying: set[str] = set()

    def configure(self, names: Iterable[str], offsets: Offsets) -> None:
        """The publisher of a UAV that leaves the fleet stays, so that its order to hold arrives."""
        self._offsets = offsets
        for name in names:
            if name not in self._publishers:
                self._publishers[name] = self._node.create_publisher(Path, f"{name}/path", LATCHED)

    def send(self, name: str, waypoints: Sequence[Position], frame_id: str, start: float, step_seconds: float) -> Path:
        """Send waypoints of the belief's frame. No waypoints means hold."""
        own = [shifted(waypoint, self._offsets.get(name, ()), -1) for waypoint in waypoints]
        path = to_path(own, frame_id, start, step_seconds)
        self._publishers[name].publish(path)
        self.flying = self.flying | {name} if waypoints else self.flying - {name}
        return path

    def hold(self, names: Iterable[str], frame_id: str, now: float) -> dict[str, Path]:
        return {name: self.send(name, [], frame_id, now, 0.0) for name in names}
