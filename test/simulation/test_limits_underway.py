"""What the fleet really flies in the closed loop, held to the independent checker."""

import math
from dataclasses import replace

import numpy as np
import pytest
from checker import faults, limited_problem

from mts_aco_planner.model import Grid, Problem, Uav, check_paths, evaluate
from mts_aco_planner.replanning.fleet_status import Odometer
from mts_aco_planner.replanning.plan_choice import choose
from mts_aco_planner.replanning.replanner import Replanner
from mts_aco_planner.simulation.loop import fly, search
from mts_aco_planner.simulation.world import World
from mts_aco_planner.solvers import Result

FIELD = Problem(Grid(12, 7, 10.0), np.ones((7, 12)), [Uav("a", (0, 3))], 8)
QUICK = {"iterations": 1, "threads": 1}
STEPS = 25


def wall(x, gap=()):
    closed = np.zeros(FIELD.grid.shape, dtype=bool)
    closed[:, x] = True
    closed[gap, x] = False
    return closed


class Tracks(dict):
    """Each UAV's cells, for as long as it is in the search."""

    def __init__(self, world):
        super().__init__({name: [cell] for name, cell in world.cells.items()})
        self.world, self.held = world, world.status.held

    def note(self):
        for name, cell in self.world.cells.items():
            if name in self.held:
                assert cell == self[name][-1]
            else:
                self[name].append(cell)
        self.held = self.world.status.held

    def faults(self):
        """A vehicle may wait, and must be home only once it is out of the search."""
        problem = self.world.problem
        uavs = [replace(uav, return_home=uav.return_home and uav.name in self.held) for uav in problem.uavs]
        return faults(replace(problem, uavs=uavs, hover=True, horizon=max(self.world.step, 1)), self)


@pytest.mark.parametrize("seed", range(40))
def test_the_closed_loop_keeps_every_limit(seed):
    world = World(limited_problem(seed)[0], seed, targets=200)
    tracks = Tracks(world)
    for _ in fly(world, seed=seed, max_steps=STEPS, replan_every=1 + seed % 4, **QUICK):
        tracks.note()
    assert not tracks.faults()


@pytest.mark.parametrize("seed", range(40, 80))
def test_late_plans_are_legal_and_so_is_what_is_flown_of_them(seed):
    world, replanner = World(limited_problem(seed)[0], seed, targets=200), Replanner()
    random, tracks = np.random.default_rng(seed), Tracks(world)

    def fly_on():
        for _ in range(random.integers(3)):
            if not world.found_by:
                world.advance()
                tracks.note()
        if is_on := not (world.found_by or world.ended):
            replanner.update(world.known())
        return is_on

    for _ in range(8):
        if not fly_on():
            break
        job = replanner.begin(lead=int(random.integers(3)))
        result = job.solve(seed=seed, **QUICK)
        if fly_on() and (plan := replanner.finish(job, result)):
            check_paths(world.known(), plan.paths)
            for name, path in plan.paths.items():
                fly_on()
                world.follow({name: path})
    assert not tracks.faults()


@pytest.mark.parametrize("seed", range(80, 140))
def test_vehicles_keep_every_limit_whatever_they_are_sent(seed):
    problem, random = limited_problem(seed)[0], np.random.default_rng(seed)
    world = World(problem, seed, targets=200)
    tracks = Tracks(world)
    while world.step < STEPS and not world.found_by:
        name = random.choice(problem.names)
        world.follow({name: [problem.grid.cell(index) for index in random.integers(problem.grid.cells, size=3)]})
        world.advance()
        tracks.note()
    assert not tracks.faults()


@pytest.mark.parametrize("return_home", [False, True])
def test_the_search_ends_when_the_range_is_used_up(return_home):
    world = World(replace(FIELD, uavs=[Uav("a", (0, 3), range=200.0, return_home=return_home)]), targets=200)
    track = [(0, 3), *(world.cells["a"] for _ in fly(world, max_steps=100, **QUICK))]
    assert world.ended == "the fleet is out of range"
    assert 18 < sum(map(math.dist, track, track[1:])) <= 20 + 1e-9
    assert track[-1] == (0, 3) or not return_home


def test_a_uav_with_no_range_left_does_not_look():
    world = World(replace(FIELD, uavs=[Uav("a", (0, 3), range=5.0), Uav("b", (5, 5))]))
    world.advance()
    assert (world.filter.belief[3, 0] > 0, world.filter.belief[5, 5], world.known().names) == (True, 0, ["b"])


def test_the_search_ends_when_the_rest_cannot_be_seen():
    belief = np.full(FIELD.grid.shape, 1e-4)
    belief[0, 11] = 1
    *_, last = search(replace(FIELD, belief=belief, no_fly=wall(3)), max_steps=200, **QUICK)
    assert "cannot be seen" in last.ended
    assert 20 < last.step < 200


def test_a_uav_that_is_cut_off_from_home_leaves_the_closed_cells_and_is_then_held():
    world = World(replace(FIELD, uavs=[Uav("a", (0, 3), return_home=True), Uav("b", (11, 0))]), targets=200)
    world.follow({"a": [(0, 3), (5, 3)]})
    for _ in range(5):
        world.advance()
    world.close(wall(4) | wall(5))
    list(fly(world, max_steps=9, **QUICK))
    assert (world.cells["a"], world.status.held) == ((6, 3), {"a": "it has no way home"})
    assert len(set(world.vehicles["b"].track)) > 3


def test_new_closed_cells_cancel_the_job_and_divert_the_paths_at_once():
    replanner, east = Replanner(), {"a": [(x, 3) for x in range(9)]}
    replanner.update(FIELD)
    replanner.finish(replanner.begin(), Result(east, 0.0, 0.0, "given", 0, 1, 1, 0.0))
    job, fenced = replanner.begin(), replace(FIELD, no_fly=wall(3, gap=[5]))
    assert replanner.divert() is None
    replanner.update(fenced)
    plan = replanner.divert()
    assert job.cancel.is_set()
    assert not faults(fenced, plan.paths)
    assert (3, 5) in plan.paths["a"]
    assert plan.scored().expected_time == evaluate(fenced, plan.paths).expected_time
    assert (replanner.divert(), replanner.due()) == (None, True)


def test_the_end_of_a_path_that_uses_up_the_range_asks_for_no_plan():
    replanner = Replanner()
    replanner.update(replace(FIELD, uavs=[Uav("a", (0, 3), range=30.0)]))
    job = replanner.begin()
    for cell in replanner.finish(job, job.solve(**QUICK)).paths["a"]:
        replanner.locate({"a": cell})
        assert not replanner.due()


def test_a_slightly_sooner_find_counts_where_the_plan_finds_everything_early():
    belief = np.zeros(FIELD.grid.shape)
    belief[3, 1], belief[3, 2] = 0.9, 0.1
    problem = replace(FIELD, belief=belief, horizon=40, hover=True)
    direct, slower = ({"a": [(0, 3), *[(1, 3)] * waits, *[(2, 3)] * (40 - waits)]} for waits in (1, 2))
    solved = Result(direct, evaluate(problem, direct).expected_time, 1.0, "given", 0, 1, 1, 0.0)
    assert choose(problem, solved, slower).expected_time == pytest.approx(0.1)


def test_an_odometer_ignores_jitter_but_not_slow_flight():
    odometer = Odometer((0.0, 0.0), (0.0, 0.0))
    for x in [0.5, -0.5] * 50 + list(range(31)):
        odometer.note((x, 0.0), 2.0)
    assert odometer.metres == 30
