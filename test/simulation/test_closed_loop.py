"""The closed loop always ends, goes straight to far mass, and does not dither."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from mts_aco_planner.files import load_scenario
from mts_aco_planner.model import Grid, KernelMotion, Problem, Uav
from mts_aco_planner.simulation.loop import fly
from mts_aco_planner.simulation.world import World
from mts_aco_planner.solvers import Stop, solve

OBJECTIVES = ("expected_time", "detection_probability")
QUICK = {"iterations": 1, "threads": 1}


def flat(random, shape):
    return np.ones(shape)


def specks(random, shape):
    """A few cells, whose masses are up to thirty orders of magnitude apart."""
    belief = np.zeros(shape)
    belief.flat[random.choice(belief.size, 6, replace=False)] = 10.0 ** -random.choice([0, 0, 1, 3, 30], 6)
    return belief


def rough(random, shape):
    return random.random(shape) ** 8


def tracks(problem, solver="auto", **options):
    """Each UAV's cells, until a look at every cell that has any mass. The fleet's targets are all of those cells."""
    world = World(problem)
    world.target.indices = np.flatnonzero(problem.belief)
    flown = [world.cells, *(world.cells for _ in fly(world, solver, **QUICK, **options))]
    return world, [[cells[name] for cells in flown] for name in problem.names]


def reversals(track):
    """Turns of more than a right angle."""
    legs = np.diff(track, axis=0)
    return int(((legs[1:] * legs[:-1]).sum(axis=1) < 0).sum())


def spots(width, height, cells, starts, horizon, **fields):
    belief = np.zeros((height, width))
    for x, y in cells:
        belief[y, x] = 1
    return Problem(Grid(width, height), belief, [Uav(f"u{i}", c) for i, c in enumerate(starts)], horizon, **fields)


def random_search(seed):
    random = np.random.default_rng(seed)
    draw = (flat, specks, specks, rough)[seed % 4]
    grid = Grid(*random.integers(3, 20 if draw is specks else 8, 2).tolist())
    problem = Problem(
        grid,
        draw(random, grid.shape),
        [Uav(f"u{i}", grid.cell(random.integers(grid.cells))) for i in range(random.integers(1, 4))],
        int(random.choice([1, 2, 3, 7])),
        objective=OBJECTIVES[random.integers(2)],
        moves=int(random.choice([4, 8])),
        hover=bool(random.integers(2)),
    )
    solver = str(random.choice(["auto", "auto", "aco-node-h", "aco-time"]))
    return problem, solver, int(random.choice([1, 1, 3]))


@pytest.mark.parametrize("seed", range(32))
def test_a_static_target_is_found_wherever_it_is(seed):
    problem, solver, replan_every = random_search(seed)
    crossing_for_each = np.count_nonzero(problem.belief) * (problem.grid.width + problem.grid.height)
    world, flown = tracks(problem, solver, seed=seed, replan_every=replan_every, max_steps=crossing_for_each)
    assert world.found_by
    assert all(problem.can_move(*leg) for track in flown for leg in pairwise(track))


@pytest.mark.parametrize("solver", ["auto", "aco-node"])
@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize(("horizon", "moves", "steps"), [(1, 8, 38), (2, 4, 46), (6, 8, 38)])
def test_a_target_far_beyond_the_horizon_is_flown_straight_to(solver, objective, horizon, moves, steps):
    problem = spots(40, 12, [(39, 10)], [(1, 2)], horizon, objective=objective, moves=moves, hover=True)
    assert tracks(problem, solver, max_steps=100)[0].found_at == [steps]


@pytest.mark.parametrize("solver", ["auto", "aco-node"])
@pytest.mark.parametrize("horizon", [1, 5, 14])
def test_of_two_equal_far_modes_one_is_searched_and_then_the_other(solver, horizon):
    problem = spots(25, 3, [(0, 1), (24, 1)], [(12, 1)], horizon)
    assert tracks(problem, solver, max_steps=100)[0].found_at == [12, 36]


def test_two_uavs_share_two_far_modes():
    problem = spots(25, 3, [(0, 1), (24, 1)], [(12, 1), (12, 1)], 3)
    assert tracks(problem, max_steps=100)[0].found_at == [12, 12]


@pytest.mark.parametrize("solver", ["auto", "aco-node-h", "aco-time"])
def test_replanning_turns_back_no_more_than_one_plan_does(solver):
    problem, closed, single = load_scenario("f"), 0, 0
    for seed in range(4):
        closed += reversals(tracks(problem, solver, seed=seed, max_steps=problem.horizon)[1][0])
        single += reversals(solve(problem, solver, stop=Stop(iterations=1), seed=seed).paths["uav1"])
    assert closed <= single + 0.05 * 4 * problem.horizon


def test_a_uav_hovers_for_as_long_as_planned():
    """The target comes down a corridor from an odd distance, so a UAV that never waited would pass it."""
    west = KernelMotion([[[0, 0, 0], [1, 0, 0], [0, 0, 0]]])
    problem = spots(6, 1, [(5, 0)], [(0, 0)], 4, motion=west, moves=4, hover=True)
    world, (track,) = tracks(problem, max_steps=20)
    assert world.found_at == [3]
    assert len(set(track)) == 3
    assert tracks(replace(problem, hover=False), max_steps=20)[0].found_at > [3]
