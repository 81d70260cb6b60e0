from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from mts_aco_planner.errors import InputError
from mts_aco_planner.files import load_scenario
from mts_aco_planner.model import Grid, KernelMotion, Problem, Sensor, Uav
from mts_aco_planner.simulation.loop import search
from mts_aco_planner.simulation.uav import SimulatedUav
from mts_aco_planner.simulation.world import World
from mts_aco_planner.solvers import Stop, solve

EAST, NORTH = [[0, 0, 0], [0, 0, 1], [0, 0, 0]], [[0, 1, 0], [0, 0, 0], [0, 0, 0]]
FIELD = Problem(Grid(9, 7), np.ones((7, 9)), [Uav("a", (0, 0))], 6)


def certain(cell, **changes):
    belief = np.zeros(FIELD.grid.shape)
    belief[cell[1], cell[0]] = 1
    return replace(FIELD, belief=belief, **changes)


def fly(vehicle, steps):
    for _ in range(steps):
        vehicle.fly(vehicle.intend())
    return list(vehicle.track)[-steps:]


def time_to_detection(problem, paths, seed):
    """min(T − 1, horizon), whose mean is ET."""
    world = World(problem, seed)
    world.follow(paths)
    while world.step < problem.horizon and not world.found_by:
        world.advance()
    return world.step - 1 if world.found_by else problem.horizon


@pytest.mark.parametrize(
    ("scenario", "chance"),
    [("f", 1.0), ("e", 1.0), ("d", 0.6)],
    ids=["static", "kernel", "transitions and a sensor that misses"],
)
def test_mean_time_to_detection_agrees_with_the_plan(scenario, chance):
    problem = replace(load_scenario(scenario), sensor=Sensor(chance))
    plan = solve(problem, "aco-node-h", stop=Stop(iterations=5), threads=1)

    times = np.array([time_to_detection(problem, plan.paths, seed) for seed in range(1500)])

    margin = 3.5 * times.std() / np.sqrt(len(times))
    assert margin < 0.8, "too wide to notice a step too many or too few"
    assert times.mean() == pytest.approx(plan.expected_time, abs=margin)
    assert (times < problem.horizon).mean() == pytest.approx(plan.detection_probability, abs=0.045)


def test_the_target_moves_before_the_look_and_by_each_kernel_in_turn():
    world = World(certain((1, 0), motion=KernelMotion([EAST, NORTH])))
    world.follow({"a": [(0, 0), (1, 0), (2, 1)]})
    world.advance()
    assert (world.target.cell, world.found_by, world.known().elapsed) == ((2, 0), None, 1)
    world.advance()
    assert (world.target.cell, world.found_by) == ((2, 1), "a")


def test_there_is_no_look_at_step_0_but_a_uav_that_holds_looks():
    world = World(certain((0, 0)))
    assert world.found_by is None
    world.advance()
    assert world.found_by == "a"


def test_a_seed_fixes_the_target_wherever_the_fleet_flies():
    problem = load_scenario("e")

    def track(seed, paths):
        world = World(problem, seed)
        world.follow(paths)
        return [(world.advance(), world.target.cell)[1] for _ in range(10)]

    assert track(3, {}) == track(3, {"uav1": [(5, 14), (0, 0)]}) != track(4, {})


def test_what_is_known_does_not_depend_on_the_target():
    worlds = [World(FIELD, seed) for seed in (1, 2)]
    for world in worlds:
        world.follow({"a": [(0, 0), (1, 1)]})
        world.advance()
    assert worlds[0].target.cell != worlds[1].target.cell
    for known in (world.known() for world in worlds):
        assert known.uavs[0].cell == (1, 1)
        assert known.belief[1, 1] == 0
        assert known.belief.max() == pytest.approx(1 / 62)


def test_a_negative_seed_is_refused():
    with pytest.raises(InputError, match="seed"):
        World(FIELD, -1)


@pytest.mark.parametrize(
    ("late_path", "flown_next"),
    [
        ([(0, 0), (1, 0), (2, 0), (2, 1), (2, 2)], [(2, 1), (2, 2)]),
        ([(0, 0), (1, 1), (2, 1), (3, 1), (4, 1)], [(3, 1), (4, 1)]),
        ([(0, 0), (0, 1), (0, 2), (1, 2), (2, 1), (2, 0), (3, 0)], [(1, 1), (0, 2)]),
        ([], [(2, 0), (2, 0)]),
    ],
    ids=["on it", "beside it", "no skipping to a later pass", "hold"],
)
def test_a_vehicle_joins_a_late_path_where_it_is(late_path, flown_next):
    vehicle = SimulatedUav(FIELD, Uav("a", (0, 0)))
    vehicle.follow([(x, 0) for x in range(6)])
    fly(vehicle, 2)
    vehicle.follow(late_path)
    assert fly(vehicle, 2) == flown_next


@pytest.mark.parametrize("seed", range(20))
def test_a_vehicle_reaches_any_waypoints_without_a_jump(seed):
    random = np.random.default_rng(seed)
    waypoints = [FIELD.grid.cell(index) for index in random.integers(FIELD.grid.cells, size=4)]
    vehicle = SimulatedUav(FIELD, Uav("a", (4, 3)))
    vehicle.follow(waypoints)
    track = [(4, 3), *fly(vehicle, 40)]
    assert all(here == there or FIELD.can_move(here, there) for here, there in pairwise(track))
    assert set(waypoints) <= set(track)
    assert track[-1] == waypoints[-1]


def test_the_loop_replans_past_the_horizon_until_the_find():
    problem = load_scenario("d")
    steps = list(search(problem, seed=134, iterations=2, threads=1, max_steps=300))
    last = steps[-1]
    assert [now.step for now in steps] == list(range(len(steps)))
    assert last.step > problem.horizon
    assert last.cells[last.found_by] == last.target
    assert all(problem.can_move(a.cells[name], b.cells[name]) for a, b in pairwise(steps) for name in problem.names)
    assert steps == list(search(problem, seed=134, iterations=2, threads=1, max_steps=300))


def test_the_loop_gives_up():
    *_, last = search(certain((8, 6)), iterations=1, max_steps=3)
    assert (last.step, last.found_by) == (3, None)
