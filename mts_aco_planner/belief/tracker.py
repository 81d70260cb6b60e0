"""A real search: poses, detections and clues in; the belief and the find out."""

from __future__ import annotations

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from ..errors import InputError
from ..model import Cell, Grid, Problem
from ..model.arrays import Floats
from ..model.uav import disc
from .evidence import Clue, Detection, EvidenceFilter, Miss, likelihood_ratio
from .fine_grid import laid_on
from .looks import LookCounter, LookRules, sees_the_map
from .stopwatch import Stopwatch, step_at
from .swath_filter import SwathFilter
from .sweeps import SweepCounter

Point = tuple[float, float, float]
AnyTracker = TypeVar("AnyTracker", bound="Tracker")

CLUE_RADIUS = 2.0
"""In cells of the prior. The radius of a clue, if the rules give none."""
LEAST_CLUE_RADIUS = 0.01
"""In cells of the prior."""
POSE_TIMEOUT = 2.0
"""In seconds. The target waits this long for a UAV's next pose before it moves on."""


@dataclass(frozen=True)
class TrackerRules(LookRules):
    """Which poses count, and how far detections and clues are trusted.

    Args:
        false_alarm_rate: The chance that a look, or in the timed model a pass, reports a target that is not there.
            With 0, any detection is a find.
        confirm_probability: A detection is a find once the belief at its place reaches this.
        clue_weight: The chance that a clue is right.
        clue_radius: The standard deviation of a clue's position in metres. 0 means `CLUE_RADIUS` cells.
    """

    false_alarm_rate: float = 0.0
    confirm_probability: float = 0.95
    clue_weight: float = 0.5
    clue_radius: float = 0.0


class Found(NamedTuple):
    uav: str
    point: Point
    elapsed: float


@dataclass(frozen=True, eq=False)
class SearchState:
    """All that a search needs to go on. The belief holds `elapsed` seconds after its start, at the reading `clock`.

    The belief lies on the prior's grid, or on a split of it.
    """

    belief: Floats
    started: float
    elapsed: float
    clock: float
    unfound: float = 1.0
    ruled_out: bool = False
    found: Found | None = None


class Tracker(ABC):
    """The belief of one search, from the state `progress` on. Each model has its own kind of tracker.

    Each `now` is the clock's reading in seconds, and points are in metres of the map frame. `started` never changes,
    whatever the clock does.
    """

    grid: Grid
    """The cells of the belief."""
    filter: EvidenceFilter | SwathFilter
    _counters: Sequence[LookCounter | SweepCounter]

    def __init__(self, problem: Problem, rules: TrackerRules, progress: SearchState) -> None:
        self.problem = problem
        self.rules = rules
        self.started = progress.started
        self.found = progress.found
        self.watch = Stopwatch(progress.clock, progress.elapsed)
        self._numbers = {name: number for number, name in enumerate(problem.names)}

    @classmethod
    def begin(cls: type[AnyTracker], problem: Problem, rules: TrackerRules, now: float) -> AnyTracker:
        """A search that starts `now`, with the problem's belief as its prior."""
        return cls(problem, rules, SearchState(problem.belief, now, 0.0, now))

    @property
    @abstractmethod
    def lag(self) -> float:
        """The seconds of motion that the belief has yet to make."""

    @property
    @abstractmethod
    def step(self) -> int:
        """The age of the belief in steps or, in the timed model, in whole seconds."""

    @property
    def progress(self) -> SearchState:
        """The state to go on from. It is dated back by the motion that the belief has yet to make."""
        return SearchState(
            belief=self.filter.belief,
            started=self.started,
            elapsed=max(self.watch.elapsed - self.lag, 0.0),
            clock=self.watch.now - self.lag,
            unfound=self.filter.unfound,
            ruled_out=self.filter.ruled_out,
            found=self.found,
        )

    def fly(self, name: str, position: Point, now: float, stamp: float = 0.0) -> None:
        """Take a pose of the UAV `name`. `stamp` is the pose's own time, or 0 if it has none."""
        if not self.found:
            self._read_clock(now)
            self._add_pose(self._numbers[name], position, stamp)

    def detect(self, name: str, point: Point, now: float, stamp: float = 0.0) -> None:
        """Take a report by the UAV `name` that the target is at `point`. `stamp` is its own time, or 0."""
        if self.found:
            return
        self._read_clock(now)
        if self.rules.false_alarm_rate == 0:
            self.found = Found(name, point, self.watch.elapsed)
        else:
            self._add_detection(self._numbers[name], point, stamp)

    def add_clue(self, point: Point, now: float) -> None:
        """Take a clue that the target is near `point`."""
        if self.found:
            raise InputError("the target is already found; reset the search first")
        self._read_clock(now)
        radius = max(self.rules.clue_radius / self.problem.grid.resolution or CLUE_RADIUS, LEAST_CLUE_RADIUS)
        self._add_clue(point, radius)

    def advance(self, now: float, budget: float = math.inf) -> bool:
        """Bring the belief up to `now`. Returns False if `budget` wall seconds ran out first."""
        if self.found:
            return True
        self._read_clock(now)
        deadline = time.monotonic() + budget
        in_time = True
        while in_time and not self.found and self._work():
            self._confirm()
            in_time = time.monotonic() < deadline
        return in_time

    @abstractmethod
    def _add_pose(self, uav: int, position: Point, stamp: float) -> None: ...

    @abstractmethod
    def _add_detection(self, uav: int, point: Point, stamp: float) -> None: ...

    @abstractmethod
    def _add_clue(self, point: Point, radius: float) -> None:
        """`radius` is in cells of the prior."""

    @abstractmethod
    def _work(self) -> bool:
        """Do one piece of the filter's work. Returns False if none was left."""

    @property
    def _settled_time(self) -> float:
        """The target waits for poses that are about to come, so that their looks meet it where it was."""
        now = self.watch.elapsed
        last_poses = [counter.known_until for counter in self._counters]
        return min([now, *(last_pose for last_pose in last_poses if now - last_pose <= POSE_TIMEOUT)])

    def _read_clock(self, now: float) -> None:
        jumped_back = self.watch.read(now)
        if jumped_back:
            for counter in self._counters:
                counter.cut()

    def _cell_under(self, point: Point) -> Cell:
        x, y, _ = point
        cell = self.problem.grid.cell_at(x, y)
        if not self.problem.grid.contains(cell):
            raise InputError(f"it is off the map, at ({x:.8g}, {y:.8g})")
        return cell

    def _confirm(self) -> None:
        if self.filter.last_detection is None:
            return
        detection, probability = self.filter.last_detection
        self.filter.last_detection = None
        if probability >= self.rules.confirm_probability:
            self.found = Found(self.problem.names[detection.uav], detection.point, self.watch.elapsed)


class BeliefTracker(Tracker):
    """The tracker of the step model, in which poses become looks."""

    filter: EvidenceFilter
    _counters: list[LookCounter]

    def __init__(self, problem: Problem, rules: TrackerRules, progress: SearchState) -> None:
        super().__init__(problem, rules, progress)
        self.grid = problem.grid
        self.filter = EvidenceFilter(problem)
        self.filter.belief = laid_on(progress.belief, problem.grid, problem.grid)
        self.filter.unfound = progress.unfound
        self.filter.ruled_out = progress.ruled_out
        self.filter.step = self._present_step
        self._counters = [LookCounter(problem) for _ in problem.uavs]

    @property
    def behind(self) -> int:
        """The steps that the belief has yet to move."""
        return 0 if self.found else self._present_step - self.filter.step

    @property
    def lag(self) -> float:
        return self.behind * self.problem.step_seconds

    @property
    def step(self) -> int:
        return self.filter.step

    @property
    def _present_step(self) -> int:
        return step_at(self.watch.elapsed, self.problem.step_seconds)

    def _add_pose(self, uav: int, position: Point, stamp: float) -> None:
        for elapsed, cell in self._counters[uav].fly_to(position, self.watch.elapsed, self.rules, stamp):
            if sees_the_map(self.problem, uav, cell):
                self.filter.add_miss(Miss(step_at(elapsed, self.problem.step_seconds), uav, cell))

    def _add_detection(self, uav: int, point: Point, stamp: float) -> None:
        index = self.problem.grid.index(self._cell_under(point))
        described = self.problem.uavs[uav]
        chance = self.problem.sensor_of(described).detection_probability
        ratio = likelihood_ratio(chance, len(disc(self.problem.sight(described))[0]), self.rules.false_alarm_rate)
        self.filter.add_detection(Detection(self._present_step, uav, index, ratio, point))

    def _add_clue(self, point: Point, radius: float) -> None:
        self.filter.add_clue(Clue(self._present_step, self._cell_under(point), radius, self.rules.clue_weight))

    def _work(self) -> bool:
        has_worked = self.filter.work(step_at(self._settled_time, self.problem.step_seconds))
        if self.rules.false_alarm_rate == 0:
            self.filter.forget()
        return has_worked
