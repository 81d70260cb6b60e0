"""Lets any solver of the step model plan a timed problem: it plans on cells, and its paths become routes."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from ...model import Problem
from ...model.arrays import Floats, Ints
from ...model.flight.trajectory import corners
from ..result import Result
from ..step_run import StepRun
from ..stop import Clock, Stop
from .grid_problem import grid_problem

if TYPE_CHECKING:
    from .run import RouteRun

TOLERANCE = 0.75
"""In cells. A route may pass a cell of its path this far away. That straightens stairs, and keeps the ends of lanes."""

LONGEST_STRETCH = 256
"""One in this many corners of a path is always kept, which bounds the work of simplifying it."""


def plan_on_grid(run: RouteRun, solver: Callable[[StepRun], None]) -> None:
    """Let `solver` plan on cells that are one swath wide until `run` stops, and offer its paths to `run` as routes."""
    GridSearch(run).complete(solver)


class HaltEvent(threading.Event):
    """An event that is set while a run's `halt` flag is raised."""

    def __init__(self, halt: Ints) -> None:
        super().__init__()
        self._halt = halt

    def is_set(self) -> bool:
        return bool(self._halt[0])


class GridSearch:
    """A run in steps inside a timed run. It has a clock of its own, so that each can keep its own margin."""

    def __init__(self, run: RouteRun) -> None:
        self._run = run
        self._iterations_before = run.iterations
        self._evaluations_before = run.evaluations
        self._offered: Result | None = None
        problem = grid_problem(run.problem)
        seconds = None if run.stop.seconds is None else max(run.stop.seconds - run.seconds, 1e-6)
        stop = Stop(seconds, run.stop.iterations, HaltEvent(run.halt))
        self._steps = StepRun(problem, run.solver, stop, run.seed, run.threads, None, self._offer_if_due, Clock(stop))

    def complete(self, solver: Callable[[StepRun], None]) -> None:
        with self._steps.clock:
            result = self._steps.complete(solver)
        self._count(result)
        if self._offered is None or (result.paths != self._offered.paths and self._run.has_time_to_offer):
            self._offer(result)

    def _offer_if_due(self, result: Result) -> None:
        if self._run.is_offer_due:
            self._offer(result)
            self._run.clock.margin += self._steps.clock.margin

    def _offer(self, result: Result) -> None:
        self._count(result)
        self._offered = result
        self._run.offer_routes(routes_along(self._run.problem, self._steps.problem, result))

    def _count(self, result: Result) -> None:
        self._run.iterations = self._iterations_before + result.iterations
        self._run.evaluations = self._evaluations_before + result.evaluations


def routes_along(problem: Problem, in_steps: Problem, result: Result) -> list[Floats]:
    """Each UAV's waypoints for its path in `result`, which is a plan for `in_steps`, the problem's `grid_problem`."""
    grid = in_steps.grid
    plan = []
    for uav in problem.uavs:
        points = grid.origin + (simplified(np.array(result.paths[uav.name]), TOLERANCE) + 0.5) * grid.resolution
        if uav.return_home:
            points[-1] = problem.home_of(uav)
        points[0] = problem.start_of(uav)
        plan.append(points)
    return plan


def simplified(points: Floats, tolerance: float) -> Floats:
    """Some of `points`, such that the line through them passes within `tolerance` of all (Douglas and Peucker)."""
    points = corners(points)
    places = points @ np.array([1, 1j])
    is_kept = np.arange(len(places)) % LONGEST_STRETCH == 0
    is_kept[-1] = True
    while not is_kept.all():
        (kept,) = np.nonzero(is_kept)
        leg = np.cumsum(is_kept[:-1]) - 1
        distances = _distances_to_legs(places[:-1], places[kept[leg]], places[kept[leg + 1]])
        farthest = np.maximum.reduceat(distances, kept[:-1])
        (wanted,) = np.nonzero((distances > tolerance) & (distances == farthest[leg]))
        if not len(wanted):
            break
        is_kept[wanted[np.diff(leg[wanted], prepend=-1) > 0]] = True
    return points[is_kept]


def _distances_to_legs(places: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> Floats:
    legs = ends - starts
    shares = ((places - starts) * legs.conj()).real / np.maximum(np.abs(legs) ** 2, 1e-12)
    return np.abs(starts + np.clip(shares, 0, 1) * legs - places)
