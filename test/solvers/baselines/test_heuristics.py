from dataclasses import replace

import numpy as np
import pytest

from mts_aco_planner import Grid, InputError, Problem, Uav, load_scenario, solve
from mts_aco_planner.solvers.baselines.heuristics import spiral
from mts_aco_planner.solvers.baselines.lawnmower import Box, lanes


def peaks(masses, starts, horizon, side=30, **fields):
    belief = np.zeros((side, side))
    for (x, y), mass in masses.items():
        belief[y, x] = mass
    return Problem(Grid(side, side), belief, [Uav(f"u{i}", cell) for i, cell in enumerate(starts)], horizon, **fields)


@pytest.mark.parametrize("solver", ["hgm", "hlm", "hs", "lawnmower"])
def test_the_seed_changes_nothing(solver):
    assert solve(load_scenario("f"), solver, seed=1).paths == solve(load_scenario("f"), solver, seed=2).paths


@pytest.mark.parametrize(("moves", "far", "near"), [(8, 10, 3), (4, 14, 3)])
def test_hgm_goes_first_to_the_highest_cell_and_hlm_to_the_highest_nearby(moves, far, near):
    problem = peaks({(20, 14): 2, (7, 10): 1}, [(10, 10)], 25, moves=moves)
    assert solve(problem, "hgm").paths["u0"].index((20, 14)) == far
    assert solve(problem, "hlm").paths["u0"].index((7, 10)) == near


def test_hlm_widens_its_circle_only_after_its_patience():
    problem = peaks({(x, y): 1 for x in range(6) for y in range(6)} | {(14, 0): 9}, [(2, 2)], 25)
    assert (14, 0) in solve(problem, "hlm").paths["u0"]
    assert (14, 0) not in solve(problem, "hlm", patience=25).paths["u0"]
    assert (14, 0) not in solve(problem, "hlm", growth=0).paths["u0"]


@pytest.mark.parametrize("solver", ["hgm", "hlm", "hs"])
def test_a_fleet_does_not_chase_one_cell(solver):
    paths = solve(peaks({(25, 15): 2, (5, 15): 1}, [(14, 15), (16, 15)], 12), solver).paths
    assert (5, 15) in paths["u0"]
    assert (25, 15) in paths["u1"]


def test_hs_spirals_around_each_maximum():
    path = solve(peaks({(10, 10): 2, (20, 9): 1}, [(7, 10)], 20), "hs").paths["u0"]
    assert path[3:9] == [(10, 10), (10, 11), (11, 11), (11, 10), (11, 9), (10, 9)]
    assert path[18:] == [(20, 9), (20, 10), (21, 10)]


def test_hs_refuses_a_moving_target():
    with pytest.raises(InputError, match="static target"):
        solve(load_scenario("c"), "hs")


def test_the_swath_spaces_the_spiral_and_the_lanes():
    assert spiral(12, 3)[[2, 5, 11]].tolist() == [[0, 3], [3, 3], [3, -3]]
    track = lanes(Box(np.array([10, 20]), np.array([2, 9])), 3, 0, False)
    assert track.tolist() == [[10, 21], [11, 21], [11, 24], [10, 24], [10, 27], [11, 27]]


@pytest.mark.parametrize("moves", [4, 8])
def test_lawnmower_shares_a_square_without_overlap_in_straight_lanes(moves):
    square = {(x, y): 1 for x in range(10, 20) for y in range(10, 20)}
    result = solve(peaks(square, [(9, 10), (9, 19)], 50, moves=moves), "lawnmower")
    assert result.detection_probability == pytest.approx(1)
    for path in result.paths.values():
        assert np.diff(path, 2, axis=0).any(axis=1).sum() <= 10


def test_lawnmower_gives_less_to_a_uav_that_arrives_later_and_sizes_the_area_to_the_horizon():
    y, x = np.mgrid[:60, :60]
    belief = np.exp(-((x - 40) ** 2 + (y - 30) ** 2) / 50)
    problem = Problem(Grid(60, 60), belief, [Uav("near", (36, 27)), Uav("far", (5, 33))], 60)
    near, far = (set(path) for path in solve(problem, "lawnmower").paths.values())
    assert len(near) > 1.5 * len({(x, y) for x, y in far if max(abs(x - 40), abs(y - 30)) <= 8})
    assert len(near & far) < 10
    assert max(max(abs(x - 40), abs(y - 30)) for x, y in near) <= 8
    short = solve(replace(problem, uavs=problem.uavs[:1], horizon=20), "lawnmower").paths["near"]
    assert max(max(abs(x - 40), abs(y - 30)) for x, y in short) <= 4
