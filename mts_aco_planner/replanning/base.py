"""What replanning is in both models. There are no threads here, and the caller brings the clock.

    replanner.update(problem)                     # the belief and the UAVs, as they are now
    if replanner.due():
        job = replanner.begin()
        plan = replanner.finish(job, job.solve("auto", iterations=50))

The fleet may fly on, and `update` may be called, between `begin` and `finish`.
"""

from __future__ import annotations

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from ..model import Problem
from ..model.arrays import Floats
from ..solvers import Result
from .problem_changes import closes_same_cells

RESERVE = 0.25
"""A share of the horizon or the duration. A plan with no more left than this is near its end."""


class Timetable(NamedTuple):
    """One UAV's waypoints in the map frame, and the time on the fleet's clock at which each is due."""

    points: Floats
    dues: Floats
    elevations: Floats | None = None
    """On the datum of the terrain. None means flat ground."""


class AnyJob(Protocol):
    """One run of the solver. It shares nothing with its replanner but `cancel`, so any thread may solve it."""

    @property
    def cancel(self) -> threading.Event: ...

    def solve(self, solver: str = "auto", *, seconds: float | None = None, **options: Any) -> Result: ...


class AnyPlan(Protocol):
    """What the fleet is to fly from now on."""

    @property
    def job(self) -> AnyJob: ...

    @property
    def timetables(self) -> dict[str, Timetable]: ...

    @property
    def seconds(self) -> float:
        """How long it holds."""

    def scored(self) -> Result: ...


JobType = TypeVar("JobType", bound=AnyJob)


class BaseReplanner(ABC, Generic[JobType]):
    """Follows the fleet along its plan, and says when a new plan is due. `clock` gives the fleet's time in seconds.

    A belief may change faster than plans are made, so a new one lets the running job finish, and is planned for next.
    Only what makes a job useless cancels it: another grid, fleet or airspace, or a call of `cancel`.
    """

    def __init__(self, clock: Callable[[], float] = lambda: 0.0) -> None:
        self.delays: dict[str, float] = {}
        """The seconds that each UAV has lost against its plans, since the fleet last stood still."""
        self._clock = clock
        self._problem: Problem | None = None
        self._job: JobType | None = None
        self._requested = False

    def update(self, problem: Problem) -> bool:
        """Take the latest belief, airspace and UAVs, and say whether the belief has changed."""
        before = self._problem
        self._problem = problem
        is_new_belief = before is None or not np.array_equal(before.belief, problem.belief)
        if before is None or before.grid != problem.grid:
            self._on_other_grid()
        elif _fleet_and_horizon(before) != _fleet_and_horizon(problem) or not closes_same_cells(before, problem):
            self.cancel()
        elif is_new_belief:
            self.request()
        return is_new_belief

    def request(self) -> None:
        """Plan again, after the running job if there is one."""
        self._requested = True

    def cancel(self) -> None:
        """Drop the running job, and plan again."""
        if self._job:
            self._job.cancel.set()
        self._job = None
        self.request()

    def reset(self) -> None:
        """Cancel, and forget the plan too: the fleet no longer flies it."""
        self.cancel()
        self.delays = {}

    def due(self, lead: float = 0) -> bool:
        """Whether to begin a job, during which the fleet's `progress` will grow by about `lead`."""
        if self._problem is None or self._job is not None:
            return False
        return self._requested or self._needs_plan(self._problem, lead)

    def _on_other_grid(self) -> None:
        self.reset()

    @property
    @abstractmethod
    def progress(self) -> float:
        """How far the fleet has come over all its plans, in the model's unit: steps or seconds."""

    @staticmethod
    @abstractmethod
    def prepare(solver: str) -> None:
        """Compile what the jobs of `solver` need."""

    @abstractmethod
    def configure(self, planning_time: float, acceleration: float) -> None:
        """Take the seconds that a job may last, and the m/s² that due times may ask of a UAV, with 0 for any."""

    @abstractmethod
    def locate(self, *whereabouts: Any, **named: Any) -> None:
        """Take the present state of the problem's UAVs. Each model has its own arguments."""

    @abstractmethod
    def _needs_plan(self, problem: Problem, lead: float) -> bool:
        """Whether the plan is near its end, or a UAV can no longer keep to it."""

    @abstractmethod
    def begin(self, lead: float = 0) -> JobType:
        """Start a job that plans from `lead` further along the present plan."""

    @abstractmethod
    def finish(self, job: JobType, result: Result) -> AnyPlan | None:
        """Adopt a job's result. None if the job was cancelled, or came too late."""

    @abstractmethod
    def divert(self) -> AnyPlan | None:
        """If the airspace has changed under the plan being flown, lead the fleet around it at once."""


def _fleet_and_horizon(problem: Problem) -> tuple[object, ...]:
    return [(uav.name, uav.destination) for uav in problem.uavs], problem.horizon, problem.duration
