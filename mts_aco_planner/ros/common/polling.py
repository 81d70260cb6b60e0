"""Subscriptions that are read on demand, and that say which publisher sent each message.

rclpy on Humble and Jazzy does not pass on a message's publisher, although rcl knows it. So messages are taken with
rcl's own C function. The executor never waits for these subscriptions, and a message on one costs no wake-up.
"""

from __future__ import annotations

import ctypes
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

from rclpy.callback_groups import CallbackGroup
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node
from rclpy.qos import QoSProfile

from .qos import create_subscription

GID_BYTES = 16  # Humble pads a publisher's id with zeros to 24 bytes.
NO_SEQUENCE_NUMBER = 2**64 - 1  # Not every middleware numbers its messages.
MOST_AT_ONCE = 1000  # A poll ends after this many messages, however fast they come.


class Received(NamedTuple):
    """A serialized message. `number` grows with each message of one `publisher`."""

    publisher: bytes
    number: int
    serialized: bytes


class PolledSubscription:
    """Listens to `topic` with each of `profiles`."""

    def __init__(self, node: Node, message_type: type, topic: str, profiles: Sequence[QoSProfile]) -> None:
        self._node = node
        self._subscriptions = [
            create_subscription(node, message_type, topic, lambda _: None, qos, callback_group=_NeverExecuted())
            for qos in profiles
        ]
        self._last_numbers: dict[bytes, int] = {}

    def take_all(self) -> list[Received]:
        """What has come since the last call. A message may come once for each profile."""
        return [message for subscription in self._subscriptions for message in _take(subscription)]

    def take_new(self) -> Iterator[Received]:
        """What has come since the last call: once each, and never a message older than its publisher's last."""
        for message in sorted(self.take_all(), key=lambda message: message.number):
            if message.number > self._last_numbers.get(message.publisher, -1):
                self._last_numbers[message.publisher] = message.number
                yield message

    def destroy(self) -> None:
        for subscription in self._subscriptions:
            self._node.destroy_subscription(subscription)


class _NeverExecuted(CallbackGroup):
    def can_execute(self, entity: Any) -> bool:
        return False


class _Allocator(ctypes.Structure):
    """rcutils_allocator_t"""

    _fields_ = (("functions", ctypes.c_void_p * 4), ("state", ctypes.c_void_p))


class _SerializedMessage(ctypes.Structure):
    """rcutils_uint8_array_t"""

    _fields_ = (
        ("buffer", ctypes.c_void_p),
        ("length", ctypes.c_size_t),
        ("capacity", ctypes.c_size_t),
        ("allocator", _Allocator),
    )


class _MessageInfo(ctypes.Structure):
    """rmw_message_info_t, with room for the fields that follow the publisher's id."""

    _fields_ = (
        ("source_timestamp", ctypes.c_int64),
        ("received_timestamp", ctypes.c_int64),
        ("publication_sequence_number", ctypes.c_uint64),
        ("reception_sequence_number", ctypes.c_uint64),
        ("implementation", ctypes.c_void_p),
        ("publisher_gid", ctypes.c_uint8 * GID_BYTES),
        ("room", ctypes.c_uint8 * 128),
    )


@cache
def _rcl() -> ctypes.PyDLL:
    """The libraries that rclpy itself has loaded. A PyDLL keeps the GIL, so a call never waits for another thread."""
    library = ctypes.PyDLL(rclpy_implementation.__file__)
    library.rcutils_get_default_allocator.restype = _Allocator
    return library


def _take(subscription: Any) -> Iterator[Received]:
    rcl = _rcl()
    message = _SerializedMessage(allocator=rcl.rcutils_get_default_allocator())
    info = _MessageInfo()
    with subscription.handle:
        handle = ctypes.c_void_p(subscription.handle.pointer)
        try:
            for _ in range(MOST_AT_ONCE):
                if rcl.rcl_take_serialized_message(handle, ctypes.byref(message), ctypes.byref(info), None) != 0:
                    return
                serialized = ctypes.string_at(message.buffer, message.length)
                yield Received(bytes(info.publisher_gid), _number(info), serialized)
        finally:
            rcl.rcutils_uint8_array_fini(ctypes.byref(message))


def _number(info: _MessageInfo) -> int:
    if info.publication_sequence_number in (0, NO_SEQUENCE_NUMBER):
        return info.source_timestamp
    return info.publication_sequence_number
