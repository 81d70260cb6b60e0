"""The rules for a UAV's name in the nodes, where the name begins the UAV's ROS topics.

In a scenario or a `Problem`, a name may be any text. The rule for fleet files is in `files/fleet.schema.json`.
"""

from __future__ import annotations

import re

from ..errors import InputError

UAV_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,63}")
VEHICLE_NAME = re.compile(r"[A-Za-z](_?[A-Za-z0-9])*_?")
"""The name of a vehicle is part of its node's name too, and ROS cannot remap a name with two underscores in a row."""


def check_uav_name(name: str, key: str) -> None:
    """Raise InputError unless `name` can begin a ROS topic. `key` says where the name was given."""
    if not UAV_NAME.fullmatch(name):
        raise InputError(
            f"{name!r} cannot begin a topic; use a letter, then up to 63 letters, digits or underscores", key
        )
