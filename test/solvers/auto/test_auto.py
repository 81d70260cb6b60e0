import threading
from dataclasses import replace

import numpy as np
import pytest
from random_problems import random_paths, random_problem, rescore

from mts_aco_planner import Grid, Problem, Stop, Uav, load_scenario, solve
from mts_aco_planner.model import check_paths
from mts_aco_planner.solvers.auto.anneal import CoolingSchedule, anneal, make_annealing_workspace
from mts_aco_planner.solvers.core.board import make_board, paths_of, plan_of
from mts_aco_planner.solvers.core.constraints import make_constraints
from mts_aco_planner.solvers.core.scoring import score


def varied(seed, **sizes):
    objective = "detection_probability" if seed % 4 == 0 else "expected_time"
    return random_problem(seed, objective=objective, moves=4 if seed % 3 == 0 else 8, hover=seed % 7 < 2, **sizes)


@pytest.mark.parametrize("seed", range(40))
def test_annealing_keeps_plans_legal_and_its_running_score_exact(seed):
    problem, _ = varied(seed, side=12, horizon=25)
    board = make_board(problem)
    workspace = make_annealing_workspace(board, make_constraints(problem), np.uint64(seed))
    workspace.buffer.plan[:] = plan_of(problem, random_paths(problem, seed))
    for _ in range(10):
        schedule = CoolingSchedule(1.0, 0.02, 0.02, 1, np.arange(len(problem.uavs)))
        gain, _ = anneal(board, workspace, schedule, -1.0, np.zeros(1, dtype=np.int64))
        check_paths(problem, paths_of(problem, workspace.best))
        assert board.value[1] - gain == pytest.approx(score(board, workspace.detected, workspace.best)[0], abs=1e-10)


@pytest.mark.parametrize("seed", range(20))
def test_auto_is_scored_rightly_and_no_worse_than_the_colony(seed):
    problem, matrices = varied(seed)
    result, colony = (solve(problem, solver, stop=Stop(iterations=30), seed=seed) for solver in ("auto", "aco-node-h"))
    assert (result.expected_time, result.detection_probability) == pytest.approx(
        rescore(problem, matrices, result.paths)
    )
    if problem.objective == "expected_time":
        assert result.expected_time <= colony.expected_time + 2e-4 * problem.horizon
    else:
        assert result.detection_probability >= colony.detection_probability - 2e-4


@pytest.mark.parametrize(("name", "best_known"), [("b", 14.99164), ("d", 5.58956), ("f", 10.19697)])
def test_auto_reaches_the_best_known_plans(name, best_known):
    assert solve(load_scenario(name), stop=Stop(iterations=200)).expected_time < 1.001 * best_known


@pytest.mark.parametrize("name", ["valley", "d"])
def test_a_seed_and_an_iteration_count_give_one_plan_on_any_threads(name):
    results = [solve(load_scenario(name), stop=Stop(iterations=20), seed=5, threads=n) for n in (1, 2, 3)]
    assert results[0].paths == results[1].paths == results[2].paths
    assert results[0].iterations == 20


def test_a_warm_start_is_never_lost():
    problem = load_scenario("valley")
    good = solve(problem, stop=Stop(iterations=60))
    assert solve(problem, stop=Stop(iterations=1), seed=1).expected_time > good.expected_time
    assert solve(problem, stop=Stop(iterations=1), seed=1, warm_start=good.paths).expected_time <= good.expected_time


def test_a_stale_warm_start_is_used_only_as_far_as_it_is_legal():
    problem = load_scenario("c")
    stale = {"uav1": [(9, 10), (9, 11), (0, 0)], "uav2": [(3, 3), (3, 4)], "gone": [(1, 1)]}
    check_paths(problem, solve(problem, stop=Stop(iterations=1), warm_start=stale).paths)


def test_only_a_cancel_ends_a_run_with_no_other_stop():
    cancel, seen = threading.Event(), []

    def note(result):
        seen.append(result)
        if result.iterations > 0:
            cancel.set()

    assert solve(load_scenario("range"), stop=Stop(cancel=cancel), on_improvement=note).paths == seen[-1].paths


@pytest.mark.parametrize("background", [0, 1e-7])
@pytest.mark.parametrize("moves", [4, 8])
def test_the_fleet_heads_for_mass_beyond_the_horizon(background, moves):
    belief = background * np.random.default_rng(0).random((200, 200))
    belief[150:160, 20:30] = 1
    problem = Problem(Grid(200, 200), belief, [Uav("a", (100, 40)), Uav("b", (190, 155))], 15, moves=moves)
    for path in solve(problem, stop=Stop(iterations=5)).paths.values():
        assert np.hypot(*np.subtract(path[-1], (25, 155))) < np.hypot(*np.subtract(path[0], (25, 155))) - 11


def test_a_uav_that_has_searched_all_in_reach_flies_on():
    belief = np.zeros((9, 60))
    belief[4, [3, 4]], belief[3:6, 55:58] = 1, 1
    problem = Problem(Grid(60, 9), belief, [Uav("a", (5, 4))], 12)
    for each in (problem, replace(problem, objective="detection_probability", hover=True)):
        path = solve(each, stop=Stop(iterations=10)).paths["a"]
        assert path[1:3] == [(4, 4), (3, 4)]
        assert path[-1][0] == 13
