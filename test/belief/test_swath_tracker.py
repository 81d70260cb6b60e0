"""The belief and the simulated target in the timed model."""

import math
from dataclasses import replace

import numpy as np
import pytest

from mts_aco_planner import Aircraft, Grid, Problem, Sensor, Uav, evaluate
from mts_aco_planner.belief.fine_grid import fine_grid
from mts_aco_planner.belief.swath_tracker import SwathTracker, tracker_for
from mts_aco_planner.belief.tracker import TrackerRules
from mts_aco_planner.files.checkpoints import Checkpoint, Prior, read_checkpoint, write_checkpoint
from mts_aco_planner.model import KernelMotion
from mts_aco_planner.model.flight.trajectory import fly
from mts_aco_planner.model.target.drift import DriftMotion
from mts_aco_planner.simulation.timed_target import TimedTarget

START = 1000.0
GRID = Grid(12, 10, 40.0)
RULES = TrackerRules()
ALARMS = TrackerRules(false_alarm_rate=0.05)
ROUTES = {"a": [(20, 20), (400, 150), (100, 300)], "b": [(460, 380), (200, 200), (210, 50)]}
MOTIONS = {
    "static": None,
    "drift": DriftMotion((0.1, 0.05), 0.0),
    "spreading": DriftMotion((0.05, -0.05), 0.05),
    "kernel": KernelMotion([[[0, 0.1, 0], [0, 0.7, 0.2], [0, 0, 0]]]),
}


def field(chance=1.0, motion=None, **changes):
    uavs = [Uav("a", (0, 0)), Uav("b", (11, 9), Sensor(0.5, 45.0), aircraft=Aircraft(6.0))]
    problem = Problem(GRID, np.ones(GRID.shape), uavs, motion=motion, sensor=Sensor(chance, 30.0), duration=60)
    return replace(problem, aircraft=Aircraft(10.0), **changes)


def hill():
    return np.pad(np.random.default_rng(0).random((4, 6)), 3)


def poses(problem, rate):
    flights = {uav.name: fly(np.array(ROUTES[uav.name], float), problem.aircraft_of(uav)) for uav in problem.uavs}
    for time in np.arange(0, problem.seconds + 1e-9, 1 / rate):
        yield time, {name: (*flight.place_at(time), 30.0) for name, flight in flights.items()}


def flown(problem, rate):
    search = SwathTracker.begin(problem, RULES, START)
    for tick, (time, positions) in enumerate(poses(problem, rate)):
        for name, position in positions.items():
            search.fly(name, position, START + time)
        if tick % math.ceil(rate / 5) == 0:
            search.advance(START + time)
    return search


def fly_line(search, start, end, name="a"):
    """At 10 m/s, after a gap in the poses."""
    now = search.watch.now + 3
    seconds = math.dist(start, end) / 10
    for share in np.linspace(0, 1, math.ceil(seconds * 2) + 1):
        search.fly(name, (*np.add(start, share * np.subtract(end, start)), 30.0), now + share * seconds)
        search.advance(now + share * seconds)


def mass_near(search, x, y, metres=15.0):
    rows, columns = (np.indices(search.grid.shape) + 0.5) * search.grid.resolution
    return search.filter.belief[np.hypot(columns - x, rows - y) <= metres].sum()


@pytest.mark.parametrize("kind", MOTIONS)
@pytest.mark.parametrize("chance", [0.7, 1.0])
def test_the_searched_share_is_what_evaluate_promises(kind, chance):
    detectability = np.where(np.arange(12) < 6, 1.0, 0.5) * np.ones(GRID.shape)
    problem = field(chance, MOTIONS[kind], belief=hill(), detectability=detectability)
    promised = evaluate(problem, ROUTES).detection_probability
    assert 1 - flown(problem, 2).filter.unfound == pytest.approx(promised, abs=0.006)


@pytest.mark.parametrize("kind", ["static", "kernel"])
def test_the_rate_of_the_poses_does_not_matter(kind):
    problem = field(0.7, MOTIONS[kind], belief=hill(), duration=40)
    slow, fast = (flown(problem, rate).filter.belief for rate in (1, 30))
    assert np.abs(slow - fast).sum() < 0.01


@pytest.mark.parametrize("south", [100.0, 103.7, 106.2])
@pytest.mark.parametrize("resolution", [40.0, 480.0])
def test_a_sure_sensor_leaves_nothing_between_lanes_and_clears_nothing_beside_them(south, resolution):
    grid = Grid(int(480 / resolution), int(480 / resolution), resolution)
    search = SwathTracker.begin(field(grid=grid, belief=np.ones(grid.shape), uavs=[Uav("a", (0, 0))]), RULES, START)
    for lane in (south + 30, south + 90):
        fly_line(search, (-40, lane), (520, lane))
    assert search.grid.resolution == 10
    left = search.filter.belief.sum(axis=1) * search.filter.unfound * 48
    edges = np.arange(48) * 10
    seen = np.clip(np.minimum(edges + 10, south + 120) - np.maximum(edges, south), 0, 10) / 10
    assert left == pytest.approx(1 - seen, abs=0.07)
    assert not left[seen == 1].any()


def test_a_drift_carries_the_belief_without_smearing_it_and_off_the_map():
    prior = np.zeros(GRID.shape)
    prior[2, 1] = 1
    search = SwathTracker.begin(field(motion=DriftMotion((0.26, 0.14), 0.0), belief=prior), RULES, START)
    for time in np.arange(0, 200.1, 0.5):
        search.advance(START + time)
    rows, columns = np.nonzero(search.filter.belief)
    weights = search.filter.belief[rows, columns]
    assert (np.array([columns, rows]) + 0.5) @ weights * 10 == pytest.approx((60 + 260, 100 + 140), abs=0.5)
    assert max(np.ptp(rows), np.ptp(columns)) <= 4
    search.advance(START + 1000)
    assert search.filter.ruled_out
    assert search.filter.belief.sum() == pytest.approx(1)


def test_the_fine_cells_are_capped():
    grid = Grid(400, 400, 100.0)
    assert fine_grid(field(grid=grid, belief=np.ones(grid.shape))) == Grid(800, 800, 50.0)


@pytest.mark.parametrize(("end", "seconds", "z"), [((400, 200), 3.0, 30), ((400, 200), 0.5, 30), ((120, 200), 2.0, 5)])
def test_nothing_is_seen_across_a_gap_or_a_jump_or_too_low(end, seconds, z):
    search = SwathTracker.begin(field(), TrackerRules(min_altitude=10), START)
    search.fly("a", (100, 200, 30), START)
    search.fly("a", (*end, z), START + seconds)
    search.advance(START + seconds)
    assert search.filter.unfound == 1


@pytest.mark.parametrize("kind", ["static", "drift"])
@pytest.mark.parametrize("chance", [0.8, 1.0])
def test_a_detection_weighs_the_same_at_any_moment_of_its_pass_or_after_it(kind, chance):
    problem = field(chance, MOTIONS[kind])
    odds = []
    for seen_at, delay in [(7.2, 0.0), (10.0, 0.0), (12.6, 2.4)]:
        search = SwathTracker.begin(problem, ALARMS, START)
        drift = np.array([0.5, 0.25]) * (kind == "drift")
        for tick in range(101):
            time = tick / 5
            search.fly("a", (105 + 10 * time, 205, 30), START + time)
            if tick == round(5 * (seen_at + delay)):
                search.detect("a", (*(205 + drift * (seen_at - 10)), 0), START + time, START + seen_at)
            search.advance(START + time)
        odds.append(mass_near(search, *(205 + drift * 10), 25) / mass_near(search, 205, 55, 5))
        assert not search.found
    assert odds == pytest.approx([math.pi * (chance * 9 / 0.05 + 1 - chance)] * 3, rel=0.05)


def test_repeated_detections_confirm_on_cleared_ground_and_a_false_one_fades():
    search = SwathTracker.begin(field(), ALARMS, START)
    fly_line(search, (100, 200), (300, 200))
    search.detect("b", (150, 200, 0), search.watch.now)
    search.advance(search.watch.now)
    assert mass_near(search, 150, 200) > 0
    fly_line(search, (100, 200), (300, 200))
    assert mass_near(search, 150, 200) == 0
    for _ in range(5):
        assert not search.found
        search.detect("a", (150, 200, 0), search.watch.now)
        search.advance(search.watch.now)
        if search.found:
            break
    assert search.found.uav == "a"


def test_a_ruled_out_map_is_kept_until_a_clue_replaces_it():
    prior = np.zeros(GRID.shape)
    prior[5, 5] = 1
    search = SwathTracker.begin(field(belief=prior), TrackerRules(clue_weight=0.3, clue_radius=10.0), START)
    fly_line(search, (150, 220), (300, 220))
    resumed = SwathTracker(search.problem, search.rules, search.progress)
    assert resumed.filter.ruled_out
    assert resumed.filter.belief.sum() == pytest.approx(1)
    for clue in [(100, 100), (400, 300)]:
        resumed.add_clue((*clue, 0), search.watch.now)
    resumed.advance(search.watch.now)
    assert not resumed.filter.ruled_out
    assert [mass_near(resumed, 100, 100, 50), mass_near(resumed, 400, 300, 50)] == pytest.approx([0.7, 0.3], abs=1e-3)


@pytest.mark.parametrize("kind", MOTIONS)
def test_a_checkpoint_resumes_in_either_model(kind, tmp_path):
    problem = field(0.7, MOTIONS[kind], belief=hill(), duration=30)
    search = flown(problem, 1)
    write_checkpoint(Checkpoint("", Prior(GRID, problem.belief, "map", True), search.progress), tmp_path / "search")
    progress = read_checkpoint(tmp_path / "search").progress
    resumed = tracker_for(problem, RULES, progress)
    for each in (search, resumed):
        each.advance(START + 57)
    assert np.abs(resumed.filter.belief - search.filter.belief).sum() < 0.15
    assert (resumed.filter.unfound, resumed.step) == (search.filter.unfound, 57)

    in_steps = tracker_for(Problem(GRID, problem.belief, [Uav("a", (0, 0))], 5), RULES, progress)
    assert in_steps.filter.belief == pytest.approx(progress.belief.reshape(10, 4, 12, 4).sum(axis=(1, 3)))
    assert tracker_for(problem, RULES, in_steps.progress).filter.belief.shape == progress.belief.shape


@pytest.mark.parametrize("kind", MOTIONS)
def test_any_events_on_any_clock_leave_a_belief(kind):
    random = np.random.default_rng(0)
    rules = TrackerRules(false_alarm_rate=1e-200 if kind == "drift" else 0.1, confirm_probability=2, max_speed=1e3)
    search = SwathTracker.begin(field(1.0, MOTIONS[kind]), rules, now := START)
    for _ in range(100):
        now += random.choice([0, 0.1, 0.7, 30, -20])
        point = (*random.uniform(0, 400, 2), 0.0)
        search.fly(random.choice(["a", "b"]), point, now, random.choice([0, now, now + 1]))
        if random.random() < 0.2:
            search.detect("a", point, now)
        if random.random() < 0.05:
            search.add_clue(point, now)
        search.advance(now, budget=random.choice([0, math.inf]))
        assert search.filter.belief.min() >= 0
        assert search.filter.belief.sum() == pytest.approx(1)
        assert 0 <= search.filter.unfound <= 1


@pytest.mark.parametrize("kind", ["spreading", "kernel"])
def test_the_simulated_detector_finds_as_often_as_evaluate_says(kind):
    problem = field(0.7, MOTIONS[kind], belief=hill())
    track = list(poses(problem, 0.5))

    def finds(target):
        for time, positions in track:
            target.advance(time)
            if any(target.seen_from(name, position, RULES) for name, position in positions.items()):
                return True
        return False

    share = np.mean([finds(TimedTarget(problem, seed, 0.0)) for seed in range(200)])
    assert share == pytest.approx(evaluate(problem, ROUTES).detection_probability, abs=0.07)
