"""How a problem changes while the fleet flies, and whether it has changed."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields, replace

import numpy as np

from ..model import BayesFilter, Cell, Paths, Problem
from ..model.validation import path_length
from .fleet_status import has_limits, moved


def placed(problem: Problem, cells: Mapping[str, Cell], ranges: Mapping[str, float | None] | None = None) -> Problem:
    """`problem` with its UAVs in `cells`, and with `ranges` metres left to fly. Both are by the UAV's name."""
    ranges = ranges or {}
    uavs = tuple(
        replace(uav, cell=cells[uav.name], range=ranges.get(uav.name, uav.range), home=uav.destination)
        for uav in problem.uavs
    )
    if uavs == problem.uavs:
        return problem
    return replace(problem, uavs=uavs, underway=has_limits(problem))


def forecast(problem: Problem, committed: Paths) -> Problem:
    """`problem` as it will be once the fleet has flown the paths `committed` and found nothing."""
    steps = max(map(len, committed.values())) - 1
    if steps == 0:
        return problem
    paths = [committed[name] for name in problem.names]
    bayes = BayesFilter(problem)
    for step in range(1, steps + 1):
        bayes.predict()
        bayes.update([(uav, path[step]) for uav, path in enumerate(paths) if step < len(path)])
    uavs = [
        moved(uav, path[-1], path_length(path) * problem.grid.resolution)
        for uav, path in zip(problem.uavs, paths, strict=True)
    ]
    elapsed = problem.elapsed + steps
    return replace(problem, belief=bayes.belief, uavs=uavs, elapsed=elapsed, underway=has_limits(problem))


def is_same(one: Problem, other: Problem) -> bool:
    """Whether two problems are equal in every field."""
    names = (field.name for field in fields(one) if field.name not in ("belief", "no_fly"))
    if any(getattr(one, name) != getattr(other, name) for name in names):
        return False
    return closes_same_cells(one, other) and np.array_equal(one.belief, other.belief)


def closes_same_cells(one: Problem, other: Problem) -> bool:
    """Whether two problems have the same `no_fly`."""
    if one.no_fly is None or other.no_fly is None:
        return one.no_fly is other.no_fly
    return np.array_equal(one.no_fly, other.no_fly)
