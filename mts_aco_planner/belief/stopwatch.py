"""The age of a search, on a clock that may pause, jump back, or have several publishers."""

from __future__ import annotations

import math
from collections import deque

LEAST_JUMP = 1.0
"""In seconds. If the clock falls back by less, the stopwatch waits for it to catch up."""
MAX_CLOCKS = 8


class Stopwatch:
    """Counts only the time that runs forwards. At the clock's reading `now`, it shows `elapsed` seconds.

    Readings may alternate between clocks that disagree. So each jump back begins another clock, and a reading
    belongs to the clock that it fits best. A return to the clock that is ahead then adds no time.
    """

    def __init__(self, now: float, elapsed: float = 0.0) -> None:
        self.now = now
        self.elapsed = elapsed
        self.clocks = 1
        """How many clocks there are, if that is known. A jump forwards may then be the first reading of another."""
        self._zeros = deque([now - elapsed], maxlen=MAX_CLOCKS)  # what each clock read at the start of the search

    def read(self, now: float) -> bool:
        """Take the clock's reading, and say whether it has jumped back, or to another clock."""
        self.now = now
        elapsed = now - min(self._zeros, key=lambda zero: abs(now - zero - self.elapsed))
        is_clock_missing = len(self._zeros) < min(self.clocks, MAX_CLOCKS)
        if elapsed < self.elapsed - LEAST_JUMP or (is_clock_missing and elapsed > self.elapsed + LEAST_JUMP):
            self._zeros.append(now - self.elapsed)
            return True
        self.elapsed = max(elapsed, self.elapsed)
        return False


def step_at(elapsed: float, step_seconds: float) -> int:
    """The step that is nearest to `elapsed` seconds, as the planner counts it.

    The target has therefore already moved when a UAV that is on time enters its cell.
    """
    return math.floor(elapsed / step_seconds + 0.5)
