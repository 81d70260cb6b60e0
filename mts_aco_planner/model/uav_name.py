"""The rule for a UAV's name in the nodes and in fleet files, where the name begins the UAV's ROS topics.

In a scenario or a `Problem`, a name may be any text.
"""

from __future__ import annotations

import re

from ..errors import InputError

ROS_NAME = re.compile(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)
MAX_LENGTH = 200  # ROS allows 247 characters in a topic, with its namespace.


def check_uav_name(name: str, key: str, names_a_node: bool = False) -> None:
    """Raise InputError unless `name` can begin a ROS topic. It may hold a namespace, as in `team/uav1`.

    Args:
        name: The UAV's name.
        key: Where the name was given, for the message.
        names_a_node: Whether a node is called after the UAV too, as in `mavlink_uav1`. ROS cannot remap the name of a
            node that has two underscores in a row.
    """
    if not ROS_NAME.fullmatch(name) or len(name) > MAX_LENGTH:
        rule = f"use up to {MAX_LENGTH} letters, digits or underscores, and begin with a letter"
        raise InputError(f"{name!r} cannot name a topic; {rule}", key)
    if names_a_node and ("/" in name or "__" in f"_{name}"):
        rule = "use a letter, then letters, digits or single underscores"
        raise InputError(f"{name!r} cannot name a node; {rule}", key)
