"""Replanning in real time: the solver runs on a worker while the fleet flies on."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import Any

from ..model import Problem
from ..solvers import Result
from .deadline import Deadline
from .replanner import Job, Plan, Replanner, prepare_jobs
from .worker import Worker

RETRY_SECONDS = 1.0
"""How long to wait after the solver has failed."""

CLOSE_SECONDS = 2.0
"""How long to wait at the end for a cancelled solver to return."""

PACE_WINDOW = 3
"""The fleet's pace is measured over this many planning times."""


class PlanningError(RuntimeError):
    """The solver raised. Another plan will be tried."""


class Pace:
    """How far the fleet flies while a plan is made.

    It is measured against the wall clock, so it holds for a fleet that stands still and for a fast simulation alike.
    """

    def __init__(self) -> None:
        self._samples: deque[tuple[float, int]] = deque()

    def note(self, now: float, steps_flown: int, planning_time: float) -> None:
        """Note that the fleet has flown `steps_flown` steps in all at the wall time `now`. Times are in seconds."""
        self._samples.append((now, steps_flown))
        while len(self._samples) > 2 and now - self._samples[1][0] > PACE_WINDOW * planning_time:
            self._samples.popleft()

    def steps_in(self, seconds: float) -> int:
        """The steps that the fleet is expected to fly in the next `seconds`."""
        if len(self._samples) < 2:
            return 0
        start, flown_at_start = self._samples[0]
        end, flown_at_end = self._samples[-1]
        watched = max(end - start, seconds)  # One step that is seen at once says little about the pace.
        if watched <= 0:
            return 0
        return round((flown_at_end - flown_at_start) * seconds / watched)


class BackgroundPlanner:
    """Drives a `Replanner` without ever blocking.

    Args:
        wake: Is called from the worker's thread when there is something to collect.
        clock: Gives the fleet's time in seconds.
    """

    def __init__(self, wake: Callable[[], None], clock: Callable[[], float]) -> None:
        self.replanner = Replanner(clock)
        self.worker = Worker(wake)
        self._pace = Pace()
        self._flying = False
        self._solver = ""
        self._deadline = Deadline()
        self._options: dict[str, Any] = {}
        self._prepared: Future[Any] = Future()
        self._running: tuple[Job, Future[Result]] | None = None
        self._retry_at = 0.0
        self._solved_in = 0.0

    @property
    def compiling(self) -> bool:
        return not self._prepared.done()

    @property
    def planning(self) -> bool:
        return self._running is not None

    def configure(self, solver: str, seconds: float, **options: Any) -> None:
        """Choose the solver, the planning time in `seconds`, and the `options` of `solve`.

        A new solver is compiled at once. A running job is cancelled.
        """
        if solver != self._solver:
            # A failure here needs no report, because the first job fails in the same way.
            self._prepared = self.worker.submit(partial(prepare_jobs, solver))
        self._solver = solver
        self._deadline.seconds = seconds
        self._options = options
        self.replanner.cancel()

    def update(self, problem: Problem, heard_at: float) -> None:
        """Take the latest problem, whose belief came at the time `heard_at` on the wall clock."""
        if self.replanner.update(problem):
            if self.planning and self._deadline.should_restart(heard_at):
                self.replanner.cancel()
            self._deadline.note_belief(heard_at)

    def note_sent(self) -> None:
        """The last job's paths have been sent."""
        self._deadline.note_sent(time.monotonic(), self._solved_in)

    def collect(self) -> Plan | None:
        """The plan that has just been finished or diverted, if any. Raises PlanningError if the solver failed."""
        try:
            plan = self.replanner.divert() or self._finished()
        except Exception as error:
            self.replanner.cancel()
            self._retry_at = time.monotonic() + RETRY_SECONDS
            raise PlanningError(f"the solver failed: {type(error).__name__}: {error}") from error
        if plan is not None:
            self._flying = True
        return plan

    def _finished(self) -> Plan | None:
        if self._running is None:
            return None
        job, future = self._running
        if not future.done():
            return None
        self._running = None
        result = future.result()
        self._solved_in = result.seconds
        return self.replanner.finish(job, result)

    def begin_if_due(self) -> Job | None:
        """Start a job on the worker if one is due, and return it."""
        now = time.monotonic()
        seconds = self._deadline.seconds
        if self._flying:
            self._pace.note(now, self.replanner.steps_flown, seconds)
        expected_seconds = seconds
        if self._solved_in:
            expected_seconds = min(seconds, 2 * self._solved_in)  # A proof of optimality ends a job early.
        lead = self._pace.steps_in(expected_seconds)
        if self.planning or self.compiling or now < self._retry_at or not self.replanner.due(lead):
            return None
        job = self.replanner.begin(lead)
        task = partial(job.solve, self._solver, seconds=self._deadline.begin(now), **self._options)
        self._running = job, self.worker.submit(task)
        return job

    def hold(self) -> None:
        """The fleet has been stopped: drop the running job and the paths."""
        self.replanner.reset()
        self._deadline.forget_belief()
        self._pace = Pace()
        self._flying = False
        self._running = None

    def close(self) -> None:
        self.hold()
        self.worker.close(CLOSE_SECONDS)
