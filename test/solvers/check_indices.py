"""No kernel reads or writes beyond the end of an array. Run this file with scripts/check-indices.

Numba checks indices only in kernels that it has compiled with NUMBA_BOUNDSCHECK=1, so the usual test run leaves this
file out. Numba cannot see a small negative index, because that counts from the end of the array.
"""

from dataclasses import replace

import numpy as np
import pytest
from checker import faults, limited_problem
from random_problems import random_problem
from timed_checker import route_faults, timed_problem

from mts_aco_planner import Grid, Problem, Stop, Uav, solve
from mts_aco_planner.solvers import solver_names

SIZES = [
    {"side": 3, "uavs": 2, "horizon": 3},  # Most cells are on an edge, and `exact` finishes its proof.
    {"side": 7, "uavs": 3, "horizon": 8},
    {"side": 12, "uavs": 4, "horizon": 40},
    {"side": 24, "uavs": 2, "horizon": 6},  # The fleet can reach only a part of the map.
]
SEEDS_OF_A_SIZE = 40
ITERATIONS = {"auto": 12, "exact": 100}  # These solvers need more than two iterations to reach all their stages.
STATIC_ONLY = {"hs"}


@pytest.fixture(scope="module")
def problems():
    """Random problems. One in three has no limits, because the kernels have faster branches for such problems."""
    drawn = []
    for seed in range(SEEDS_OF_A_SIZE * len(SIZES)):
        draw = random_problem if seed % 3 == 0 else limited_problem
        problem, _ = draw(seed, **SIZES[seed % len(SIZES)])
        drawn.append(problem)
    return drawn


def test_the_problems_have_every_limit_with_static_and_with_moving_targets(problems):
    limits = {
        "walls": lambda problem: problem.no_fly is not None,
        "range": lambda problem: any(uav.range is not None for uav in problem.uavs),
        "home": lambda problem: any(uav.return_home for uav in problem.uavs),
        "separation": lambda problem: problem.separation > 0 and len(problem.uavs) > 1,
        "wide sensor": lambda problem: problem.sensor.radius >= problem.grid.resolution,
    }
    for name, has_limit in limits.items():
        assert {problem.motion is None for problem in problems if has_limit(problem)} == {True, False}, name


@pytest.mark.parametrize("solver", solver_names())
def test_every_index_is_within_its_array(problems, solver):
    stop = Stop(iterations=ITERATIONS.get(solver, 2))
    for seed, problem in enumerate(problems):
        if solver in STATIC_ONLY and problem.motion is not None:
            continue
        print(f"problem {seed}")  # The last line of a failed test's output names the problem.
        first = solve(problem, solver, stop=stop, seed=seed, threads=1)
        assert not faults(problem, first.paths)

        # As in flight, plan again one step later and start from the rest of the first plan.
        rest = {name: path[1:] or path for name, path in first.paths.items()}
        moved = [replace(uav, cell=rest[uav.name][0]) for uav in problem.uavs]
        solve(replace(problem, uavs=moved, underway=True), solver, stop=stop, seed=seed, threads=2, warm_start=rest)


@pytest.mark.parametrize("solver", ["auto", "aco-node-h", "aco-time"])
def test_every_index_is_within_its_array_in_a_timed_problem(solver):
    for seed in range(40):
        print(f"problem {seed}")
        problem = timed_problem(seed)
        stop = Stop(iterations=ITERATIONS.get(solver, 1))
        first = solve(problem, solver, stop=stop, seed=seed)
        assert not route_faults(problem, first.routes)
        solve(problem, solver, stop=stop, seed=seed, warm_start=first.routes)


def test_the_check_fails_for_a_uav_that_is_off_the_map():
    problem = Problem(Grid(4, 4), np.ones((4, 4)), [Uav("uav1", (1, 1))], horizon=3)
    object.__setattr__(problem, "uavs", (Uav("uav1", (1, 4)),))  # The constructor would refuse this cell.
    with pytest.raises(IndexError, match=r"^index is out of bounds$"):  # These are Numba's words, and not NumPy's.
        solve(problem, "aco-node-h", stop=Stop(iterations=2))
