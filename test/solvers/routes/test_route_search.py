"""`auto` and the colony on timed problems, against the independent checker and against plans that are known."""

import math
import threading
from dataclasses import replace

import numpy as np
import pytest
from timed_checker import route_faults, timed_problem

from mts_aco_planner import Aircraft, Grid, InputError, Problem, Sensor, Stop, Uav, evaluate, load_scenario, solve
from mts_aco_planner.solvers.routes.patterns import best_pattern
from mts_aco_planner.solvers.routes.run import RouteRun
from mts_aco_planner.solvers.stop import Clock


def found(problem, result):
    return 1 - result.expected_seconds / problem.duration


def blob(grid, x, y, spread):
    north, east = np.mgrid[: grid.height, : grid.width]
    return np.exp(-((east - x) ** 2 + (north - y) ** 2) / (2 * spread**2))


def search(belief, uavs, duration=300, **fields):
    grid = Grid(*belief.shape[::-1], 20.0)
    fields = {"sensor": Sensor(radius=20), "aircraft": Aircraft(10), **fields}
    return Problem(grid, belief, uavs, duration=duration, **fields)


@pytest.mark.parametrize("solver", ["auto", "aco-node-h", "aco-time"])
@pytest.mark.parametrize("seed", range(16))
def test_a_plan_is_legal_and_scored_as_evaluate_scores_it(solver, seed):
    problem = timed_problem(seed)
    result = solve(problem, solver, stop=Stop(iterations=8 if solver == "auto" else 2), seed=seed)
    assert not route_faults(problem, result.routes)
    score = evaluate(problem, result.routes)
    assert result.expected_seconds == pytest.approx(score.expected_seconds, rel=2e-3)
    assert result.lower_bound <= result.expected_seconds


@pytest.mark.parametrize(("solver", "iterations"), [("auto", 12), ("aco-node-h", 3)])
def test_a_count_of_iterations_gives_one_plan_on_any_number_of_threads(solver, iterations):
    problem = replace(load_scenario("trails"), duration=120)
    one, two, three, other_seed = (
        solve(problem, solver, stop=Stop(iterations=iterations), seed=seed, threads=threads)
        for seed, threads in [(1, 1), (1, 2), (1, 3), (2, 2)]
    )
    assert one.routes == two.routes == three.routes != other_seed.routes
    assert one.iterations == iterations


def test_auto_follows_a_slanting_ridge_with_one_leg():
    belief = np.zeros((60, 120))
    belief[np.arange(120) // 2, np.arange(120)] = 1
    problem = search(belief, [Uav("a", (0, 0))], duration=280, sensor=Sensor(radius=25))
    straight = evaluate(problem, {"a": [(10, 10), (2390, 1195)]})
    result = solve(problem, stop=Stop(iterations=30))
    assert straight.detection_probability > 0.99
    assert result.expected_seconds < 1.005 * straight.expected_seconds
    assert len(result.routes["a"]) <= 8


@pytest.mark.parametrize("scenario", ["trails", "forest"])
def test_auto_beats_the_colony_and_the_colony_beats_the_patterns_on_a_patchy_belief(scenario):
    problem = load_scenario(scenario)
    auto = solve(problem, stop=Stop(iterations=40))
    colony = solve(problem, "aco-node-h", stop=Stop(iterations=4))
    assert found(problem, auto) > 1.02 * found(problem, colony)
    assert found(problem, colony) > found(problem, best_pattern(problem))


def test_auto_sweeps_an_even_belief_with_few_gaps_and_overlaps():
    problem = search(np.ones((80, 80)), [Uav("a", (40, 40), range=20_000)], 10_000, objective="detection_probability")
    result = solve(problem, stop=Stop(iterations=30))
    assert result.detection_probability > 0.98 * 20_000 * 40 / 1600**2


def test_the_pheromones_improve_on_random_ants():
    problem = replace(load_scenario("trails"), duration=60)
    stop = Stop(iterations=40)
    learnt, unlearnt = (
        np.mean([found(problem, solve(problem, "aco-node", stop=stop, seed=seed, alpha=alpha)) for seed in range(3)])
        for alpha in (1, 0)
    )
    assert learnt > 1.05 * unlearnt


@pytest.mark.parametrize("returns", [False, True])
def test_auto_flies_around_a_wall_to_the_mass(returns):
    grid = Grid(60, 60)
    wall = np.zeros(grid.shape, dtype=bool)
    wall[:52, 20:23] = True
    belief = blob(grid, 45, 10, 2.5) * (blob(grid, 45, 10, 2.5) > 1e-3)
    problem = search(belief, [Uav("a", (8, 8), return_home=returns)], 900, no_fly=wall)
    result = solve(problem, stop=Stop(iterations=40))
    assert not route_faults(problem, result.routes)
    assert result.detection_probability > 0.9


def test_with_a_separation_auto_is_legal_and_better_than_the_patterns():
    belief = blob(Grid(60, 60), 30, 30, 10)
    problem = search(belief, [Uav(name, (24 + 4 * index, 10)) for index, name in enumerate("abc")], separation=60)
    result = solve(problem, stop=Stop(iterations=100))
    assert not route_faults(problem, result.routes)
    assert result.iterations == 100
    assert found(problem, result) > found(problem, best_pattern(problem))


def test_a_uav_that_must_return_uses_its_range():
    belief = blob(Grid(60, 60), 30, 30, 15)
    problem = search(belief, [Uav("a", (30, 5), range=4000, return_home=True)], 3000, objective="detection_probability")
    route = solve(problem, stop=Stop(iterations=40)).routes["a"]
    assert 3900 < sum(map(math.dist, [point[:2] for point in route], [point[:2] for point in route[1:]])) <= 4000.01


def test_a_warm_start_is_never_made_worse():
    problem = replace(load_scenario("trails"), duration=200)
    good = solve(problem, stop=Stop(iterations=60))
    stop = Stop(iterations=1)
    assert solve(problem, stop=stop, seed=5).expected_seconds > good.expected_seconds
    assert solve(problem, stop=stop, seed=5, warm_start=good.routes).expected_seconds < good.expected_seconds + 0.05


def test_a_warm_start_that_is_no_route_is_refused():
    with pytest.raises(InputError, match="warm_start: must give each UAV's name a list of waypoints"):
        solve(load_scenario("trails"), warm_start={"uav1": ["north"]})


@pytest.mark.parametrize("solver", ["auto", "aco-node-h"])
def test_only_a_cancel_ends_a_run_without_limits_and_each_report_is_better(solver):
    problem = replace(load_scenario("trails"), duration=200)
    cancel = threading.Event()
    reports = []

    def report(result):
        reports.append(result.expected_seconds)
        if len(reports) == 2:
            cancel.set()

    result = solve(problem, solver, stop=Stop(cancel=cancel), on_improvement=report)
    assert reports == sorted(set(reports), reverse=True)
    assert result.expected_seconds == reports[-1]


@pytest.mark.parametrize("solver", ["auto", "aco-node-h"])
def test_a_sensor_that_is_wide_for_its_map_still_flies(solver):
    problem = search(np.ones((10, 10)), [Uav("a", (5, 5))], 60, sensor=Sensor(radius=100))
    assert solve(problem, solver, stop=Stop(iterations=4)).detection_probability > 0.9


@pytest.mark.parametrize("solver", ["auto", "aco-node-h"])
def test_a_run_that_is_cancelled_at_once_has_whole_routes(solver):
    cancel = threading.Event()
    cancel.set()
    result = solve(load_scenario("trails"), solver, stop=Stop(cancel=cancel))
    assert min(route[-1].seconds for route in result.routes.values()) > 300


def test_auto_follows_a_target_that_crosses_a_cell_in_each_step():
    problem = replace(load_scenario("d"), horizon=0, duration=100, sensor=Sensor(radius=10), aircraft=Aircraft(8))
    auto, colony = (
        solve(problem, solver, stop=Stop(iterations=count)) for solver, count in [("auto", 40), ("aco-h", 3)]
    )
    assert found(problem, auto) > 1.01 * found(problem, colony)


def test_a_plan_that_is_offered_long_after_a_cancel_is_not_scored():
    problem = search(np.ones((10, 10)), [Uav("a", (0, 0))], 60)
    short, long = [np.array([[30.0, 10.0]])], [np.array([[190.0, 10.0]])]
    stop = Stop(iterations=1)
    run = RouteRun(problem, "auto", stop, 0, 1, None, None, Clock(stop))
    run.clock.cancelled_at = -1.0
    first_cost = run.offer_routes(short)
    assert first_cost < 60
    assert run.offer_routes(long) == math.inf
    run.clock.cancelled_at = math.inf
    assert run.offer_routes(long) < first_cost
