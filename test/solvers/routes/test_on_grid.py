import threading
from dataclasses import replace

import numpy as np
import pytest
import shapely
from timed_checker import route_faults, timed_problem

from mts_aco_planner import Aircraft, Grid, InputError, Problem, Sensor, Stop, Uav, evaluate, load_scenario, solve
from mts_aco_planner.model import KernelMotion, TransitionMotion
from mts_aco_planner.model.target.drift import DriftMotion
from mts_aco_planner.solvers import solver_names
from mts_aco_planner.solvers.routes.grid_problem import grid_problem
from mts_aco_planner.solvers.routes.on_grid import simplified
from mts_aco_planner.solvers.routes.rasters import sums_on
from mts_aco_planner.solvers.routes.run import RouteRun
from mts_aco_planner.solvers.stop import Clock


def field(belief, **fields):
    """A square of 600 m with cells of 10 m, and a swath of 30 m."""
    defaults = {"uavs": [Uav("a", (1, 1))], "sensor": Sensor(radius=15), "duration": 300, "aircraft": Aircraft(10)}
    return Problem(Grid(60, 60, 10.0), belief, **{**defaults, **fields})


def spots(*cells):
    belief = np.zeros((60, 60))
    for x, y in cells:
        belief[y, x] = 1
    return belief


@pytest.mark.parametrize(("seed", "solver"), list(enumerate(solver_names())))
def test_every_solver_gives_legal_routes_with_an_honest_score_and_a_bound(seed, solver):
    problem = timed_problem(seed, "static" if solver == "hs" else None)
    result = solve(problem, solver, stop=Stop(iterations=2))
    assert not list(route_faults(problem, result.routes))
    assert result.expected_seconds == pytest.approx(evaluate(problem, result.routes).expected_seconds, 1e-3)
    assert result.lower_bound > 0
    assert not result.paths
    assert not result.optimal


def test_a_solver_for_static_targets_refuses_a_moving_one():
    with pytest.raises(InputError, match="hs needs a static target"):
        solve(timed_problem(1, "drift"), "hs")


def test_an_iteration_limit_repeats_on_any_number_of_threads_and_reports_routes():
    problem, seen = field(spots((10, 10), (30, 20), (40, 50)) + 1e-3), []
    result = solve(problem, "ga", stop=Stop(iterations=20), threads=1, on_improvement=seen.append)
    assert result.routes == solve(problem, "ga", stop=Stop(iterations=20), threads=2).routes
    assert result.routes == seen[-1].routes != seen[0].routes
    assert result.expected_seconds < seen[0].expected_seconds
    assert result.iterations == 20


@pytest.mark.parametrize("solver", ["ga", "exact", "lawnmower", "expanding-square"])
def test_a_cancel_ends_the_run_with_a_legal_plan(solver):
    problem, cancel = load_scenario("trails"), threading.Event()
    result = solve(problem, solver, stop=Stop(cancel=cancel), on_improvement=lambda _: cancel.set())
    assert not list(route_faults(problem, result.routes))
    assert result.detection_probability > 0


def test_a_solver_that_offers_no_routes_gets_a_quick_plan():
    class Idle:
        def plan_routes(self, run):
            pass

    problem, stop = field(np.ones((60, 60))), Stop(iterations=1)
    with Clock(stop) as clock:
        result = RouteRun(problem, "idle", stop, 0, 1, None, None, clock).complete(Idle())
    assert result.detection_probability > 0.6 * (30 * 3000) / 600**2


def test_cells_are_one_swath_wide_and_hold_the_belief_times_the_detectability():
    detectability = np.where(np.arange(60) < 30, 1, 0.25) * np.ones((60, 1))
    laid = grid_problem(field(spots((4, 7), (40, 1)), detectability=detectability))
    assert (laid.grid.resolution, laid.step_seconds, laid.horizon) == (30, 3, 100)
    assert laid.grid.centre(laid.uavs[0].cell) == (15, 15)
    assert laid.belief[[2, 0], [1, 13]] == pytest.approx([0.8, 0.2])


@pytest.mark.parametrize(("side", "origin"), [(1, (-3, 2)), (7, (-3, -5)), (13, (4, 1))])
def test_a_raster_is_shared_among_other_cells_by_area(side, origin):
    raster = np.random.default_rng(0).random((5, 6))
    metres = np.pad(np.kron(raster, np.full((4, 4), 1 / 16)), ((10, 60), (10, 60)))
    cut = metres[10 + origin[1] :, 10 + origin[0] :][: 3 * side, : 4 * side]
    assert sums_on(Grid(4, 3, side, origin), raster, 4.0) == pytest.approx(cut.reshape(3, side, 4, side).sum((1, 3)))


EASTWARDS = {
    "drift": DriftMotion((1, 0), 0.2),
    "kernel": KernelMotion([[[0, 0, 0], [0, 0, 1], [0, 0, 0]]]),
    "transitions": TransitionMotion(Grid(60, 60), [(x, 31, x + 1, 31, 1) for x in range(59)]),
}


@pytest.mark.parametrize("kind", EASTWARDS)
def test_the_target_keeps_its_speed_in_metres_a_second(kind):
    laid = grid_problem(field(spots((10, 31)), motion=EASTWARDS[kind], step_time=10))
    belief = laid.belief.ravel()
    for step in range(1, laid.horizon + 1):
        belief = belief @ laid.transition(step)
    centres = np.array([laid.grid.centre(laid.grid.cell(index)) for index in range(laid.grid.cells)])
    assert belief @ centres == pytest.approx([105 + 300, 315], abs=31)


def test_a_wall_that_is_thinner_than_a_swath_is_kept_and_a_narrow_gate_stays_open():
    wall = np.zeros((60, 60), dtype=bool)
    wall[:45, 10] = True
    assert grid_problem(field(spots((50, 5)), no_fly=wall)).no_fly[:15, 3].all()
    wall[47:, 10] = True
    assert solve(field(spots((50, 5)), no_fly=wall), "hgm").detection_probability == pytest.approx(1)


@pytest.mark.parametrize(
    "fields",
    [
        {"sensor": Sensor(radius=0.1), "duration": 43_200, "aircraft": Aircraft(50)},
        {"sensor": Sensor(radius=10_000), "duration": 1, "aircraft": Aircraft(0.5)},
        {"uavs": [Uav("a", (1, 1), range=0), Uav("b", (2, 1), Sensor(radius=5000), range=0)], "separation": 10},
        {"uavs": [Uav(f"u{x}", (x % 60, x // 60)) for x in range(64)], "separation": 10, "duration": 43_200},
        {"sensor": Sensor(radius=0.1), "aircraft": Aircraft(0.5), "motion": DriftMotion((30, 0), 9), "step_time": 1},
        {"detectability": np.zeros((60, 60))},
        {"no_fly": spots((1, 1)) == 0},
    ],
)
def test_no_valid_problem_is_refused(fields):
    problem = field(np.ones((60, 60)), **fields)
    assert grid_problem(problem).names == problem.names


def test_a_map_of_one_cell_is_planned():
    problem = replace(field(np.ones((60, 60))), grid=Grid(1, 1, 100.0), belief=[[1]], uavs=[Uav("a", (0, 0))])
    assert solve(problem, "hgm").detection_probability > 0.8


def test_stairs_become_one_leg_and_lanes_keep_their_ends():
    stairs = np.cumsum([(0, 0), *[(1, 0), (0, 1)] * 9], axis=0)
    lanes = np.array([(0, 0), (9, 0), (9, 1), (0, 1), (0, 2), (9, 2)])
    assert simplified(stairs, 0.75).tolist() == [[0, 0], [9, 9]]
    assert simplified(lanes, 0.75).tolist() == lanes.tolist()


def test_a_simplified_path_passes_near_every_cell():
    path = np.cumsum(np.random.default_rng(0).choice([(1, 0), (0, 1), (0, -1)], 900), axis=0)
    route = simplified(path, 0.75)
    assert shapely.distance(shapely.points(path), shapely.LineString(route)).max() <= 0.75
    assert len(route) < len(path) / 2
