"""The names that the nodes agree on: those of the UAVs, and of each UAV's topics and services."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Literal

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import NavSatFix

from ...errors import InputError
from ...model.frames import Offset, is_on_earth
from ...model.uav_name import check_uav_name

UavTopic = Literal["pose", "path", "battery", "detection", "status", "airspace"]
UavService = Literal["takeoff", "hold", "return", "resume"]

POSE_TYPES = {
    "PoseStamped": PoseStamped,
    "PoseWithCovarianceStamped": PoseWithCovarianceStamped,
    "Odometry": Odometry,
    "NavSatFix": NavSatFix,
}


def uav_topic(uav: str, topic: UavTopic) -> str:
    """The name of a topic of the UAV `uav`, relative to the fleet's namespace."""
    return f"{uav}/{topic}"


def uav_service(uav: str, service: UavService) -> str:
    """The name of a service of the UAV `uav`, relative to the fleet's namespace."""
    return f"{uav}/{service}"


def check_fleet(names: Sequence[str], offsets: Mapping[str, Offset]) -> None:
    """Check the parameter `uavs`, which gives `names`, and the parameters `<uav>.offset`, which give `offsets`."""
    for name in names:
        check_uav_name(name, "uavs")
        if names.count(name) > 1:
            raise InputError(f"two UAVs are called {name}; give each its own name", "uavs")
    for name, offset in offsets.items():
        if len(offset) not in (0, 2, 3, 4) or not is_on_earth(*offset):
            raise InputError(f"parameter {name}.offset must be [x, y], [x, y, z] or [x, y, z, yaw], not {list(offset)}")
        if len(offset) == 4 and abs(offset[3]) > math.tau:
            raise InputError(f"the yaw of parameter {name}.offset is in radians, so it cannot be {offset[3]:g}")
