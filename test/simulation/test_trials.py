import threading
from dataclasses import replace

import numpy as np
import pytest
import ridge
from scipy import stats

from mts_aco_planner.files import load_scenario
from mts_aco_planner.model import Aircraft, Grid, Problem, Sensor, Uav
from mts_aco_planner.simulation.loop import fly
from mts_aco_planner.simulation.statistics import Detections, FlownSearch
from mts_aco_planner.simulation.trials import Trials, step_limit
from mts_aco_planner.simulation.world import World

QUICK = {"iterations": 1, "threads": 1}
TRIALS = Trials(load_scenario("worked_example"), 10, 3, "auto", 0, None, 1, replan_every=2, max_steps=0)


def outcome(times, steps):
    times = np.sort(times)
    return FlownSearch(len(times), times[times <= steps], steps)


def test_a_target_among_many_is_found_when_it_would_be_alone():
    problem = TRIALS.problem
    alone = [World(problem, seed) for seed in range(12)]
    together = World(problem, targets=12)
    together.target.indices = np.concatenate([world.target.indices for world in alone])
    for world in (*alone, together):
        list(fly(world, **QUICK))
    assert together.found_at == sorted(world.step for world in alone)
    assert len(set(together.found_at)) > 2


@pytest.mark.parametrize("scenario", ["f", "d", "mpso", "eagle_far"])
def test_the_share_of_targets_found_follows_the_filter(scenario):
    world = World(replace(load_scenario(scenario), sensor=Sensor(0.6)), targets=40_000)
    for _ in fly(world, max_steps=20, replan_every=5, **QUICK):
        assert len(world.found_at) / 40_000 == pytest.approx(1 - world.filter.unfound, abs=0.01)
    assert len(world.found_at) > 2000


def test_the_runs_are_shared_among_the_searches_and_a_seed_fixes_them():
    first, again = TRIALS.run(), TRIALS.run()
    assert [search.runs for search in first.searches] == [4, 3, 3]
    assert (first.found, first.interval) == (10, again.interval)
    assert first.interval != replace(TRIALS, seed=1).run().interval


def test_sorties_over_terrain_find_what_they_promise_and_nothing_from_the_ground():
    aircraft = Aircraft(10, endurance=200, batteries=2, swap_time=60)
    fields = {"duration": 460, "aircraft": aircraft, "sensor": Sensor(0.5, 25), "terrain": ridge.TERRAIN}
    problem = Problem(Grid(8, 8, 40.0), np.ones((8, 8)), [Uav("a", (1, 1))], **fields)
    detections = Trials(problem, 4000, 1, "lawnmower", 0, None, 1).run(threads=1)
    assert detections.found / 4000 == pytest.approx(detections.promise.detection_probability, abs=0.025)
    times = np.sort(detections.searches[0].found_at)
    assert times[0] >= aircraft.takeoff_seconds
    assert np.diff(times).max() >= aircraft.landing_seconds + 60 + aircraft.takeoff_seconds


def test_a_cancel_keeps_only_whole_searches():
    cancel = threading.Event()
    detections = TRIALS.run(cancel=cancel, on_step=lambda _, ended: ended > 4 and cancel.set())
    assert (detections.runs, detections.cut_off) == (4, 0)


def test_only_a_search_that_may_never_end_has_a_step_limit():
    static = load_scenario("a")
    assert step_limit(static) == 0
    assert min(step_limit(replace(static, sensor=Sensor(0.5))), step_limit(load_scenario("b"))) >= 4000


def test_the_statistics_of_one_search_agree_with_scipy():
    times = np.array([1, 2, 2, 5, 9, 14, 30])
    detections = Detections([outcome(times, 30)])
    assert (detections.mean, detections.median) == (9, 5)
    assert detections.interval == pytest.approx(np.maximum(stats.t.interval(0.95, 6, 9, stats.sem(times)), 0))
    share, low, high = detections.curve()
    assert share[[0, 2, 30]] == pytest.approx([0, 3 / 7, 1])
    assert (low[2], high[2]) == pytest.approx(tuple(stats.binomtest(3, 7).proportion_ci(method="wilson")))


def test_runs_that_are_cut_off_count_as_the_steps_flown():
    detections = Detections([outcome([1, 3, 50, 60], 4)])
    assert (detections.mean, detections.median, detections.cut_off) == (3, None, 2)


def test_the_interval_covers_the_mean_when_searches_differ():
    random, covered = np.random.default_rng(0), 0
    for _ in range(300):
        searches = [random.poisson(mean, 100) for mean in random.normal(50, 5, 4)]
        low, high = Detections([outcome(times, 200) for times in searches]).interval
        covered += low <= 50 <= high
    assert 0.92 <= covered / 300 < 0.99
