"""Between standard messages and the model. Whatever reads a message checks it, and raises InputError."""

from __future__ import annotations

import array
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, Pose, PoseStamped, PoseWithCovarianceStamped, Quaternion
from nav_msgs.msg import MapMetaData, OccupancyGrid, Odometry, Path
from std_msgs.msg import Header

from ...belief.rounding import to_occupancy
from ...errors import InputError
from ...model import Grid, check_size
from ...model.frames import FARTHEST, Position

LAST_SECOND = 2**31 - 1  # A builtin_interfaces/Time holds no later second.


@dataclass(frozen=True, eq=False)
class StampedBelief:
    """A belief with its frame and times. Times are seconds on the ROS clock, and 0 where the sender set none."""

    grid: Grid
    weights: np.ndarray  # The weights are indexed [y, x], and may have any scale.
    frame_id: str
    stamp: float = 0.0
    started: float = 0.0  # This is the time of step 0. A message has it in `info.map_load_time`.


def to_seconds(stamp: Time) -> float:
    return float(stamp.sec + stamp.nanosec * 1e-9)


def _split(seconds: float) -> tuple[int, int]:
    return divmod(round(min(seconds, LAST_SECOND) * 1e9), 10**9)


def to_stamp(seconds: float) -> Time:
    sec, nanosec = _split(seconds)
    return Time(sec=sec, nanosec=nanosec)


def to_header(frame_id: str, seconds: float) -> Header:
    return Header(frame_id=frame_id, stamp=to_stamp(seconds))


def to_point(position: Sequence[float]) -> Point:
    x, y, z = position
    return Point(x=float(x), y=float(y), z=float(z))


def to_pose(position: Sequence[float], yaw: float = 0.0) -> Pose:
    return Pose(position=to_point(position), orientation=Quaternion(z=math.sin(yaw / 2), w=math.cos(yaw / 2)))


def read_point(point: Point) -> Position:
    position = (float(point.x), float(point.y), float(point.z))
    if not all(map(math.isfinite, position)):
        raise InputError(f"the position {position} is not finite")
    return position


def read_position(message: PoseStamped | PoseWithCovarianceStamped | Odometry) -> Position:
    pose = message.pose if isinstance(message, PoseStamped) else message.pose.pose
    return read_point(pose.position)


def read_yaw(q: Quaternion) -> float:
    """The yaw of a level orientation, normalised or not. An unset one, all zeros, has yaw 0."""
    if not math.isfinite(math.hypot(q.x, q.y, q.z, q.w)):
        raise InputError("the origin's orientation is not finite")
    if math.hypot(q.x, q.y) > 0.01 * math.hypot(q.z, q.w):
        raise InputError("the origin is rolled or pitched; a map may only be turned about z")
    return math.atan2(2 * q.w * q.z, q.w * q.w - q.z * q.z)


def read_grid(info: MapMetaData) -> Grid:
    check_size(info.width * info.height, 1, 1)
    x, y, _ = read_point(info.origin.position)
    if math.hypot(x, y) > FARTHEST:
        raise InputError(f"its origin, ({x:g}, {y:g}), is not on Earth")
    return Grid(info.width, info.height, float(info.resolution), (x, y), read_yaw(info.origin.orientation))


def to_map_info(grid: Grid, started: float = 0.0) -> MapMetaData:
    return MapMetaData(
        map_load_time=to_stamp(started),
        resolution=float(grid.resolution),
        width=int(grid.width),
        height=int(grid.height),
        origin=to_pose((*grid.origin, 0.0), grid.yaw),
    )


def read_raster(message: Any) -> tuple[Grid, np.ndarray]:
    grid = read_grid(message.info)
    if len(message.data) != grid.width * grid.height:
        raise InputError(f"it has {len(message.data)} cells, but its info says {grid.width} x {grid.height}")
    return grid, np.asarray(message.data).reshape(grid.shape)


def read_belief(message: Any) -> StampedBelief:
    """Read an OccupancyGrid or a BeliefMap: any scale, negatives as 0."""
    grid, cells = read_raster(message)
    if not np.isfinite(cells).all():
        raise InputError("some cells are NaN or infinite")
    if cells.max() <= 0:
        raise InputError("no cell is above 0, so there is nowhere to search")
    stamp = to_seconds(message.header.stamp)
    started = to_seconds(message.info.map_load_time)
    return StampedBelief(grid, np.maximum(cells, 0), message.header.frame_id, stamp, started)


def to_occupancy_grid(belief: StampedBelief) -> OccupancyGrid:
    return OccupancyGrid(
        header=to_header(belief.frame_id, belief.stamp),
        info=to_map_info(belief.grid, belief.started),
        data=array.array("b", to_occupancy(belief.weights).tobytes()),  # ROS checks other sequences cell by cell.
    )


def to_path(waypoints: Sequence[Position], frame_id: str, dues: Sequence[float], now: float | None = None) -> Path:
    """Each waypoint is stamped with its time in `dues`, and heads along the leg that leaves it.

    The header has the time `now`, or else the first due time. An empty path needs `now` to have a stamp.
    """
    if now is None:
        now = dues[0] if len(dues) else 0.0
    path = Path(header=to_header(frame_id, now))
    heading = 0.0
    for number, (here, due) in enumerate(zip(waypoints, dues, strict=True)):
        there = waypoints[min(number + 1, len(waypoints) - 1)]
        if (there[0], there[1]) != (here[0], here[1]):
            heading = math.atan2(there[1] - here[1], there[0] - here[0])
        # Filling in place is faster, because a message builds each of its parts even if it is given one.
        waypoint = PoseStamped()
        waypoint.header.frame_id = frame_id
        stamp = waypoint.header.stamp
        stamp.sec, stamp.nanosec = _split(float(due))
        position = waypoint.pose.position
        position.x, position.y, position.z = map(float, here)
        waypoint.pose.orientation.z = math.sin(heading / 2)
        waypoint.pose.orientation.w = math.cos(heading / 2)
        path.poses.append(waypoint)
    return path
