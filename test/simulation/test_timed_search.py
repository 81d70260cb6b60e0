import threading
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats

from mts_aco_planner import Stop, solve
from mts_aco_planner.model import Aircraft, Grid, KernelMotion, Problem, Sensor, Uav, check_routes, evaluate
from mts_aco_planner.model.target.drift import DriftMotion
from mts_aco_planner.simulation import timed_search
from mts_aco_planner.simulation.statistics import Detections, FlownSearch
from mts_aco_planner.simulation.trials import Trials

RANDOM = np.random.default_rng(0)
FLEET = [Uav("slow", (1, 1)), Uav("fast", (8, 1), Sensor(0.9, 35), aircraft=Aircraft(12))]
FIELD = Problem(Grid(10, 8, 40.0), RANDOM.random((8, 10)) ** 3, FLEET, sensor=Sensor(0.6, 20), duration=150.5)
ROUTES = {
    "slow": [(60, 60), (300, 120), (80, 200), (300, 120)],
    "fast": [(340, 60), (350, 280), (40, 270), (200, 30), (250, 250)],
}
TRIALS = Trials(FIELD, 3000, 1, "lawnmower", 4, None, 1)


def found_at(problem, routes, count):
    batches = timed_search.find_times(*check_routes(problem, routes), count, np.random.default_rng(1))
    sizes, seconds = zip(*batches, strict=True)
    assert sum(sizes) == count
    return np.concatenate(seconds)


def test_one_pass_finds_as_the_formula_says():
    """The target is in a square as wide as the swath. The UAV crosses it at 10 m/s, after losing 10 / 2.6 s."""
    belief = np.eye(1, 20, 10)
    strip = Problem(Grid(20, 1, 40.0), belief, [Uav("a", (0, 0), Sensor(0.6, 20))], duration=100, aircraft=Aircraft(10))
    seconds = found_at(strip, {"a": [(20, 20), (780, 20)]}, 30_000)
    chance, _ = integrate.quad(lambda aside: 1 - 0.4 ** np.sqrt(1 - aside**2), 0, 1)
    assert stats.binomtest(len(seconds), 30_000, chance).pvalue > 0.01
    overhead = 400 / 10 + 10 / 2.6
    assert overhead - 4 < seconds.min() < overhead - 3.5
    assert overhead + 3.5 < seconds.max() < overhead + 4


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"detectability": RANDOM.random((8, 10)).round(1)},
        {"sensor": Sensor(1.0, 20)},
        {"motion": DriftMotion((0.2, -0.1), 0.0)},
        {"motion": DriftMotion((0.2, -0.1), 0.1)},
        {"motion": KernelMotion([[[0, 0.2, 0], [0, 0.5, 0.3], [0, 0, 0]]])},
    ],
    ids=["static", "detectability", "ideal sensor", "drift", "spread", "kernel"],
)
def test_simulated_targets_keep_the_promise_of_the_score(changes):
    problem = replace(FIELD, **changes)
    score = evaluate(problem, ROUTES)
    detections = Detections([FlownSearch(30_000, found_at(problem, ROUTES, 30_000), problem.seconds)])
    assert 0.2 < score.detection_probability < 0.9
    assert detections.mean == pytest.approx(score.expected_seconds, rel=0.01)
    assert detections.curve().share[1:] == pytest.approx(1 - score.unfound, abs=0.012)


def test_flights_that_would_take_much_memory_get_smaller_batches(monkeypatch):
    monkeypatch.setattr(timed_search, "MAX_PAIRS", 2000)
    batches = timed_search.find_times(*check_routes(FIELD, ROUTES), 2000, np.random.default_rng(0))
    sizes = [size for size, _ in batches]
    assert max(sizes) < 1000
    assert sum(sizes) == 2000


def test_a_fleet_that_stays_at_its_start_finds_nothing():
    assert len(found_at(FIELD, {name: route[:1] for name, route in ROUTES.items()}, 100)) == 0


def test_a_search_flies_the_solvers_plan_and_a_seed_fixes_it():
    detections = TRIALS.run()
    result = solve(FIELD, "lawnmower", stop=Stop(iterations=1), seed=4)
    low, high = detections.interval
    assert detections.mean == pytest.approx(result.expected_seconds, abs=high - low)
    assert detections.promise.expected_seconds == pytest.approx(result.expected_seconds, rel=1e-3)
    assert detections.mean == TRIALS.run().mean != replace(TRIALS, seed=5).run().mean


def test_a_cancel_keeps_the_targets_that_were_simulated(monkeypatch):
    monkeypatch.setattr(timed_search, "BATCH", 500)
    cancel = threading.Event()
    assert TRIALS.run(cancel=cancel, on_step=lambda _, ended: ended >= 1000 and cancel.set()).runs == 1000


def test_the_promises_of_several_searches_are_weighted_by_their_runs():
    flown = evaluate(FIELD, ROUTES)
    grounded = evaluate(FIELD, {name: route[:1] for name, route in ROUTES.items()})
    searches = [FlownSearch(3, np.array([9.5]), 150.5, promise=flown), FlownSearch(1, [], 150.5, promise=grounded)]
    detections = Detections(searches)
    assert detections.promise.expected_seconds == pytest.approx(0.75 * flown.expected_seconds + 0.25 * 150.5)
    assert detections.interval[1] == 150.5
