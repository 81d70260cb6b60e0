"""When to plan paths in steps again, and from where."""

from __future__ import annotations

import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from statistics import median_low
from typing import Any

import numpy as np

from ..model import Cell, Grid, Paths, Problem, Uav
from ..model.arrays import Floats
from ..solvers import Result, Stop, prepare, solve
from ..solvers.bounds import quick_gain
from ..solvers.core.board import make_board
from .base import RESERVE, BaseReplanner, Timetable
from .plan_choice import choose, rescored, with_paths
from .problem_changes import closes_same_cells, forecast, is_same, placed
from .progress import PathProgress, uses_up_range
from .repair import repair
from .step_heights import over_terrain
from .step_times import step_durations


@dataclass(frozen=True, eq=False)
class Job:
    """One run of the solver for a fleet that flies in steps."""

    problem: Problem  # as it was when the job began
    committed: Paths  # what each UAV is expected to fly meanwhile, its present cell first
    warm_start: Paths | None  # the rest of the last plan, from the end of `committed`
    cancel: threading.Event = field(default_factory=threading.Event)

    def solve(
        self, solver: str = "auto", *, seconds: float | None = None, iterations: int | None = None, **options: Any
    ) -> Result:
        """The plan to fly from where the UAVs will be.

        `solver` runs for `seconds` or `iterations`, whichever ends first. `options` go to `solvers.solve`.
        """
        stop = Stop(seconds=seconds, iterations=iterations, cancel=self.cancel)
        problem = forecast(self.problem, self.committed)
        solved = solve(problem, solver, stop=stop, warm_start=self.warm_start, **options)
        if self.cancel.is_set():
            return solved
        return choose(problem, solved, self.warm_start)

    def is_for(self, problem: Problem) -> bool:
        """Whether this is the very problem that the solver is given."""
        return all(len(path) == 1 for path in self.committed.values()) and is_same(self.problem, problem)


@dataclass(frozen=True, eq=False)
class Plan:
    """Legal paths from the cells that the UAVs are in now, and the job and result that they were made from."""

    problem: Problem
    paths: Paths
    job: Job
    result: Result
    timetables: dict[str, Timetable] = field(default_factory=dict)

    @property
    def seconds(self) -> float:
        return max(self.problem.seconds, *(float(each.dues[-1] - each.dues[0]) for each in self.timetables.values()))

    def scored(self) -> Result:
        """The result with these paths, and with a score and a bound that hold for this problem."""
        if self.job.is_for(self.problem):
            return with_paths(self.problem, self.result, self.paths)
        result = rescored(self.problem, self.result, self.paths)
        return replace(result, lower_bound=min(_quick_bound(self.problem), result.expected_time))


def _quick_bound(problem: Problem) -> float:
    """No plan has a lower ET, whatever the problem's objective."""
    board = make_board(replace(problem, objective="expected_time"))
    return max(problem.horizon - float(quick_gain(board, board.value)), 0.0)


def _following_the_ground(problem: Problem, steps: dict[str, Timetable]) -> dict[str, Timetable]:
    if problem.terrain is None:
        return steps
    return {uav.name: over_terrain(problem, uav, steps[uav.name]) for uav in problem.uavs}


def prepare_jobs(solver: str) -> None:
    """Compile, or load from the disk cache, all that a job of `solver` and the score of its plan need."""
    prepare(solver)
    problem = Problem(Grid(4, 1), np.eye(1, 4, 3), [Uav("a", (0, 0))], 1)
    choose(problem, solve(problem, solver, stop=Stop(iterations=1)), rest={"a": [(0, 0)]})
    _quick_bound(problem)


class Replanner(BaseReplanner[Job]):
    """`clock` gives the fleet's time in seconds, by which hovers are counted."""

    def __init__(self, clock: Callable[[], float] = lambda: 0.0) -> None:
        super().__init__(clock)
        self.acceleration = 0.0
        """Above 0, steps are made long enough for UAVs that speed up and brake with this many m/s²."""
        self._steps_flown = 0
        self._cells: dict[str, Cell] = {}
        self._ranges: dict[str, float | None] = {}
        self._progress: dict[str, PathProgress] = {}
        self._plan: Plan | None = None
        self._steps: dict[str, Timetable] = {}  # The plan's timetables, with one waypoint a step.
        self._flown_at_begin: dict[str, int] = {}
        self._behind: dict[str, float] = {}  # in seconds
        self._located_at = 0.0

    prepare = staticmethod(prepare_jobs)

    def configure(self, planning_time: float, acceleration: float) -> None:
        self.acceleration = acceleration

    @property
    def progress(self) -> float:
        return self._steps_flown

    def update(self, problem: Problem) -> bool:
        is_new_belief = super().update(problem)
        self.locate({uav.name: uav.cell for uav in problem.uavs}, {uav.name: uav.range for uav in problem.uavs})
        return is_new_belief

    def locate(self, cells: Mapping[str, Cell], ranges: Mapping[str, float | None] | None = None) -> None:
        """Take new cells, and the metres left to fly, for the same fleet and belief. This is cheap on any grid."""
        self._cells = dict(cells)
        self._ranges.update(ranges or {})
        self._progress = {name: progress for name, progress in self._progress.items() if name in cells}
        now = self._now()
        steps = {name: progress.advance(cells[name], now) for name, progress in self._progress.items()}
        self._steps_flown += max(steps.values(), default=0)
        self._count_delays(steps, max(self._clock() - self._located_at, 0.0))
        self._located_at = self._clock()

    def _count_delays(self, steps_flown: Mapping[str, int], seconds_passed: float) -> None:
        """The step that a UAV is flying does not count as lost."""
        for name, flown in steps_flown.items():
            assert self._problem is not None
            if flown or self._progress[name].steps_left:
                step = self._problem.step_seconds
                self._behind[name] = max(self._behind.get(name, 0.0) + seconds_passed - flown * step, 0.0)
                self.delays[name] = max(self._behind[name] - step, 0.0)

    def reset(self) -> None:
        super().reset()
        self._progress = {}
        self._behind = {}

    def _needs_plan(self, problem: Problem, lead: float) -> bool:
        reserve = round(lead) + int(RESERVE * problem.horizon)
        return any(self._uav_needs_plan(problem, uav, reserve) for uav in problem.uavs)

    def _uav_needs_plan(self, problem: Problem, uav: Uav, reserve: int) -> bool:
        progress = self._progress.get(uav.name)
        if progress is None:
            return False
        is_near_end = progress.flown > 0 and progress.steps_left <= reserve and not progress.is_last
        return (
            is_near_end
            or progress.has_strayed(self._cells[uav.name])
            or progress.exceeds_range(problem, uav, self._ranges.get(uav.name))
        )

    def begin(self, lead: float = 0) -> Job:
        problem = self._present()
        ahead = {name: [cell] for name, cell in self._cells.items()}
        for name, progress in self._progress.items():
            ahead[name] = progress.rest_from(problem, self._cells[name])
        steps = max(round(lead), 1 if self.acceleration else 0)  # A real UAV is already turning towards its next cell.
        committed = {name: path[: steps + 1] for name, path in ahead.items()}
        rest = {name: path[len(committed[name]) - 1 :] for name, path in ahead.items()}
        self._flown_at_begin = {name: progress.flown for name, progress in self._progress.items()}
        warm_start = rest if self._progress else None
        self._job = Job(problem, committed, warm_start)
        self._requested = False
        return self._job

    def finish(self, job: Job, result: Result) -> Plan | None:
        """Fit a job's result to where the fleet is now, and adopt it. None if the job was cancelled."""
        if job is not self._job:
            return None
        self._job = None
        problem = self._present()
        intended = {name: committed[:-1] + list(result.paths[name]) for name, committed in job.committed.items()}
        flown = {name: progress.flown - self._flown_at_begin[name] for name, progress in self._progress.items()}
        paths = repair(problem, intended, flown)
        if any(self._deviated(name, job.committed[name], intended[name]) for name in paths):
            self.request()
        return self._adopt(Plan(problem, paths, job, result))

    def divert(self) -> Plan | None:
        if not (self._progress and self._plan and self._problem):
            return None
        if closes_same_cells(self._plan.problem, self._problem):
            return None
        problem = self._present()
        rest = {name: [cell] for name, cell in self._cells.items()}
        rest.update({name: progress.rest for name, progress in self._progress.items()})
        self.cancel()
        return self._adopt(replace(self._plan, problem=problem, paths=repair(problem, rest, {})))

    def _adopt(self, plan: Plan) -> Plan:
        # A hover that has begun goes on under the new plan.
        since = {name: progress.since for name, progress in self._progress.items()}
        self._steps = self._timetables(plan)
        plan = replace(plan, timetables=_following_the_ground(plan.problem, self._steps))
        self._plan = plan
        self._progress = {}
        for uav in plan.problem.uavs:
            path = plan.paths[uav.name]
            is_last = uses_up_range(plan.problem, uav, path)
            self._progress[uav.name] = PathProgress(path, since.get(uav.name, self._now()), is_last=is_last)
        return plan

    def _timetables(self, plan: Plan) -> dict[str, Timetable]:
        firsts = {name: self._first_dues(name, path) for name, path in plan.paths.items()}
        if plan.problem.separation and len({tuple(dues) for dues in firsts.values()}) > 1:
            firsts = dict.fromkeys(firsts, np.array([median_low(dues[0] for dues in firsts.values())]))
        timetables = {}
        for name, durations in step_durations(plan.problem, plan.paths, self.acceleration).items():
            path = plan.paths[name]
            first = firsts[name]
            dues = np.append(first, first[-1] + np.cumsum(durations[len(first) - 1 :]))
            timetables[name] = Timetable(np.array([plan.problem.grid.centre(cell) for cell in path]), dues)
        return timetables

    def _first_dues(self, name: str, path: list[Cell]) -> Floats:
        """A real UAV is between two cells. If each new path began now, it would put off the UAV's next arrival."""
        now = self._clock()
        progress = self._progress.get(name)
        if not (self.acceleration and progress and progress.steps_left and self._plan):
            return np.array([now])
        dues = self._steps[name].dues[progress.flown :][:2]
        if not dues[0] - (dues[1] - dues[0]) < now < dues[1]:
            return np.array([now])
        return dues if path[1:2] == progress.rest[1:2] else dues[:1]

    def _deviated(self, name: str, committed: list[Cell], intended: list[Cell]) -> bool:
        """Whether a UAV left its new path, or stood still when it should have flown. A new plan may be better."""
        cell = self._cells[name]
        return cell not in intended or (cell == committed[0] and cell not in committed[-2:])

    def _now(self) -> float:
        """The time in steps."""
        if self._problem is None:
            return 0.0
        return self._clock() / self._problem.step_seconds

    def _present(self) -> Problem:
        if self._problem is None:
            raise RuntimeError("call update() before planning")
        return placed(self._problem, self._cells, self._ranges)
