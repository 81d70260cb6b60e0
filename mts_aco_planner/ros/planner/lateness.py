"""Tells the operator when a UAV does not keep to its paths."""

from __future__ import annotations

from collections import deque
from collections.abc import Mapping

from ..common.diagnostics import Diagnostics

LATE = 3.0
WINDOW = 30.0
"""A UAV is reported while it has lost more than the first many seconds within the second many."""


class LatenessReport:
    """A new path starts where a UAV really is, so the time that it has lost shows in no path. It is counted here."""

    def __init__(self, diagnostics: Diagnostics) -> None:
        self._diagnostics = diagnostics
        self._history: deque[tuple[float, dict[str, float]]] = deque()
        self._late: set[str] = set()

    def note(self, delays: Mapping[str, float], now: float) -> None:
        """Take the seconds that each UAV has lost in all, by the time `now` on the ROS clock."""
        self._history.append((now, dict(delays)))
        while not 0 <= now - self._history[0][0] <= WINDOW or len(self._history) > 10 * WINDOW:
            self._history.popleft()
        before = self._history[0][1]
        late = {name for name, delay in delays.items() if delay - before.get(name, 0.0) > LATE}
        for name in self._late - late:
            self._diagnostics.clear(f"late {name}")
        for name in late:
            self._diagnostics.warn(
                f"late {name}", f"{name} is late: it has lost {delays[name]:.0f} s against its paths"
            )
        self._late = late
