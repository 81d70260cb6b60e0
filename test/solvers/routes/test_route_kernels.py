"""The kernels' quick scores, against the model's own."""

from dataclasses import replace

import numpy as np
import pytest
from timed_checker import timed_problem

from mts_aco_planner import Aircraft, load_scenario
from mts_aco_planner.model.flight.route import fly_fleet
from mts_aco_planner.model.flight.trajectory import fly
from mts_aco_planner.model.objective import score_flights
from mts_aco_planner.solvers.routes.auto.anneal import sweep
from mts_aco_planner.solvers.routes.auto.exchanges import exchange
from mts_aco_planner.solvers.routes.auto.prices import prices_at
from mts_aco_planner.solvers.routes.auto.stretches import make_proposal
from mts_aco_planner.solvers.routes.auto.window import make_window_arrays
from mts_aco_planner.solvers.routes.core.curves import write_curves
from mts_aco_planner.solvers.routes.core.plan import as_points
from mts_aco_planner.solvers.routes.core.rules import make_rules
from mts_aco_planner.solvers.routes.core.sampling import Sampler
from mts_aco_planner.solvers.routes.core.workspace import RouteWorkspace


def workspace_for(problem, curves=False, points_per_radius=8):
    halt = np.zeros(1, dtype=np.int64)
    sampler = Sampler(problem, 2.0, halt)
    rules = make_rules(problem, curves)
    workspace = RouteWorkspace(problem, sampler, rules, np.random.SeedSequence(0), halt)
    workspace.resample(points_per_radius)
    return workspace


def ants_plan(problem):
    """It comes from another sample than the one that the tests score it on."""
    workspace = workspace_for(problem, points_per_radius=2)
    workspace.load(workspace.starts)
    workspace.extend(beta=0.3)
    return workspace.plan


@pytest.mark.parametrize(("scenario", "tolerance"), [("trails", 0.01), ("forest", 0.025), ("adrift", 0.03)])
def test_the_gain_of_a_plan_is_the_models_score(scenario, tolerance):
    problem = load_scenario(scenario)
    plan = ants_plan(problem)
    score = score_flights(problem, fly_fleet(problem, as_points(plan)))
    value = 0.98 * (1 - score.expected_seconds / problem.duration) + 0.02 * score.detection_probability
    assert workspace_for(problem).load(plan) == pytest.approx(value, rel=tolerance)


@pytest.mark.parametrize("seed", range(16))
def test_a_sample_holds_the_whole_belief_in_every_period(seed):
    problem = replace(timed_problem(seed), duration=1200, detectability=None)
    problem = replace(problem, uavs=[replace(uav, range=None) for uav in problem.uavs])
    packets = workspace_for(problem, points_per_radius=2).coverage.packets
    assert packets.mass[packets.target].sum(axis=1) == pytest.approx(1, rel=0.02)


@pytest.mark.parametrize("scenario", ["trails", "forest"])
def test_annealing_keeps_the_coverage_true_to_the_routes(scenario):
    problem = load_scenario(scenario)
    workspace = workspace_for(problem, points_per_radius=2)
    rules, coverage, routes, rng, halt = (
        getattr(workspace, name) for name in ["rules", "coverage", "routes", "rng", "halt"]
    )
    first_gain = workspace.load(ants_plan(problem))
    uavs = np.arange(len(problem.uavs))
    prices = prices_at(rules, 0.2, np.full(len(uavs), 0.1))
    for _ in range(10):
        exchange(rules, coverage, routes, make_proposal(routes), prices, uavs, rng, halt)
        for uav in range(len(uavs)):
            sweep(rules, coverage, routes, make_window_arrays(), prices, uav, rng, halt)
    seen = -np.expm1(-coverage.hazards[:, 0])
    assert workspace.load(workspace.plan) > 1.05 * first_gain
    assert np.abs(seen + np.expm1(-coverage.hazards[:, 0])) @ coverage.packets.mass < 0.005


@pytest.mark.parametrize("aircraft", [Aircraft(6), Aircraft(10), Aircraft(12, 8)])
def test_the_kernels_time_gentle_corners_as_the_model_times_their_curves(aircraft):
    problem = replace(load_scenario("wide"), aircraft=aircraft)
    workspace = workspace_for(problem, curves=True, points_per_radius=1)
    random = np.random.default_rng(0)
    headings = np.cumsum(random.uniform(-0.45, 0.45, 40))
    places = np.cumsum(random.uniform(80, 300, 40) * np.exp(1j * headings))
    workspace.load([places, *workspace.starts[1:]])
    curved = np.zeros(1000, dtype=complex)
    curved = curved[: write_curves(workspace.rules.uavs, 0, places, curved)]
    sharp_seconds, curved_seconds = (fly(points, aircraft).seconds for points in as_points([places, curved]))
    assert curved_seconds < sharp_seconds - 1
    assert 0.997 * curved_seconds < workspace.routes.arrivals[0, 39] < 1.03 * curved_seconds
