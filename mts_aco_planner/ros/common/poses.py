"""`<uav>/pose`, in each of the message types that `pose_type` can name."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from rclpy.node import Node
from sensor_msgs.msg import NavSatFix, NavSatStatus

from ...errors import InputError
from ...model import Anchor, Problem, earth
from ...model.frames import Offset, Position
from .conversions import read_position, to_seconds
from .diagnostics import Diagnostics
from .frames import Frames
from .names import POSE_TYPES, uav_topic
from .qos import subscribe_stream
from .spin import create_wall_timer
from .throttle import Throttle

POSES_A_SECOND = 160  # No more are read, from the whole fleet together.
SAME_ANCHOR = 1.0  # Two anchors may be this many metres apart.
ANCHOR_DESCRIPTION = "[latitude, longitude] of (0, 0), and the altitude of z = 0, for NavSatFix. Empty: the scenario's."


class PoseSubscriptions:
    """Calls `on_pose(name, position, frame_id, stamp)` for the latest pose of each UAV.

    The position is in the frame `frame_id`. That of a NavSatFix is in the map frame, and its `frame_id` is "".
    An InputError from `on_pose` becomes a warning. `frames` is told the frame of each UAV's poses.
    """

    def __init__(
        self, node: Node, diagnostics: Diagnostics, frames: Frames, on_pose: Callable[[str, Position, str, float], None]
    ) -> None:
        self._node = node
        self._diagnostics = diagnostics
        self._frames = frames
        self._on_pose = on_pose
        self._subscriptions: dict[str, Any] = {}
        self._heights: dict[str, float] = {}
        self._pose_type = ""
        self._anchor: Sequence[float] = ()
        self._throttle = Throttle()
        self._next_turn = create_wall_timer(node, 1 / POSES_A_SECOND, self._on_next_turn)

    def configure(self, names: Sequence[str], pose_type: str, anchor: Sequence[float] = ()) -> None:
        """Subscribe for the UAVs `names` and no others. `anchor` is what `pose_anchor` returns."""
        for name in list(self._subscriptions):
            if name not in names or pose_type != self._pose_type:
                self._unsubscribe(name)
        self._pose_type = pose_type
        self._anchor = anchor
        self._throttle.period = max(len(names), 1) / POSES_A_SECOND
        self._next_turn.timer_period_ns = round(self._throttle.period * 1e9)
        for name in names:
            if name not in self._subscriptions:
                self._subscribe(name)

    def topic_of(self, name: str) -> str:
        """The full name of a UAV's pose topic, after any remapping."""
        return self._subscriptions[name].topic_name

    def topics(self) -> dict[str, str]:
        """The full name of each pose topic, by its name before remapping."""
        return {uav_topic(name, "pose"): self.topic_of(name) for name in self._subscriptions}

    def _subscribe(self, name: str) -> None:
        topic = uav_topic(name, "pose")
        receive = self._diagnostics.catch_bad_input(topic, partial(self._receive, name))
        message_type = POSE_TYPES[self._pose_type]
        self._subscriptions[name] = subscribe_stream(self._node, message_type, topic, receive, self._throttle)

    def _unsubscribe(self, name: str) -> None:
        self._node.destroy_subscription(self._subscriptions.pop(name))
        self._diagnostics.clear(uav_topic(name, "pose"))

    def _on_next_turn(self) -> None:
        """The wake-up is all that is needed. It brings the throttled subscriptions back into the executor's wait."""
        self._next_turn.cancel()

    def _receive(self, name: str, message: Any) -> None:
        self._next_turn.reset()
        if isinstance(message, NavSatFix):
            position = read_fix(message, self._anchor, self._heights.get(name, 0.0))
            self._heights[name] = position[2]
            frame_id = ""  # A fix names its antenna's frame, which says nothing about its coordinates.
        else:
            position = read_position(message)
            frame_id = message.header.frame_id
        self._frames.note_pose_frame(name, frame_id)
        self._on_pose(name, position, frame_id, to_seconds(message.header.stamp))


def pose_anchor(
    pose_type: str, anchor: Sequence[float], scenario: Problem | None, offsets: Mapping[str, Offset]
) -> tuple[float, ...]:
    """The parameter `anchor`, or else the scenario's, or else (). Settings call this to check themselves, too."""
    of_scenario = scenario.grid.anchor if scenario else None
    if anchor:
        _check_anchor(anchor, of_scenario)
    elif of_scenario:
        anchor = of_scenario.latitude, of_scenario.longitude
    if pose_type == "NavSatFix":
        if not anchor:
            raise InputError("pose_type NavSatFix needs an anchor; set the parameter anchor to [latitude, longitude]")
        for name, offset in offsets.items():
            if any(offset):
                raise InputError(f"the anchor already places a NavSatFix in the map frame; unset {name}.offset")
    return tuple(anchor)


def read_fix(fix: NavSatFix, anchor: Sequence[float], last_height: float = 0.0) -> Position:
    """The position of `fix` in the map frame. A fix without an altitude keeps `last_height`."""
    if not anchor:
        raise InputError("a NavSatFix needs an anchor; set the parameter anchor to [latitude, longitude]")
    if fix.status.status < NavSatStatus.STATUS_FIX:
        raise InputError(f"the receiver has no fix; status.status is {fix.status.status}, and must be 0 or more")
    if not (abs(fix.latitude) <= 90 and abs(fix.longitude) <= 360):
        raise InputError(f"the latitude {fix.latitude:g} and longitude {fix.longitude:g} are not on Earth")
    latitude, longitude, *ground = anchor
    x, y = earth.to_map(Anchor(latitude, longitude), fix.latitude, fix.longitude)
    z = fix.altitude - sum(ground) if math.isfinite(fix.altitude) else last_height
    return x, y, z


def _check_anchor(anchor: Sequence[float], of_scenario: Anchor | None) -> None:
    if len(anchor) not in (2, 3) or abs(anchor[0]) > 90 or abs(anchor[1]) > 180:
        raise InputError("parameter anchor must be [latitude, longitude] or [latitude, longitude, altitude]")
    if of_scenario and math.hypot(*earth.to_map(of_scenario, anchor[0], anchor[1])) > SAME_ANCHOR:
        expected = [of_scenario.latitude, of_scenario.longitude]
        raise InputError(f"parameter anchor differs from the scenario's, {expected}; use that, or leave it empty")
