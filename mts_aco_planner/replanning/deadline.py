"""How long the solver may take, so that paths follow a belief within the planning time.

If the solver had all of that time, each plan would be late by the work around it. With beliefs that come as often as
plans, each would then wait longer than the last for the plan before it.
"""

from __future__ import annotations

from collections import deque
from statistics import median

LEAST_SHARE = 0.25  # of the planning time, that the solver gets whatever else takes
MEMORY = 5  # plans over which the work around the solver is measured


class Deadline:
    """`seconds` is the planning time. All times are on the wall clock."""

    def __init__(self, seconds: float = 0.0) -> None:
        self.seconds = seconds
        self._overheads: deque[float] = deque([0.0], maxlen=MEMORY)
        self._waiting_since: float | None = None  # when the latest belief came, if no job has begun on it
        self._began, self._answers_belief = 0.0, False

    def note_belief(self, now: float) -> None:
        self._waiting_since = now

    def forget_belief(self) -> None:
        self._waiting_since = None

    def gives_way(self, now: float) -> bool:
        """Whether the running job is dropped for a new belief: it is young, and no belief waits for its paths."""
        return not self._answers_belief and now - self._began < self.seconds / 2

    def begin(self, now: float) -> float:
        """The solver's seconds for a job that begins now. One that is too late already is not hurried."""
        waited = 0.0 if self._waiting_since is None else now - self._waiting_since
        self._began, self._answers_belief, self._waiting_since = now, self._waiting_since is not None, None
        left = self.seconds - waited if waited < self.seconds else self.seconds
        return max(left - median(self._overheads), LEAST_SHARE * self.seconds)

    def note_sent(self, now: float, solver_seconds: float) -> None:
        self._overheads.append(max(now - self._began - solver_seconds, 0.0))
