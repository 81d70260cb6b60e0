"""The bound is compared by its gain, the duration less ET: no plan may gain more, and the best gain little less."""

import math
from dataclasses import replace

import numpy as np
import pytest
from timed_checker import random_routes, timed_problem, to_grid

from mts_aco_planner import Aircraft, Grid, Problem, Sensor, Stop, Uav, evaluate, solve
from mts_aco_planner.model import KernelMotion, TransitionMotion
from mts_aco_planner.model.objective import score_flights
from mts_aco_planner.model.target.drift import DriftMotion
from mts_aco_planner.solvers import solver_names
from mts_aco_planner.solvers.routes import bound_chain, bound_ground
from mts_aco_planner.solvers.routes.bound import lower_bound
from mts_aco_planner.solvers.routes.legalise import Legaliser

SAMPLING_ERROR = 0.005
STRAIGHT_EAST = {"a": [(110, 110), (9000, 110)]}


def most_gain(problem):
    return problem.seconds - lower_bound(problem)


def gain(problem, routes):
    return problem.seconds - evaluate(problem, routes).expected_seconds


def plain(belief=None, **fields):
    """An even belief on 8 km by 220 m, where nothing is better than to fly straight on."""
    defaults = {"uavs": [Uav("a", (5, 5))], "sensor": Sensor(radius=30), "duration": 600, "aircraft": Aircraft(10)}
    return Problem(Grid(400, 11, 20.0), np.ones((11, 400)) if belief is None else belief, **{**defaults, **fields})


def only(*cells):
    belief = np.zeros((11, 400))
    for x, y in cells:
        belief[y, x] = 1
    return belief


def dithering(x, y, legs):
    """A route that stays in one place, on next to no range."""
    return [(x + 0.01 * (leg % 2), y) for leg in range(legs)]


@pytest.mark.parametrize("seed", range(16))
def test_no_plan_of_any_solver_beats_the_bound(seed):
    problem = timed_problem(100 + seed)
    solvers = [name for name in solver_names() if name != "hs"]
    best = solve(problem, solvers[seed % len(solvers)], stop=Stop(iterations=3)).expected_seconds
    places = [np.array([to_grid(problem.grid, at) for at in route]) for route in random_routes(problem, seed).values()]
    flights = Legaliser(problem).legal_flights([np.column_stack([route.real, route.imag]) for route in places])
    best = min(best, score_flights(problem, flights).expected_seconds)
    assert problem.seconds - best <= (1 + SAMPLING_ERROR) * most_gain(problem)


@pytest.mark.parametrize(
    ("fields", "tightness"),
    [
        ({}, 0.99),
        ({"duration": 10}, 0.97),
        ({"motion": DriftMotion((-0.2, 0), 0), "step_time": 2}, 0.99),
        ({"motion": DriftMotion((0, 0), 0.01), "step_time": 2}, 0.93),
        ({"motion": KernelMotion([[[0, 0.01, 0], [0.01, 0.96, 0.01], [0, 0.01, 0]]])}, 0.94),
        ({"sensor": Sensor(0.5, 30)}, 0.96),
        ({"sensor": Sensor(0.9, 30), "detectability": np.full((11, 400), 0.2)}, 0.97),
    ],
)
def test_the_bound_nearly_meets_a_straight_flight_over_an_even_belief(fields, tightness):
    problem = plain(**fields)
    assert tightness < gain(problem, STRAIGHT_EAST) / most_gain(problem) < 1 + SAMPLING_ERROR


def test_each_uav_adds_its_own_swath_speed_and_range():
    other = Uav("b", (399, 5), Sensor(radius=70), range=1000, aircraft=Aircraft(4))
    problem = plain(uavs=[Uav("a", (5, 5)), other])
    routes = {**STRAIGHT_EAST, "b": [(7925, 110), (6925, 110)]}
    assert 0.98 < gain(problem, routes) / most_gain(problem) < 1 + SAMPLING_ERROR


def test_a_far_target_is_not_found_before_a_uav_can_be_there():
    problem = plain(only((205, 5)))
    head_start = {"a": [(139.9, 110), (9000, 110)]}
    assert 0.88 < gain(problem, head_start) / most_gain(problem) <= 1
    assert most_gain(replace(problem, uavs=[Uav("a", (5, 5), range=7000, return_home=True)])) < 1e-3


def test_looks_go_on_while_a_uav_stays_in_one_place():
    problem = plain(np.pad(np.ones((11, 11)), ((0, 0), (0, 389))), sensor=Sensor(0.3, 160), duration=200)
    problem = replace(problem, uavs=[Uav("a", (5, 5), range=20)])
    rate = -math.log(0.7) * 10 / 320
    optimum = 200 - (1 - math.exp(-rate * 200)) / rate
    assert gain(problem, {"a": dithering(110, 110, 1500)}) == pytest.approx(optimum, 0.01)
    assert optimum <= most_gain(problem) < 1.4 * optimum


@pytest.mark.parametrize(
    "motion",
    [
        DriftMotion((-1, 0), 0),
        DriftMotion((0, 0), 1),
        KernelMotion([[[0, 0, 0], [1, 0, 0], [0, 0, 0]]]),
        KernelMotion([np.full((9, 9), 1 / 81)]),
        TransitionMotion(Grid(400, 11), [(x, y, 5, 5, 1) for x in range(400) for y in range(11)]),
    ],
)
@pytest.mark.parametrize("follows_forecast", [True, False])
def test_a_target_may_come_to_a_uav_that_waits(motion, follows_forecast, monkeypatch):
    monkeypatch.setattr(bound_chain, "MAX_WORK", 10**9 * follows_forecast)
    problem = plain(motion=motion, step_time=10, duration=200, uavs=[Uav("a", (5, 5), range=20)])
    assert 0 < gain(problem, {"a": dithering(110, 110, 1500)}) <= most_gain(problem)


def test_a_target_that_drifts_out_of_cover_can_be_found():
    cover = np.where(np.arange(400) < 8, 1.0, 0.0) * np.ones((11, 1))
    problem = plain(only((20, 5)), detectability=cover, duration=200)
    assert most_gain(problem) < 1e-3
    adrift = replace(problem, motion=DriftMotion((-1, 0), 0), step_time=4)
    assert 100 < gain(adrift, {"a": dithering(110, 110, 1500)}) <= most_gain(adrift)


def test_ground_deep_in_a_zone_is_never_seen_but_its_edge_is():
    zone = np.zeros((11, 400), dtype=bool)
    zone[1:10, 10:30] = True
    problem = plain(only((20, 5), (10, 5)), no_fly=zone)
    assert 0.95 * 300 < gain(problem, {"a": [(110, 110), (197, 110)]}) <= most_gain(problem) < 300.01


def test_merging_cells_into_blocks_only_weakens_the_bound(monkeypatch):
    random = np.random.default_rng(0)
    problem = plain(random.random((11, 400)) ** 4, detectability=random.random((11, 400)))
    on_cells = most_gain(problem)
    monkeypatch.setattr(bound_ground, "MAX_BLOCKS", 400)
    assert on_cells <= most_gain(problem) < 2.5 * on_cells


def test_the_bound_follows_the_first_report():
    problem, seen = plain(), []
    result = solve(problem, "hgm", on_improvement=seen.append)
    assert (seen[0].lower_bound, result.lower_bound) == (0, lower_bound(problem))
