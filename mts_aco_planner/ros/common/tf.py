"""The one module that knows whether tf2 is installed."""

from __future__ import annotations

import time
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import zip_longest

from rclpy.node import Node
from rclpy.serialization import deserialize_message
from rclpy.time import Time

from ...errors import InputError
from ...model.frames import Transform
from .conversions import read_point
from .polling import PolledSubscription
from .qos import best_effort, latched
from .spin import create_wall_timer, ros_time

try:
    from tf2_msgs.msg import TFMessage
    from tf2_ros import Buffer, TransformException
except ImportError:
    AVAILABLE = False
else:
    AVAILABLE = True

PERIOD = 0.05  # Wall seconds between two readings of /tf.
BUDGET = 0.005  # Wall seconds that one reading may spend on storing transforms.
DEPTH = 400  # This many messages may wait for a reading.
CLOCK_JUMP = 1.0  # A clock that goes back by more seconds than this has restarted.
AUTHORITY = "default_authority"  # tf2's name for an unknown publisher.


class NoTransformError(InputError):
    """tf does not join two frames. It may do so a moment later."""


class TfListener:
    """Fills a tf2 buffer, in a bounded share of the node's time.

    tf2's own listener wakes the executor for each message, so a fast /tf would starve the node's other work.
    """

    def __init__(self, node: Node) -> None:
        self._node = node
        self._buffer = Buffer()
        self._moving = PolledSubscription(node, TFMessage, "/tf", [best_effort(DEPTH)])
        self._static = PolledSubscription(node, TFMessage, "/tf_static", [latched(DEPTH)])
        self._read_at = 0.0
        create_wall_timer(node, PERIOD, self._read)

    def look_up(self, source: str, target: str, stamp: float) -> Transform:
        """From the frame `source` to the frame `target` at the time `stamp`. A stamp of 0 means the latest."""
        when = Time(nanoseconds=max(round(stamp * 1e9), 0))
        try:
            found = self._buffer.lookup_transform_core(target.lstrip("/"), source.lstrip("/"), when).transform
        except TransformException as error:
            raise NoTransformError(f"tf says: {str(error).strip(' .')}") from None
        q = found.rotation
        return Transform.of_quaternion((q.x, q.y, q.z, q.w), read_point(found.translation))

    def _read(self) -> None:
        now = ros_time(self._node)
        if now < self._read_at - CLOCK_JUMP:  # The buffer would refuse every new transform as too old.
            self._buffer.clear()
        self._read_at = now
        for message in self._static.take_all():
            for transform in deserialize_message(message.serialized, TFMessage).transforms:
                self._buffer.set_transform_static(transform, AUTHORITY)
        waiting = [message.serialized for message in self._moving.take_all()]
        deadline = time.monotonic() + BUDGET
        for serialized in newest_of_each_frame_first(waiting):
            for transform in deserialize_message(serialized, TFMessage).transforms:
                self._buffer.set_transform(transform, AUTHORITY)
            if time.monotonic() > deadline:
                break


def newest_of_each_frame_first(messages: Iterable[bytes]) -> Iterator[bytes]:
    """Order serialized TFMessages so that the end can be dropped, and a slow frame is not lost among fast ones."""
    by_frame = defaultdict(list)
    for serialized in messages:
        by_frame[_first_child_frame(serialized)].append(serialized)
    slowest_first = sorted(by_frame.values(), key=len)
    for one_of_each in zip_longest(*map(reversed, slowest_first)):
        yield from filter(None, one_of_each)


def _first_child_frame(serialized: bytes) -> bytes:
    """In CDR, the parent's name follows 16 bytes of header, count and stamp. A name has a length, and is padded."""
    parent_length = int.from_bytes(serialized[16:20], "little")
    child_start = 20 + parent_length + -parent_length % 4 + 4
    return serialized[child_start:].partition(b"\0")[0]
