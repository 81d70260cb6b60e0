import math

import numpy as np
import pytest
from random_problems import random_problem, rescore

from mts_aco_planner.files import load_scenario
from mts_aco_planner.model import Grid, Problem, Uav
from mts_aco_planner.solvers import Stop, colony, solve
from mts_aco_planner.solvers.colony import compiled, reference

VARIANTS = ["aco-node-h", "aco-time-h", "aco-node", "aco-time", "aco-h"]


@pytest.mark.parametrize("variant", VARIANTS)
def test_every_variant_solves_the_papers_example(variant):
    result = solve(load_scenario("worked_example"), variant, stop=Stop(iterations=60))
    assert (result.expected_time, result.detection_probability) == pytest.approx((2, 0.7))
    assert (result.iterations, result.evaluations) == (60, 60 * 32)


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("seed", range(10))
def test_numba_runs_the_same_ants_as_numpy(monkeypatch, variant, seed):
    problem, matrices = random_problem(seed, side=14, horizon=12)
    odd = {"alpha": 1.5, "beta": 2, "rho": 0.1} if variant.endswith("e-h") and seed % 2 else {}

    def run():
        return solve(problem, variant, stop=Stop(iterations=8), seed=seed, ants=7, **odd)

    fast = run()
    monkeypatch.setattr(colony, "COMPILED", False)
    assert run().expected_time == pytest.approx(fast.expected_time, abs=1e-9)
    assert (fast.expected_time, fast.detection_probability) == pytest.approx(rescore(problem, matrices, fast.paths))


@pytest.mark.parametrize("name", ["d", "f"])
def test_threads_do_not_change_the_plan(monkeypatch, name):
    monkeypatch.setattr(compiled, "THREAD_DECISIONS", 1)
    problem = load_scenario(name)
    plans = [solve(problem, "aco-node-h", stop=Stop(iterations=12), seed=3, threads=n).paths for n in (1, 2, 5)]
    assert plans[0] == plans[1] == plans[2]
    assert plans[0] != solve(problem, "aco-node-h", stop=Stop(iterations=1), seed=4).paths


def test_the_heuristic_is_eq_13():
    belief, (x, y), depth = np.random.default_rng(0).random((9, 12)), (3, 5), 5
    expected = np.zeros(8)
    for (row, column), mass in np.ndenumerate(belief):
        steps, bearing = max(abs(column - x), abs(row - y)), math.degrees(math.atan2(column - x, row - y))
        if 0 < steps <= depth:
            expected[int((bearing + 22.5) % 360 // 45)] += mass * (depth + 1 - steps) / depth
    assert reference.heuristic(belief[None], np.array([[x]]), np.array([[y]]), depth, 8)[0, 0] == pytest.approx(
        expected
    )


@pytest.mark.parametrize("seed", range(5))
def test_an_ant_does_not_chase_mass_that_it_has_taken(seed):
    belief = np.zeros((1, 9))
    belief[0, [3, 5]] = 1
    problem = Problem(Grid(9, 1), belief, [Uav("a", (4, 0))], 3)
    assert solve(problem, "aco-h", stop=Stop(iterations=1), seed=seed, ants=1).detection_probability == 1


@pytest.mark.parametrize("is_compiled", [True, False])
def test_a_certain_find_does_not_divide_by_zero(monkeypatch, is_compiled):
    monkeypatch.setattr(colony, "COMPILED", is_compiled)
    problem = Problem(Grid(2, 2), np.array([[0, 1], [0, 0]]), [Uav("a", (0, 0))], 3)
    assert solve(problem, "aco-node-h", stop=Stop(iterations=5)).expected_time == 0
