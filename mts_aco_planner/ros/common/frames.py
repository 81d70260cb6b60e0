"""Between the map frame and the frames that messages name, by a UAV's offset or through tf."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from rclpy.node import Node

from ...errors import InputError
from ...model.frames import Offset, Position, Transform, check_on_earth, same_frame
from . import tf
from .diagnostics import Diagnostics
from .spin import create_wall_timer

IDENTITY = Transform.of_offset(())
TF_WAIT = 1.0  # Wall seconds for which a message may wait for its transform.
MOST_WAITING = 100  # No more messages of one topic wait.


class Frames:
    """A node has one of these. A method raises InputError if nothing joins the two frames.

    An `offset` describes only the frame of that UAV's poses. A `stamp` is in seconds, and 0 means the latest
    transform. Give the stamp of a detection, whose frame may move. Give none for a pose, because tf often lags poses.
    """

    def __init__(self, node: Node) -> None:
        self._node = node
        self._tf = tf.TfListener(node) if tf.AVAILABLE else None
        self._pose_frames: dict[str, str] = {}
        self._described: dict[str, tuple[tuple[float, ...], str]] = {}  # Each UAV's offset, and the frame it is for.

    def note_pose_frame(self, uav: str, frame_id: str) -> None:
        """`PoseSubscriptions` calls this before it passes a pose on."""
        self._pose_frames[uav] = frame_id

    def to_map(
        self, position: Position, frame_id: str, map_frame: str, offset: Offset = (), uav: str = "", stamp: float = 0.0
    ) -> Position:
        """Convert a `position` in `frame_id`, from a pose or a detection of `uav`, or from no UAV."""
        check_on_earth(position)
        placed = self.transform(frame_id, map_frame, offset, uav, stamp).point(position)
        check_on_earth(placed)
        return placed

    def from_map(self, position: Position, frame_id: str, map_frame: str, offset: Offset = ()) -> Position:
        """Convert `position` to `frame_id`, which is the frame of a UAV's poses. See `local_frame` for the header."""
        return self.transform(frame_id, map_frame, offset).inverse().point(position)

    def transform(
        self, frame_id: str, map_frame: str, offset: Offset = (), uav: str = "", stamp: float = 0.0
    ) -> Transform:
        """From `frame_id` to the map frame. For a whole path, use `transform(...).inverse().points(waypoints)`."""
        if not offset:
            return self._through_tf(frame_id, map_frame, uav, stamp)
        pose_frame = self._frame_of_offset(uav, offset, frame_id) if uav else frame_id
        by_offset = Transform.of_offset(offset)
        # Poses that name no frame are taken to call theirs by the map's name, as those of MAVROS do.
        if not frame_id or frame_id.lstrip("/") == (pose_frame or map_frame).lstrip("/"):
            return by_offset
        if map_frame and same_frame(frame_id, map_frame):
            return IDENTITY
        if pose_frame:
            with suppress(tf.NoTransformError):
                return self._look_up(frame_id, pose_frame, stamp).then(by_offset)
        try:
            return self._look_up(frame_id, map_frame, stamp)
        except tf.NoTransformError as error:
            scope = f"{uav}.offset is only for the frame of its poses, {pose_frame or map_frame!r}"
            raise tf.NoTransformError(f"it is in the frame {frame_id!r}, and {scope}; {error}") from None

    def wait_for_tf(
        self, diagnostics: Diagnostics, topic: str, callback: Callable[[Any], None]
    ) -> Callable[[Any], None]:
        """As `diagnostics.catch_bad_input`, but a message that has come before its transform is tried again.

        `callback` must call `to_map` before it changes anything.
        """
        if self._tf is None:
            return diagnostics.catch_bad_input(topic, callback)
        return _WaitingMessages(self._node, diagnostics, topic, callback).receive

    def _frame_of_offset(self, uav: str, offset: Offset, frame_id: str) -> str:
        """The first frame that the poses of `uav` have named since it got this `offset`."""
        pose_frame = self._pose_frames.get(uav, "")
        known_offset, described = self._described.get(uav, ((), ""))
        if known_offset != tuple(offset) or not described:
            described = pose_frame
            self._described[uav] = tuple(offset), described
        if frame_id == pose_frame and not same_frame(pose_frame, described):
            raise InputError(
                f"the poses of {uav} have changed from the frame {described!r} to {pose_frame!r}; "
                f"change {uav}.offset for the new frame"
            )
        return described

    def _through_tf(self, frame_id: str, map_frame: str, uav: str, stamp: float) -> Transform:
        if same_frame(frame_id, map_frame):
            return IDENTITY
        try:
            return self._look_up(frame_id, map_frame, stamp)
        except tf.NoTransformError as error:
            fault = f"it is in the frame {frame_id!r} and the map in {map_frame!r}; {error}"
            if uav and self._pose_frames.get(uav, frame_id) == frame_id:
                fault += f"; or set {uav}.offset, to [0, 0] if the frames coincide"
            raise tf.NoTransformError(fault) from None

    def _look_up(self, source: str, target: str, stamp: float) -> Transform:
        if self._tf is None:
            raise tf.NoTransformError("install tf2_ros and publish the transform")
        return self._tf.look_up(source, target, stamp)


def local_frame(pose_frame: str, map_frame: str, offset: Offset) -> str:
    """The `frame_id` for a message whose points `from_map` has converted, such as a path."""
    if pose_frame or any(offset):
        return pose_frame
    return map_frame


class _WaitingMessages:
    """The messages of one topic that wait for tf. Each is passed to `callback` again, for up to TF_WAIT."""

    def __init__(self, node: Node, diagnostics: Diagnostics, topic: str, callback: Callable[[Any], None]) -> None:
        self._callback = callback
        self._try = diagnostics.catch_bad_input(topic, self._deliver_or_keep)
        self._waiting: deque[tuple[Any, float]] = deque()
        self._timer = create_wall_timer(node, tf.PERIOD, self._retry)
        self._timer.cancel()

    def receive(self, message: Any) -> None:
        self._try((message, time.monotonic() + TF_WAIT))

    def _retry(self) -> None:
        self._timer.cancel()
        for _ in range(len(self._waiting)):
            self._try(self._waiting.popleft())

    def _deliver_or_keep(self, entry: tuple[Any, float]) -> None:
        message, deadline = entry
        try:
            self._callback(message)
        except tf.NoTransformError:
            if time.monotonic() > deadline or len(self._waiting) >= MOST_WAITING:
                raise
            self._waiting.append(entry)
            if self._timer.is_canceled():
                self._timer.reset()
