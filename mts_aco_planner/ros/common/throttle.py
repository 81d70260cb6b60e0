"""Fewer wake-ups for fast topics. rclpy spends far longer on waiting for a message than on the message."""

from __future__ import annotations

import time
from typing import Any
from weakref import WeakKeyDictionary

from rclpy.callback_groups import CallbackGroup


class Throttle(CallbackGroup):
    """Lets each of its subscriptions through once in a `period`, so that they are served together.

    A subscription of depth 1 then gets the latest message. A timer or the like must wake the executor.
    """

    def __init__(self) -> None:
        super().__init__()
        self.period = 1e-3  # This is in wall seconds.
        self._served: WeakKeyDictionary[Any, int] = WeakKeyDictionary()

    def can_execute(self, entity: Any) -> bool:
        return self._served.get(entity) != self._turn()

    def beginning_execution(self, entity: Any) -> bool:
        self._served[entity] = self._turn()
        return True

    def ending_execution(self, entity: Any) -> None:
        """The next turn comes with time alone."""

    def _turn(self) -> int:
        return int(time.monotonic() / self.period)
