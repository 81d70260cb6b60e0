"""Replanning in real time: the solver runs on a worker while the fleet flies on."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from functools import partial
from typing import Any

from ..model import Problem
from ..solvers import Result
from .base import AnyJob, AnyPlan, BaseReplanner
from .deadline import Deadline
from .memory import TRIM_JOBS, freeze_objects, trim_memory
from .replanner import Replanner
from .routes.replanner import RouteReplanner
from .worker import Worker

RETRY_SECONDS = 1.0
"""How long to wait after the solver has failed."""

CLOSE_SECONDS = 2.0
"""How long to wait at the end for a cancelled solver to return."""

PACE_WINDOW = 3
"""The fleet's pace is measured over this many planning times."""


class PlanningError(RuntimeError):
    """Planning has failed, and will be tried again. With `must_hold`, the last plan is no longer safe to fly."""

    def __init__(self, message: str, must_hold: bool) -> None:
        super().__init__(message)
        self.must_hold = must_hold


class FleetPace:
    """How far the fleet gets while a plan is made, in the unit of its replanner's `progress`.

    It is measured against the wall clock, so it holds for a fleet that stands still and for a fast simulation alike.
    """

    def __init__(self) -> None:
        self._samples: deque[tuple[float, float]] = deque()

    def note(self, now: float, progress: float, planning_time: float) -> None:
        """Note that the fleet has made this `progress` in all at the wall time `now`. Times are in seconds."""
        self._samples.append((now, progress))
        while len(self._samples) > 2 and now - self._samples[1][0] > PACE_WINDOW * planning_time:
            self._samples.popleft()

    def progress_in(self, seconds: float) -> float:
        """The progress that the fleet is expected to make in the next `seconds`."""
        if len(self._samples) < 2:
            return 0
        start, flown_at_start = self._samples[0]
        end, flown_at_end = self._samples[-1]
        watched = max(end - start, seconds)  # One step that is seen at once says little about the pace.
        if watched <= 0:
            return 0
        return max(flown_at_end - flown_at_start, 0) * seconds / watched


class BackgroundPlanner:
    """Drives a replanner without ever blocking.

    Args:
        wake: Is called from the worker's thread when there is something to collect.
        clock: Gives the fleet's time in seconds.
    """

    def __init__(self, wake: Callable[[], None], clock: Callable[[], float]) -> None:
        self.replanner: BaseReplanner[Any] = Replanner(clock)
        self._is_timed = False
        self._clock = clock
        self.worker = Worker(wake)
        self._pace = FleetPace()
        self._flying = False
        self._solver = ""
        self._deadline = Deadline()
        self._options: dict[str, Any] = {}
        self._prepared: Future[Any] = Future()
        self._running: tuple[AnyJob, Future[Result]] | None = None
        self._jobs = 0
        self._retry_at = 0.0
        self._solved_in = 0.0

    @property
    def compiling(self) -> bool:
        return not self._prepared.done()

    @property
    def planning(self) -> bool:
        return self._running is not None

    def configure(
        self, solver: str, seconds: float, timed: bool = False, acceleration: float = 0.0, **options: Any
    ) -> None:
        """Choose the solver, the planning time in `seconds`, the model, and the `options` of `solve`.

        `acceleration` goes to the replanner. A new solver is compiled at once. A running job is cancelled.
        """
        is_other_model = timed != self._is_timed
        if is_other_model:
            self.hold()
            self.replanner = RouteReplanner(self._clock) if timed else Replanner(self._clock)
            self._is_timed = timed
        if solver != self._solver or is_other_model:
            # A failure here needs no report, because the first job fails in the same way.
            self._prepared = self.worker.submit(partial(self.replanner.prepare, solver))
            self.worker.submit(freeze_objects)
        self.replanner.configure(seconds, acceleration)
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

    def request(self) -> None:
        self.replanner.request()

    def note_sent(self) -> None:
        """The last job's paths have been sent."""
        self._deadline.note_sent(time.monotonic(), self._solved_in)

    def collect(self) -> AnyPlan | None:
        """The plan that has just been finished or diverted, if any. Raises PlanningError."""
        with self._retried_on_failure("the paths could not be led around the closed cells", must_hold=True):
            plan = self.replanner.divert()
        with self._retried_on_failure("the solver failed", must_hold=False):
            plan = plan or self._finished()
        if plan is not None:
            self._flying = True
        return plan

    @contextmanager
    def _retried_on_failure(self, what: str, must_hold: bool) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if must_hold:
                self.hold()
            self.replanner.cancel()
            self._retry_at = time.monotonic() + RETRY_SECONDS
            raise PlanningError(f"{what}: {type(error).__name__}: {error}", must_hold) from error

    def _finished(self) -> AnyPlan | None:
        if self._running is None:
            return None
        job, future = self._running
        if not future.done():
            return None
        self._running = None
        result = future.result()
        self._solved_in = result.seconds
        return self.replanner.finish(job, result)

    def begin_if_due(self) -> AnyJob | None:
        """Start a job on the worker if one is due, and return it. Raises PlanningError."""
        now = time.monotonic()
        seconds = self._deadline.seconds
        if self._flying:
            self._pace.note(now, self.replanner.progress, seconds)
        expected_seconds = seconds
        if self._solved_in:
            expected_seconds = min(seconds, 2 * self._solved_in)  # A proof of optimality ends a job early.
        lead = self._pace.progress_in(expected_seconds)
        if self.planning or self.compiling or now < self._retry_at:
            return None
        with self._retried_on_failure("no plan could be begun", must_hold=True):
            if not self.replanner.due(lead):
                return None
            job: AnyJob = self.replanner.begin(lead)
        task = partial(job.solve, self._solver, seconds=self._deadline.begin(now), **self._options)
        self._running = job, self.worker.submit(task)
        self._jobs += 1
        if self._jobs % TRIM_JOBS == 0:
            self.worker.submit(trim_memory)
        return job

    def hold(self) -> None:
        """The fleet has been stopped: drop the running job and the paths."""
        self.replanner.reset()
        self._deadline.forget_belief()
        self._pace = FleetPace()
        self._flying = False
        self._running = None

    def close(self) -> None:
        self.hold()
        self.worker.close(CLOSE_SECONDS)
