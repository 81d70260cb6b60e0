"""The rule for a UAV's name in the nodes and in fleet files, where the name begins the UAV's ROS topics.

In a scenario or a `Problem`, a name may be any text.
"""

from __future__ import annotations

import re

from ..errors import InputError

ROS_TOKEN = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
MAX_LENGTH = 238  # ROS allows 247 characters in a topic, and /<uav>/battery must fit.


def check_uav_name(name: str, key: str) -> None:
    """Raise InputError unless `name` can be one part of a ROS topic. `key` says where the name was given."""
    if not ROS_TOKEN.fullmatch(name) or len(name) > MAX_LENGTH:
        rule = f"use up to {MAX_LENGTH} letters, digits or underscores, and do not begin with a digit"
        raise InputError(f"{name!r} cannot name a topic; {rule}", key)
