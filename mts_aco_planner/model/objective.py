"""The score of a plan, written to be read. The solvers' fast scoring is tested against this."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import cast

import numpy as np

from .arrays import Floats
from .flight.route import RouteInput
from .flight.score import finds_of
from .flight.trajectory import Trajectory
from .flight.validation import check_routes
from .grid import Cell
from .problem import Problem
from .validation import check_paths


@dataclass(frozen=True, eq=False)
class Score:
    expected_time: float
    """ET in steps (Eq. 7). With T the step of detection, it is the mean of min(T − 1, horizon).

    In the timed model it is in seconds, and equals `expected_seconds`.
    """
    detection_probability: float
    """Pd: the chance that the target is found within the horizon or the duration."""
    unfound: Floats = field(repr=False)
    """The chance that it is still unfound after each of the steps 1 to horizon (Eq. 4), or after each second."""
    expected_seconds: float
    """ET in seconds: the mean time of the find, cut off at the end of the search."""


def evaluate(problem: Problem, paths: RouteInput) -> Score:
    """Check a plan and score it. The plan may come from any source.

    Args:
        problem: The search that the plan is for.
        paths: Each UAV's cells by its name, from step 0 to the horizon. The path of a UAV with a range or with
            `return_home` may end sooner. In the timed model, each UAV's route instead: its waypoints as (x, y) in
            metres of the map frame, or the `routes` of a `Result`.

    Raises:
        InputError: If the plan is illegal. The message names the UAV and the fault.
    """
    if problem.is_timed:
        return score_flights(*check_routes(problem, paths))
    return _score_steps(problem, cast(Mapping[str, Sequence[Cell]], paths))


def score_flights(
    problem: Problem, trajectories: Sequence[Trajectory], check: Callable[[], None] = lambda: None
) -> Score:
    """The score of the fleet's trajectories, which are in the grid frame, by the timed model. See `finds_of`."""
    finds = finds_of(problem, trajectories, check)
    seconds = finds.expected_seconds(problem.seconds)
    return Score(seconds, finds.detection_probability, finds.unfound(problem.seconds), seconds)


def _score_steps(problem: Problem, paths: Mapping[str, Sequence[Cell]]) -> Score:
    """Eqs. 4 to 7."""
    check_paths(problem, paths)
    belief = problem.belief.flatten()
    found = np.zeros(problem.horizon)
    for step in range(1, problem.horizon + 1):
        transition = problem.transition(step)
        if transition is not None:
            belief = belief @ transition  # Eq. 5
        for uav, name in enumerate(problem.names):
            if step >= len(paths[name]):
                continue
            seen, chance = problem.footprint(uav, paths[name][step])
            found[step - 1] += chance * belief[seen].sum()
            belief[seen] *= 1 - chance  # Eq. 6
    unfound = np.maximum(1 - np.cumsum(found), 0)
    steps = float(unfound.sum())
    return Score(steps, float(1 - unfound[-1]), unfound, steps * problem.step_seconds)
