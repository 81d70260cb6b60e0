"""How long the solver may take, so that paths follow a belief within the planning time.

If the solver had all of that time, each plan would be late by the work around it. With beliefs that come as often as
plans, each would then wait longer than the last for the plan before it.
"""

from __future__ import annotations

from collections import deque
from statistics import median

LEAST_SHARE = 0.25
"""The solver gets at least this share of the planning time."""

MEASURED_PLANS = 5
"""The work around the solver is measured over this many plans."""


class Deadline:
    """`seconds` is the planning time. All times are on the wall clock."""

    def __init__(self, seconds: float = 0.0) -> None:
        self.seconds = seconds
        self._overheads: deque[float] = deque([0.0], maxlen=MEASURED_PLANS)
        self._waiting_since: float | None = None  # when the latest belief came, if no job has begun on it
        self._began = 0.0
        self._is_for_new_belief = False  # whether a new belief was waiting when the last job began

    def note_belief(self, now: float) -> None:
        self._waiting_since = now

    def forget_belief(self) -> None:
        self._waiting_since = None

    def should_restart(self, now: float) -> bool:
        """Whether to drop the running job for a belief that comes `now`.

        That is so if the job is less than half done, and was not itself begun for a new belief.
        """
        return not self._is_for_new_belief and now - self._began < self.seconds / 2

    def begin(self, now: float) -> float:
        """The solver's seconds for a job that begins `now`. A job that is too late already is not hurried."""
        left = self.seconds
        if self._waiting_since is not None:
            waited = now - self._waiting_since
            if waited < self.seconds:
                left -= waited
        self._began = now
        self._is_for_new_belief = self._waiting_since is not None
        self._waiting_since = None
        return max(left - median(self._overheads), LEAST_SHARE * self.seconds)

    def note_sent(self, now: float, solver_seconds: float) -> None:
        """Note that the last job's paths were sent `now`, and that its solver took `solver_seconds`."""
        self._overheads.append(max(now - self._began - solver_seconds, 0.0))
