import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from checker import faults, least_distance, limited_problem, path_faults, score

from mts_aco_planner import Grid, InputError, Problem, Sensor, Stop, Uav, evaluate, solve
from mts_aco_planner.model import check_paths
from mts_aco_planner.solvers import solver_names
from mts_aco_planner.solvers.core.beyond_horizon import redirect_idle_paths
from mts_aco_planner.solvers.core.greedy import legal_paths


@pytest.mark.parametrize("solver", solver_names())
def test_every_solver_obeys_every_constraint(solver):
    for seed in range(120 if solver == "auto" else 50):
        problem, matrices = limited_problem(seed, side=12, uavs=4, horizon=40 if seed % 5 == 0 else 14)
        if solver == "hs" and problem.motion is not None:
            continue
        result = solve(problem, solver, stop=Stop(iterations=12 if solver in ("auto", "exact") else 2), seed=seed)
        assert not faults(problem, result.paths), seed
        expected = pytest.approx(score(problem, matrices, result.paths), abs=1e-9)
        scored = evaluate(problem, result.paths)
        assert (result.expected_time, result.detection_probability) == expected, seed
        assert (scored.expected_time, scored.detection_probability) == expected, seed


def walks(problem, uav):
    paths = every = [[uav.cell]]
    for _ in range(problem.horizon):
        paths = [[*path, cell] for path in paths for cell in problem.neighbours(path[-1])]
        every = every + paths
    return [path for path in every if not list(path_faults(problem, uav, path))]


@pytest.mark.parametrize("seed", range(60))
def test_bounds_and_proofs_agree_with_enumeration(seed):
    problem, matrices = limited_problem(
        seed, radius=seed % 3 == 0, side=4, uavs=1 + seed % 2, horizon=4 - 2 * (seed % 2)
    )
    plans = (
        dict(zip(problem.names, paths, strict=True))
        for paths in itertools.product(*(walks(problem, uav) for uav in problem.uavs))
    )
    times, chances = zip(*(score(problem, matrices, plan) for plan in plans if not faults(problem, plan)), strict=True)
    result = solve(problem, "exact", stop=Stop(iterations=300))
    assert result.lower_bound <= min(times) + 1e-9
    assert result.optimal or seed % 3 == 0
    if problem.objective == "expected_time":
        assert result.expected_time == pytest.approx(min(times), abs=1e-3 if seed % 3 == 0 else 1e-8)
    else:
        assert result.detection_probability == pytest.approx(max(chances), abs=1e-3 if seed % 3 == 0 else 1e-8)


def test_evaluate_refuses_exactly_what_the_checker_refuses():
    verdicts = set()
    for seed in range(300):
        problem, _ = limited_problem(seed, side=6, uavs=2, horizon=3)
        random, paths = np.random.default_rng(seed), legal_paths(problem, {})
        path = paths[problem.names[0]]
        del path[1 + random.integers(len(path)) :]
        while len(path) <= problem.horizon and random.random() < 0.9:
            path.append(tuple((path[-1] + random.integers(-1, 2, 2)).tolist()))
        found = faults(problem, paths)
        verdicts.update(found or ["legal"])
        if found:
            with pytest.raises(InputError):
                check_paths(problem, paths)
        else:
            check_paths(problem, paths)
    assert verdicts >= {"legal", "horizon", "home", "range", "move", "grid", "no_fly", "separation"}


def walled(horizon, **fields):
    """The mass is straight east, behind a cup that opens towards the UAV. The way round is by the north."""
    belief, closed = np.zeros((2, 21, 30))
    belief[4:7, 24:27] = 1
    closed[:17, 18], closed[16, 10:18] = 1, 1
    return Problem(Grid(30, 21, 10.0), belief, [Uav("a", (12, 5))], horizon, no_fly=closed, **fields)


@pytest.mark.parametrize("solver", ["auto", "hgm", "hlm", "hs", "lawnmower"])
def test_guidance_goes_around_a_wall(solver):
    assert solve(walled(70), solver, stop=Stop(iterations=10)).detection_probability > 0.5


def test_an_idle_uav_heads_around_a_wall_and_not_into_it():
    problem = walled(12)
    assert redirect_idle_paths(problem, [legal_paths(problem, {})])[0]["a"][-1] == (9, 17)


def test_a_path_ends_early_only_when_its_range_is_used_up():
    uavs = [
        Uav("a", (0, 0), range=95.0),
        Uav("b", (5, 5), range=95.0, return_home=True),
        Uav("c", (9, 9), return_home=True),
    ]
    belief = np.zeros((10, 10))
    belief[0, 1] = 1
    paths = solve(Problem(Grid(10, 10, 10.0), belief, uavs, 21), stop=Stop(iterations=20)).paths
    flown = {name: 10 * sum(map(math.dist, path, path[1:])) for name, path in paths.items()}
    assert flown["a"] > 85
    assert flown["b"] > 75
    assert len(paths["c"]) == 22


def test_a_wide_sensor_flies_lanes():
    uavs = [Uav("a", (1, 1), range=2000.0)]
    problem = Problem(Grid(30, 30, 10.0), np.ones((30, 30)), uavs, 200, sensor=Sensor(radius=11.0))
    assert solve(problem, stop=Stop(iterations=40)).detection_probability > 0.9 * 3 * 200 / 900


CLOSED = np.array([[0, 0, 0, 0], [1, 1, 1, 1], [0, 1, 0, 0]])


@pytest.mark.parametrize(
    ("cells", "fields", "cause"),
    [
        ([(1, 1)], {"no_fly": CLOSED}, "u0 starts at .* no_fly closes"),
        ([(3, 0), (0, 2)], {"no_fly": CLOSED}, "u1 has no cell to move to; no_fly"),
        ([(0, 0), (1, 1)], {"separation": 15.0}, "separation: u0 and u1 start 14.1 m apart"),
        ([(2, 2), (3, 2)], {"no_fly": CLOSED, "separation": 10.0}, r"separation: no first move was found for u\d"),
    ],
)
def test_a_problem_with_no_legal_plan_names_the_uav_and_the_constraint(cells, fields, cause):
    with pytest.raises(InputError, match=cause):
        Problem(Grid(4, 3, 10.0), np.ones((3, 4)), [Uav(f"u{i}", cell) for i, cell in enumerate(cells)], 3, **fields)


@pytest.mark.parametrize("solver", solver_names())
def test_underway_a_uav_leaves_a_closed_zone_by_the_shortest_way_and_stays_out(solver):
    belief, closed = np.full((15, 15), 1e-3), np.zeros((15, 15))
    belief[7, 9], closed[2:13, 3:13] = 1, 1
    problem = Problem(Grid(15, 15), belief, [Uav("a", (5, 7))], 10, no_fly=closed, underway=True)
    path = solve(problem, solver, stop=Stop(iterations=5)).paths["a"]
    assert path[:4] == [(5, 7), (4, 7), (3, 7), (2, 7)]
    assert not any(closed[y, x] for x, y in path[3:])


@pytest.mark.parametrize("seed", range(60))
def test_underway_any_positions_get_a_plan_that_comes_no_nearer(seed):
    plain, _ = limited_problem(seed, side=8, uavs=5, horizon=12)
    random = np.random.default_rng(seed)
    uavs = []
    for uav in plain.uavs:
        cell = uav.cell
        for _ in range(20):
            cell = plain.neighbours(cell)[random.integers(len(plain.neighbours(cell)))]
        uavs.append(replace(uav, cell=cell, home=uav.cell))
    problem = replace(plain, uavs=uavs, underway=True)
    paths = solve(problem, ("auto", "aco-node-h")[seed % 2], stop=Stop(iterations=8)).paths
    check_paths(problem, paths)
    for one, other in itertools.combinations(paths.values(), 2):
        assert least_distance(one, other) >= min(problem.separation / 10, math.dist(one[0], other[0])) - 1e-6


def test_underway_a_uav_that_is_late_flies_straight_home():
    uav = Uav("a", (9, 3), range=20.0, return_home=True, home=(0, 3))
    problem = Problem(Grid(12, 8, 10.0), np.ones((8, 12)), [uav], 5, underway=True)
    assert solve(problem, stop=Stop(iterations=5)).paths["a"] == [(x, 3) for x in range(9, 3, -1)]
