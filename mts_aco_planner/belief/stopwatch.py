"""The age of a search, on a clock that may pause or jump back."""

from __future__ import annotations

import math


class Stopwatch:
    """Counts only the time that runs forwards. At the clock's reading `now`, it shows `elapsed` seconds."""

    def __init__(self, now: float, elapsed: float = 0.0) -> None:
        self.now = now
        self.elapsed = elapsed

    def read(self, now: float) -> bool:
        """Take the clock's reading, and say whether it has jumped back."""
        passed = now - self.now
        self.now = now
        self.elapsed += max(passed, 0.0)
        return passed < 0


def step_at(elapsed: float, step_seconds: float) -> int:
    """The step that is nearest to `elapsed` seconds, as the planner counts it.

    The target has therefore already moved when a UAV that is on time enters its cell.
    """
    return math.floor(elapsed / step_seconds + 0.5)
