"""A real search: poses, detections and clues in; the belief and the find out."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass
from typing import NamedTuple

from ..errors import InputError
from ..model import Cell, Problem
from ..model.arrays import Floats
from ..model.uav import disc
from .evidence import Clue, Detection, EvidenceFilter, Miss
from .looks import LookCounter, LookRules, sees_the_map
from .stopwatch import Stopwatch, step_at

Point = tuple[float, float, float]

CLUE_RADIUS = 2.0
"""In cells. The radius of a clue, if the rules give none."""
LEAST_CLUE_RADIUS = 0.01
"""In cells."""
POSE_TIMEOUT = 2.0
"""In seconds. The target waits this long for a UAV's next pose before it moves on."""
LEAST_ALARM_RATE = 1e-100
"""A lower rate of false alarms would overflow the likelihood ratio."""


@dataclass(frozen=True)
class TrackerRules(LookRules):
    """Which poses count, and how far detections and clues are trusted.

    Args:
        false_alarm_rate: The chance that a look reports a target that is not there. With 0, any detection is a find.
        confirm_probability: A detection is a find once the belief in its cell reaches this.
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
    """All that a search needs to go on. The belief holds `elapsed` seconds after its start, at the reading `clock`."""

    belief: Floats
    started: float
    elapsed: float
    clock: float
    unfound: float = 1.0
    ruled_out: bool = False
    found: Found | None = None


class BeliefTracker:
    """The belief of one search, from the state `progress` on.

    Each `now` is the clock's reading in seconds, and points are in metres of the map frame. `started` never changes,
    whatever the clock does.
    """

    def __init__(self, problem: Problem, rules: TrackerRules, progress: SearchState) -> None:
        self.problem = problem
        self.rules = rules
        self.started = progress.started
        self.found = progress.found
        self.filter = EvidenceFilter(problem)
        self.filter.belief = progress.belief
        self.filter.unfound = progress.unfound
        self.filter.ruled_out = progress.ruled_out
        self._watch = Stopwatch(progress.clock, progress.elapsed)
        self.filter.step = self._step
        self._look_counters = [LookCounter(problem) for _ in problem.uavs]
        self._numbers = {name: number for number, name in enumerate(problem.names)}

    @classmethod
    def begin(cls, problem: Problem, rules: TrackerRules, now: float) -> BeliefTracker:
        """A search that starts `now`, with the problem's belief as its prior."""
        return cls(problem, rules, SearchState(problem.belief, now, 0.0, now))

    @property
    def behind(self) -> int:
        """The steps that the belief has yet to move."""
        return 0 if self.found else self._step - self.filter.step

    @property
    def progress(self) -> SearchState:
        """The state to go on from. It is dated back by the steps that the belief has yet to move."""
        lag = self.behind * self.problem.step_seconds
        return SearchState(
            belief=self.filter.belief,
            started=self.started,
            elapsed=max(self._watch.elapsed - lag, 0.0),
            clock=self._watch.now - lag,
            unfound=self.filter.unfound,
            ruled_out=self.filter.ruled_out,
            found=self.found,
        )

    def fly(self, name: str, position: Point, now: float, stamp: float = 0.0) -> None:
        """Take a pose of the UAV `name`. `stamp` is the pose's own time, or 0 if it has none."""
        if self.found:
            return
        self._read_clock(now)
        uav = self._numbers[name]
        for elapsed, cell in self._look_counters[uav].fly_to(position, self._watch.elapsed, self.rules, stamp):
            if sees_the_map(self.problem, uav, cell):
                self.filter.add_miss(Miss(step_at(elapsed, self.problem.step_seconds), uav, cell))

    def detect(self, name: str, point: Point, now: float) -> None:
        """Take a report by the UAV `name` that the target is at `point`."""
        if self.found:
            return
        self._read_clock(now)
        if self.rules.false_alarm_rate == 0:
            self.found = Found(name, point, self._watch.elapsed)
            return
        uav = self._numbers[name]
        index = self.problem.grid.index(self._cell_under(point))
        self.filter.add_detection(Detection(self._step, uav, index, self._likelihood_ratio(uav), point))

    def add_clue(self, point: Point, now: float) -> None:
        """Take a clue that the target is near `point`."""
        if self.found:
            raise InputError("the target is already found; reset the search first")
        self._read_clock(now)
        radius = max(self.rules.clue_radius / self.problem.grid.resolution or CLUE_RADIUS, LEAST_CLUE_RADIUS)
        self.filter.add_clue(Clue(self._step, self._cell_under(point), radius, self.rules.clue_weight))

    def advance(self, now: float, budget: float = math.inf) -> bool:
        """Bring the belief up to `now`. Returns False if `budget` wall seconds ran out first."""
        if self.found:
            return True
        self._read_clock(now)
        step = self._settled_step
        deadline = time.monotonic() + budget
        in_time = True
        while in_time and not self.found and self.filter.work(step):
            self._confirm()
            in_time = time.monotonic() < deadline
        if self.rules.false_alarm_rate == 0:
            self.filter.forget()
        return in_time

    @property
    def _step(self) -> int:
        return step_at(self._watch.elapsed, self.problem.step_seconds)

    @property
    def _settled_step(self) -> int:
        """The target waits for poses that are about to come, so that their looks meet it where it was."""
        now = self._watch.elapsed
        last_poses = [counter.known_until for counter in self._look_counters]
        awaited = [last_pose for last_pose in last_poses if now - last_pose <= POSE_TIMEOUT]
        return step_at(min([now, *awaited]), self.problem.step_seconds)

    def _read_clock(self, now: float) -> None:
        jumped_back = self._watch.read(now)
        if jumped_back:
            for counter in self._look_counters:
                counter.cut()

    def _cell_under(self, point: Point) -> Cell:
        x, y, _ = point
        cell = self.problem.grid.cell_at(x, y)
        if not self.problem.grid.contains(cell):
            raise InputError(f"it is off the map, at ({x:.8g}, {y:.8g})")
        return cell

    def _likelihood_ratio(self, uav: int) -> float:
        """False alarms fall evenly over a look's cells, and whether or not the target is there."""
        described = self.problem.uavs[uav]
        chance = self.problem.sensor_of(described).detection_probability
        cells = len(disc(self.problem.sight(described))[0])
        return chance * cells / max(self.rules.false_alarm_rate, LEAST_ALARM_RATE) + 1 - chance

    def _confirm(self) -> None:
        if self.filter.last_detection is None:
            return
        detection, probability = self.filter.last_detection
        self.filter.last_detection = None
        if probability >= self.rules.confirm_probability:
            self.found = Found(self.problem.names[detection.uav], detection.point, self._watch.elapsed)
