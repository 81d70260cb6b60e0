"""The score of a plan: Eqs. 4 to 7, written to be read. The solvers' fast scoring is tested against this."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from .arrays import Floats
from .grid import Cell
from .problem import Problem
from .validation import check_paths


@dataclass(frozen=True, eq=False)
class Score:
    expected_time: float
    """ET in steps (Eq. 7). With T the step of detection, it is the mean of min(T − 1, horizon)."""
    detection_probability: float
    """Pd: the chance that the target is found within the horizon."""
    unfound: Floats = field(repr=False)
    """The chance that it is still unfound after each of the steps 1 to horizon (Eq. 4)."""


def evaluate(problem: Problem, paths: Mapping[str, Sequence[Cell]]) -> Score:
    """Check a plan and score it. The plan may come from any source.

    Args:
        problem: The search that the plan is for.
        paths: Each UAV's cells by its name, from step 0 to the horizon. The path of a UAV with a range or with
            `return_home` may end sooner.

    Raises:
        InputError: If the plan is illegal. The message names the UAV and the fault.
    """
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
    return Score(float(unfound.sum()), float(1 - unfound[-1]), unfound)
