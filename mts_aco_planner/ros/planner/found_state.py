"""Whether the target of the present search is found. `target_found` is latched, so its message may be older."""

from __future__ import annotations

from geometry_msgs.msg import PointStamped

from ...model.frames import Position
from ..common.conversions import StampedBelief, read_point, to_seconds


class FoundState:
    """The target counts as found until a belief of a newer search comes. The two messages may arrive in any order."""

    def __init__(self) -> None:
        self._found_at: float | None = None  # This is 0 if the message had no stamp.
        self._belief: StampedBelief | None = None

    @property
    def is_found(self) -> bool:
        if self._found_at is None:
            return False
        is_of_earlier_search = self._belief is not None and 0 < self._found_at < self._belief.started
        return not is_of_earlier_search

    def note_found(self, message: PointStamped) -> Position:
        """Record a `message` from `target_found`, and return the target's position."""
        position = read_point(message.point)
        self._found_at = to_seconds(message.header.stamp)
        return position

    def note_belief(self, belief: StampedBelief) -> None:
        before = self._belief
        self._belief = belief
        if before is None:
            return
        clock_restarted = belief.stamp < before.stamp and belief.stamp == belief.started
        if clock_restarted or (self._found_at == 0 and belief.started > before.started):
            self._found_at = None
