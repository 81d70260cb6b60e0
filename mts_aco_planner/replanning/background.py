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

RETRY_SECONDS = 1.0  # after a solver has failed
CLOSE_SECONDS = 2.0  # for a cancelled solver to return
PACE_WINDOW = 3  # planning times over which the fleet's pace is measured


class PlanningError(RuntimeError):
    """The solver raised. Another plan will be tried."""


class Pace:
    """How far the fleet flies while a plan is made.

    It is measured against the wall clock, so it holds for a fleet that stands still and for a fast simulation alike.
    """

    def __init__(self) -> None:
        self._samples: deque[tuple[float, int]] = deque()

    def note(self, now: float, steps_flown: int, planning_time: float) -> None:
        self._samples.append((now, steps_flown))
        while len(self._samples) > 2 and now - self._samples[1][0] > PACE_WINDOW * planning_time:
            self._samples.popleft()

    def steps_in(self, seconds: float) -> int:
        if len(self._samples) < 2:
            return 0
        (start, flown_then), (end, flown_now) = self._samples[0], self._samples[-1]
        watched = max(end - start, seconds)  # one step that is seen at once says little of the pace
        return round((flown_now - flown_then) * seconds / watched) if watched > 0 else 0


class BackgroundPlanner:
    """Drives a Replanner without ever blocking. `wake` is called from the worker when there is something to collect."""

    def __init__(self, wake: Callable[[], None], clock: Callable[[], float]) -> None:
        self.replanner = Replanner(clock)
        self.worker = Worker(wake)
        self._pace = Pace()
        self._flying = False
        self._solver, self._deadline = "", Deadline()
        self._options: dict[str, Any] = {}
        self._prepared: Future[Any] = Future()
        self._running: tuple[Job, Future[Result]] | None = None
        self._retry_at = self._solved_in = 0.0

    @property
    def compiling(self) -> bool:
        return not self._prepared.done()

    @property
    def planning(self) -> bool:
        return self._running is not None

    def configure(self, solver: str, seconds: float, **options: Any) -> None:
        """Choose the solver, which is compiled at once, and the options of `solve`. This cancels a running job."""
        if solver != self._solver:
            self._prepared = self.worker.submit(partial(prepare_jobs, solver))  # `solve` meets any failure again
        self._solver, self._deadline.seconds, self._options = solver, seconds, options
        self.replanner.cancel()

    def update(self, problem: Problem, heard_at: float) -> None:
        """Take the latest problem, whose belief came at this time on the wall clock."""
        if self.replanner.update(problem):
            if self.planning and self._deadline.gives_way(heard_at):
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
        self._flying |= plan is not None
        return plan

    def _finished(self) -> Plan | None:
        if self._running is None or not self._running[1].done():
            return None
        (job, outcome), self._running = self._running, None
        self._solved_in = outcome.result().seconds
        return self.replanner.finish(job, outcome.result())

    def begin_if_due(self) -> Job | None:
        now, seconds = time.monotonic(), self._deadline.seconds
        if self._flying:
            self._pace.note(now, self.replanner.steps_flown, seconds)
        expected = min(seconds, 2 * self._solved_in) if self._solved_in else seconds  # a proof ends a job early
        lead = self._pace.steps_in(expected)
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
        self._pace, self._flying, self._running = Pace(), False, None

    def close(self) -> None:
        self.hold()
        self.worker.close(CLOSE_SECONDS)
