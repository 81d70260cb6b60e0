"""Whether a message on `target_found` still stands. The topic is latched, so it outlives its search."""

from __future__ import annotations

from geometry_msgs.msg import PointStamped

from ..common.conversions import Position, StampedBelief, read_point, to_seconds


class Find:
    """A find stands until a belief comes from a newer search, in whichever order the two messages arrive."""

    def __init__(self) -> None:
        self._found_at: float | None = None  # 0 for a find without a stamp
        self._belief: StampedBelief | None = None

    @property
    def stands(self) -> bool:
        if self._found_at is None:
            return False
        return not (self._belief and 0 < self._found_at < self._belief.started)

    def hear(self, message: PointStamped) -> Position:
        position = read_point(message.point)
        self._found_at = to_seconds(message.header.stamp)
        return position

    def see(self, belief: StampedBelief) -> None:
        before, self._belief = self._belief, belief
        if before is None:
            return
        clock_restarted = belief.stamp < before.stamp and belief.stamp == belief.started
        if clock_restarted or (self._found_at == 0 and belief.started > before.started):
            self._found_at = None
