"""How the timed model weighs a detection that may be false.

One pass overhead counts as one look of the step model, and the *patch* around the reported place counts as its cell.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..model import Problem
from ..model.arrays import Bools, Floats
from ..model.grid import Window
from ..model.target.sample import drift_of
from .evidence import BELIEF_FLOOR, likelihood_ratio
from .points import BeliefPoints
from .sweeps import Sweep, SweepCounter

PATCH_RADIUS = 1 / 3
"""As a share of the sensor's radius."""
LEAST_PATCH_RADIUS = 0.75
"""In cells. Such a patch holds at least one point."""
PASS_MARGIN = 1 + PATCH_RADIUS
"""Some of a patch is in sight for this many times as long as its centre."""
LONGEST_DELAY = 3.0
"""In seconds. A report that comes later than this after its pass cannot take all of that pass back."""


class Report(NamedTuple):
    """UAV number `uav` has seen something at `place` of the grid frame, which is `point` of the map frame."""

    time: float
    uav: int
    place: complex
    false_alarm_rate: float
    point: tuple[float, float, float]


class _Loss(NamedTuple):
    """What a sweep took from the points of `window`, which had these `offsets` at `time`."""

    time: float
    window: Window
    offsets: np.ndarray
    mass: Floats


class ReportWeigher:
    """Raises `points` around each report. The pass that made the report does not count as a miss there."""

    def __init__(self, problem: Problem, points: BeliefPoints, counters: Sequence[SweepCounter]) -> None:
        self._problem = problem
        self._points = points
        self._counters = counters
        self._pass_seconds = [PASS_MARGIN * counter.pass_seconds for counter in counters]
        self._drift = drift_of(problem)
        self._losses: list[deque[_Loss]] = [deque() for _ in counters]
        self._reports: list[Report] = []

    def note_miss(self, sweep: Sweep, window: Window, lost: Floats, time: float) -> None:
        """Remember what `sweep` has taken, in case its UAV reports something there."""
        losses = self._losses[sweep.uav]
        losses.append(_Loss(time, window, self._points.offsets, lost))
        while time - losses[0].time > self._pass_seconds[sweep.uav] + LONGEST_DELAY:
            losses.popleft()

    def scale(self, factor: float) -> None:
        """Call this when the points have been scaled."""
        for losses in self._losses:
            for loss in losses:
                loss.mass[...] *= factor

    def unreported(self, sweep: Sweep, places: np.ndarray, time: float) -> Bools | bool:
        """At which `places` `sweep` is a miss. The rest of a pass that has made a report is none in its patch."""
        self._reports = [each for each in self._reports if time - each.time <= self._pass_seconds[each.uav]]
        patches = [self._patch(report, places, time) for report in self._reports if report.uav == sweep.uav]
        if not patches:
            return True
        return ~np.logical_or.reduce(patches)

    def weigh(self, report: Report, time: float) -> tuple[float, float]:
        """Take in `report`, when the points lie as at `time`.

        Returns the belief in its patch, and the factor by which taking back its pass has raised the unfound mass.
        """
        points = self._points
        place = self._place(report, time)
        window = points.window_around(place, place, self._radius(report))
        if window is None or not (patch := self._patch(report, points.places(window), time)).any():
            return 0.0, 1.0
        held = points.in_window(window)[patch].astype(float)
        whole = points.total + points.beyond
        regained = self._take_back(report)
        floor = BELIEF_FLOOR * (points.total or 1.0) / points.mass.size
        raised = np.maximum(held + regained / len(held), floor) * self._ratio(report, len(held))
        factor = 1 / (max(whole - held.sum(), 0.0) + raised.sum())
        points.scale(factor)
        self.scale(factor)
        mass = points.in_window(window).copy()
        mass[patch] = raised * factor
        points.set(window, mass)
        self._reports.append(report)
        return float(raised.sum() * factor), 1 + regained / (whole or math.inf)

    def _take_back(self, report: Report) -> float:
        """The mass that the report's own pass has taken from its patch. It is given back only once."""
        regained = 0.0
        for loss in self._losses[report.uav]:
            if report.time - loss.time <= self._pass_seconds[report.uav]:
                patch = self._patch(report, self._points.places(loss.window, loss.offsets), loss.time)
                regained += float(loss.mass[patch].sum())
                loss.mass[patch] = 0
        return regained

    def _ratio(self, report: Report, points_in_patch: int) -> float:
        counter = self._counters[report.uav]
        chance = counter.chance * float(self._problem.detectability_at(np.array(report.place)))
        area = points_in_patch * self._points.grid.resolution**2 / len(self._points.offsets)
        patches = math.pi * counter.radius**2 / area
        return likelihood_ratio(chance, max(patches, 1.0), report.false_alarm_rate)

    def _patch(self, report: Report, places: np.ndarray, time: float) -> Bools:
        return np.abs(places - self._place(report, time)) <= self._radius(report)

    def _place(self, report: Report, time: float) -> complex:
        return report.place + self._drift * (time - report.time)

    def _radius(self, report: Report) -> float:
        return max(PATCH_RADIUS * self._counters[report.uav].radius, LEAST_PATCH_RADIUS * self._points.grid.resolution)
