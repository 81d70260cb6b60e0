import pytest
from enumeration import best_of_all, tiny_problem
from random_problems import random_paths, rescore

from mts_aco_planner import Stop, evaluate, load_scenario, solve
from mts_aco_planner.solvers.core.board import plan_of
from mts_aco_planner.solvers.exact import proof
from mts_aco_planner.solvers.step_run import StepRun
from mts_aco_planner.solvers.stop import Clock

AMPLE = Stop(iterations=20_000)


@pytest.mark.parametrize("seed", range(150))
def test_from_a_random_plan_the_tree_finds_the_optimum_and_never_claims_too_much(seed, monkeypatch):
    monkeypatch.setattr(proof, "MAX_NODES", 2)
    problem, matrices = tiny_problem(seed)
    least_time, most_found = best_of_all(problem, matrices)
    least_cost = least_time if problem.objective == "expected_time" else 1 - most_found
    run = StepRun(problem, "exact", AMPLE, 0, 1, None, None, Clock(AMPLE))
    run.offer_plan(plan_of(problem, random_paths(problem, seed)))
    branch_and_bound = proof.BranchAndBound(run)
    while run.running and not run.optimal:
        branch_and_bound.advance()
        assert run.least_cost <= least_cost + 2e-9
        assert run.lower_bound <= least_time + 1e-12
    expected_time, found = rescore(problem, matrices, run.result().paths)
    assert run.optimal
    assert (expected_time if problem.objective == "expected_time" else 1 - found) == pytest.approx(least_cost, abs=3e-9)


@pytest.mark.parametrize("seed", range(150, 180))
def test_exact_agrees_with_enumeration(seed):
    problem, matrices = tiny_problem(seed)
    least_time, most_found = best_of_all(problem, matrices)
    result = solve(problem, "exact", stop=AMPLE)
    scored = evaluate(problem, result.paths)
    assert result.optimal
    assert result.lower_bound <= least_time + 1e-12
    if problem.objective == "expected_time":
        assert scored.expected_time == pytest.approx(least_time, abs=2e-9)
    else:
        assert scored.detection_probability == pytest.approx(most_found, abs=3e-9)


@pytest.mark.parametrize(("name", "found"), [("eagle_far", 0.778602), ("eagle_near", 0.863125)])
def test_it_proves_eagles_cases(name, found):
    result = solve(load_scenario(name), "exact", stop=AMPLE)
    assert result.optimal
    assert result.detection_probability == pytest.approx(found, abs=1e-6)


def test_a_proof_closes_the_gap():
    result = solve(load_scenario("a"), "exact", stop=AMPLE)
    assert result.optimal
    assert result.lower_bound == pytest.approx(9.06333, abs=1e-5)


def test_stopped_early_it_has_a_plan_and_a_bound_but_claims_no_proof():
    first, second = (solve(load_scenario("d"), "exact", stop=Stop(iterations=40)) for _ in range(2))
    assert first.iterations == 40
    assert not first.optimal
    assert 4.8 < first.lower_bound < 5.58956 < first.expected_time + 1e-5 < 5.8
    assert first.paths == second.paths


def test_without_memory_for_the_tree_it_plans_as_auto_does(monkeypatch):
    monkeypatch.setattr(proof, "MAX_BYTES", 0)
    exact, auto = (solve(load_scenario("c"), solver, stop=Stop(iterations=10)) for solver in ("exact", "auto"))
    assert exact.paths == auto.paths
