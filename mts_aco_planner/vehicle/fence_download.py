"""Reads PX4's geofence, and keeps it up to date."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from . import px4
from .px4 import FenceItem, Message, Send

RETRY = 0.5  # wall seconds until a request that has no answer is sent again
REFRESH = 10.0  # wall seconds between readings
STALLED = 3.0  # wall seconds without an answer, after which a download begins anew


class FenceDownload:
    """`items` is the last complete geofence, or None before the first.

    PX4 announces a checksum of its fence. That is 0 for an empty fence and in older releases, and then it is polled.
    """

    def __init__(self, send: Send) -> None:
        self._send = send
        self._announced = 0
        self._checksum = 0  # what was announced when the last download began
        self._count: int | None = None
        self._received: list[FenceItem] | None = None  # None while no download runs
        self._asked_at = -math.inf
        self._progress_at = -math.inf
        self.items: tuple[FenceItem, ...] | None = None

    def note(self, message: Message, wall: float) -> None:
        fields = message.fields
        if message.name == "MISSION_CURRENT":
            self._announced = fields.get("fence_id", 0)
        elif self._received is not None and fields.get("mission_type") == px4.FENCE:
            if message.name == "MISSION_COUNT" and self._count is None:
                self._count = fields["count"]
            elif message.name == "MISSION_ITEM_INT" and self._count and fields["seq"] == len(self._received):
                self._received.append(_fence_item(fields))
            else:
                return
            self._progress_at = wall
            self._asked_at = -math.inf

    def tick(self, wall: float) -> None:
        if self._is_due(wall):
            self._checksum = self._announced
            self._count = None
            self._received = []
            self._progress_at = wall
        if self._received is None or wall - self._asked_at < RETRY:
            return
        self._asked_at = wall
        if self._count is None:
            self._ask("MISSION_REQUEST_LIST")
        elif len(self._received) < self._count:
            self._ask("MISSION_REQUEST_INT", seq=len(self._received))
        else:
            self._ask("MISSION_ACK", type=0)
            self.items = tuple(self._received)
            self._received = None

    def _is_due(self, wall: float) -> bool:
        waited = wall - self._progress_at
        if self._received is not None:
            return waited > STALLED
        return self.items is None or self._announced != self._checksum or (not self._announced and waited > REFRESH)

    def _ask(self, name: str, **fields: int) -> None:
        self._send(Message(name, {"mission_type": px4.FENCE, **fields}))


def _fence_item(fields: Mapping[str, Any]) -> FenceItem:
    return FenceItem(fields["command"], fields["param1"], fields["x"] / 1e7, fields["y"] / 1e7)
