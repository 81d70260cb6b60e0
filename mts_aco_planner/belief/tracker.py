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

CLUE_RADIUS = 2.0  # cells
SHARPEST_CLUE = 0.01  # cells
POSE_PATIENCE = 2.0  # seconds
RAREST_ALARM = 1e-100  # a lower rate would overflow


@dataclass(frozen=True)
class TrackerRules(LookRules):
    """How far detections and clues are trusted. A `clue_radius` of 0 is CLUE_RADIUS."""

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
    """Times are the clock's readings, in seconds. `started` never changes, whatever the clock does."""

    def __init__(self, problem: Problem, rules: TrackerRules, progress: SearchState) -> None:
        self.problem, self.rules = problem, rules
        self.started, self.found = progress.started, progress.found
        self.filter = EvidenceFilter(problem)
        self.filter.belief, self.filter.unfound = progress.belief, progress.unfound
        self.filter.ruled_out = progress.ruled_out
        self._watch = Stopwatch(progress.clock, progress.elapsed)
        self.filter.step = self._step
        self._tracks = [LookCounter(problem) for _ in problem.uavs]
        self._numbers = {name: number for number, name in enumerate(problem.names)}

    @classmethod
    def begin(cls, problem: Problem, rules: TrackerRules, now: float) -> BeliefTracker:
        return cls(problem, rules, SearchState(problem.belief, now, 0.0, now))

    @property
    def behind(self) -> int:
        """The steps that the belief has yet to move."""
        return 0 if self.found else self._step - self.filter.step

    @property
    def progress(self) -> SearchState:
        state, lag = self.filter, self.behind * self.problem.step_seconds
        elapsed, clock = max(self._watch.elapsed - lag, 0.0), self._watch.now - lag
        return SearchState(state.belief, self.started, elapsed, clock, state.unfound, state.ruled_out, self.found)

    def fly(self, name: str, position: Point, now: float, stamp: float = 0.0) -> None:
        if self.found:
            return
        self._read_clock(now)
        uav = self._numbers[name]
        for elapsed, cell in self._tracks[uav].fly_to(position, self._watch.elapsed, self.rules, stamp):
            if sees_the_map(self.problem, uav, cell):
                self.filter.add_miss(Miss(step_at(elapsed, self.problem.step_seconds), uav, cell))

    def detect(self, name: str, point: Point, now: float) -> None:
        if self.found:
            return
        self._read_clock(now)
        if self.rules.false_alarm_rate == 0:
            self.found = Found(name, point, self._watch.elapsed)
            return
        uav, index = self._numbers[name], self.problem.grid.index(self._cell_under(point))
        self.filter.add_detection(Detection(self._step, uav, index, self._likelihood_ratio(uav), point))

    def add_clue(self, point: Point, now: float) -> None:
        if self.found:
            raise InputError("the target is already found; reset the search first")
        self._read_clock(now)
        radius = max(self.rules.clue_radius / self.problem.grid.resolution or CLUE_RADIUS, SHARPEST_CLUE)
        self.filter.add_clue(Clue(self._step, self._cell_under(point), radius, self.rules.clue_weight))

    def advance(self, now: float, budget: float = math.inf) -> bool:
        """Bring the belief up to `now`. Returns False if `budget` wall seconds ran out first."""
        if self.found:
            return True
        self._read_clock(now)
        step, deadline = self._settled_step, time.monotonic() + budget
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
        awaited = [track.known_until for track in self._tracks if now - track.known_until <= POSE_PATIENCE]
        return step_at(min([now, *awaited]), self.problem.step_seconds)

    def _read_clock(self, now: float) -> None:
        if self._watch.read(now):
            for track in self._tracks:
                track.cut()

    def _cell_under(self, point: Point) -> Cell:
        x, y, _ = point
        if not self.problem.grid.contains(cell := self.problem.grid.cell_at(x, y)):
            raise InputError(f"it is off the map, at ({x:.8g}, {y:.8g})")
        return cell

    def _likelihood_ratio(self, uav: int) -> float:
        """False alarms fall evenly over a look's cells, and whether or not the target is there."""
        described = self.problem.uavs[uav]
        chance, cells = self.problem.sensor_of(described).detection_probability, disc(self.problem.sight(described))[0]
        return chance * len(cells) / max(self.rules.false_alarm_rate, RAREST_ALARM) + 1 - chance

    def _confirm(self) -> None:
        if self.filter.suspect:
            (detection, probability), self.filter.suspect = self.filter.suspect, None
            if probability >= self.rules.confirm_probability:
                self.found = Found(self.problem.names[detection.uav], detection.point, self._watch.elapsed)
