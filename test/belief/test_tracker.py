"""The ROS-free core of belief_node and target_node."""

import math
from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from mts_aco_planner.belief.looks import LookCounter, LookRules
from mts_aco_planner.belief.tracker import BeliefTracker, TrackerRules
from mts_aco_planner.errors import InputError
from mts_aco_planner.model import BayesFilter, Grid, KernelMotion, Problem, Sensor, Uav
from mts_aco_planner.simulation.hidden_target import HiddenTarget
from mts_aco_planner.simulation.world import World

START = 1000.0
GRID = Grid(9, 7, 10.0, (100.0, -50.0), yaw=0.4)
EAST = KernelMotion([[[0, 0, 0], [0, 0, 1], [0, 0, 0]]])
ALARMS = TrackerRules(false_alarm_rate=0.1, confirm_probability=0.99)
seeds = pytest.mark.parametrize("seed", range(20))


def flat(chance=1.0, radius=0.0, motion=None):
    uavs = [Uav("a", (0, 0)), Uav("b", (0, 0))]
    return Problem(GRID, np.ones(GRID.shape), uavs, 1, motion, Sensor(chance, radius), step_time=1.0)


def over(cell, z=30.0):
    return (*GRID.centre(cell), z)


def random_problem(random):
    kernels = [kernel / kernel.sum() for kernel in random.random((2, 3, 3))]
    sensors = [Sensor(random.uniform(0.2, 1), random.choice([0, 10, 15, 25])) for _ in range(2)]
    uavs = [Uav("a", (1, 1)), Uav("b", (7, 5), sensors[0])]
    motion = KernelMotion(kernels) if random.random() < 0.7 else None
    return Problem(GRID, random.random(GRID.shape), uavs, 1, motion, sensors[1], step_time=1.0, hover=True)


def random_path(problem, cell, random, steps=15):
    path = [cell]
    for _ in range(steps):
        choices = problem.neighbours(path[-1])
        path.append(choices[random.integers(len(choices))])
    return path


def looks(poses, **rules):
    """How often each cell is looked from. A pose is a time and a position."""
    track = LookCounter(flat())
    return Counter(look.cell for time, at in poses for look in track.fly_to(at, time, LookRules(**rules)))


def sampled(points, rate):
    """Poses along points that are a second apart."""
    yield 0.0, points[0]
    for second, (here, there) in enumerate(pairwise(np.array(points))):
        for share in np.arange(1, rate + 1) / rate:
            yield second + share, tuple(here + share * (there - here))


@seeds
@pytest.mark.parametrize("rate", [1, 7, 50])
def test_a_flown_path_gives_one_look_a_step_despite_noise(seed, rate):
    random = np.random.default_rng(seed)
    path = random_path(replace(flat(), hover=True), (4, 3), random)
    path.append(flat().neighbours(path[-1])[0])  # a last hover would be cut short
    poses = [(time, at + random.uniform(-0.5, 0.5, 3)) for time, at in sampled([over(cell) for cell in path], rate)]
    assert looks(poses) == Counter(path)


@seeds
def test_the_belief_is_that_of_the_planners_model(seed):
    random = np.random.default_rng(seed)
    problem = random_problem(random)
    paths = [random_path(replace(problem, hover=False), uav.cell, random) for uav in problem.uavs]
    model = BayesFilter(problem)
    for step, cells in enumerate(zip(*paths, strict=True)):
        if step:
            model.predict()
        model.update(enumerate(cells))
    for rate in (1, 4, 25):
        search = BeliefTracker.begin(problem, TrackerRules(), START)
        for poses in zip(*(sampled([over(cell) for cell in path], rate) for path in paths), strict=True):
            for name, (time, position) in zip(problem.names, poses, strict=True):
                search.fly(name, position, START + time)
            search.advance(START + time)
        assert search.filter.belief == pytest.approx(model.belief)
        assert search.filter.unfound == pytest.approx(model.unfound)


@seeds
def test_any_track_gives_the_same_looks_at_any_rate(seed):
    points = np.cumsum(np.random.default_rng(seed).uniform(-25, 25, (12, 3)), axis=0)
    assert looks(sampled(points, 1)) == looks(sampled(points, 3)) == looks(sampled(points, 50))


def test_slow_poses_meet_a_moving_target_where_it_was():
    beliefs = []
    for ticks_a_pose in (1, 20):
        search = BeliefTracker.begin(flat(0.5, motion=EAST), TrackerRules(), START)
        for tick, (time, position) in enumerate(sampled([over((3, y)) for y in range(5)], 10)):
            if tick % ticks_a_pose == 0:
                search.fly("a", position, START + time)
            search.advance(START + time)
        beliefs.append(search.filter.belief)
    assert beliefs[0] == pytest.approx(beliefs[1])


@pytest.mark.parametrize("metres", [0.5, 4.0])
@pytest.mark.parametrize("rate", [10, 100])
def test_noise_on_an_edge_makes_no_more_looks(metres, rate):
    edge, random = np.add(over((3, 3)), over((4, 3))) / 2, np.random.default_rng(rate)
    poses = [(tick / rate, edge + random.uniform(-metres, metres, 3)) for tick in range(20 * rate)]
    counted = looks(poses)
    assert set(counted) <= {(3, 3), (4, 3)}
    assert counted.total() == pytest.approx(20, abs=3 if metres > 2.5 else 0)


@pytest.mark.parametrize(
    ("seconds", "rules", "joined"),
    [
        (2.0, {}, True),
        (3.0, {}, False),
        (3.0, {"max_gap": 4}, True),
        (0.1, {}, False),
        (2.0, {"max_speed": 5}, False),
    ],
)
def test_no_look_is_made_across_a_gap_or_a_jump(seconds, rules, joined):
    cells = set(looks([(0.0, over((0, 2))), (seconds, over((6, 2)))], **rules))
    assert cells == {(x, 2) for x in (range(7) if joined else (0, 6))}


@pytest.mark.parametrize("stamp", [60.0, 40.0])
def test_stamps_show_a_gap_in_poses_that_arrive_together(stamp):
    track = LookCounter(flat())
    track.fly_to(over((0, 0)), 0.0, LookRules(), 50.0)
    assert [look.cell for look in track.fly_to(over((2, 0)), 0.0, LookRules(), stamp)] == [(2, 0)]


def test_looks_count_only_within_the_band():
    poses = [(x, over((x, 0), z)) for x, z in enumerate([0, 20, 20, 90, 20])]
    assert set(looks(poses, min_altitude=10, max_altitude=50)) == {(1, 0), (2, 0), (4, 0)}


@pytest.mark.parametrize(("radius", "cleared"), [(0, []), (10, [[3, 0]])])
def test_a_uav_beside_the_map_sees_only_what_its_radius_reaches(radius, cleared):
    search = BeliefTracker.begin(flat(radius=radius), TrackerRules(), START)
    search.fly("a", over((-1, 3)), START)
    search.fly("b", (1e9, -1e9, 0.0), START)
    search.advance(START)
    assert np.argwhere(search.filter.belief == 0).tolist() == cleared


@pytest.mark.parametrize("chance", [0.6, 1.0])
@pytest.mark.parametrize("delay", [-0.01, 0.01, 2.2])
@pytest.mark.parametrize("motion", [None, EAST])
def test_a_detection_is_weighed_by_bayes_whether_it_comes_before_or_after_its_look(chance, delay, motion):
    problem = flat(chance, 10.0, motion)
    search = BeliefTracker.begin(problem, ALARMS, START - 0.1)
    events = {
        0.0: lambda now: search.fly("a", over((3, 3)), now),
        delay: lambda now: search.detect("a", over((4, 3)), now),
    }
    for time in sorted(events):
        search.advance(START + time)
        events[time](START + time)
    search.advance(START + 3)

    alarm = ALARMS.false_alarm_rate / 5  # in one cell of the five
    likelihood = np.full(GRID.cells, alarm)
    likelihood[problem.footprint(0, (3, 3))[0]] *= 1 - chance
    likelihood[GRID.index((4, 3))] += chance
    model = BayesFilter(replace(problem, belief=likelihood.reshape(GRID.shape)))
    for _ in range(3):
        model.predict()
    assert search.filter.belief == pytest.approx(model.belief)
    assert not search.found


@pytest.mark.parametrize(("cleared", "needed"), [(False, 4), (True, 7)])
def test_repeated_detections_confirm_even_in_a_cleared_cell(cleared, needed):
    """Each multiplies the odds by 10, from 1:62 or from 1:63,000, and 99:1 confirms."""
    search = BeliefTracker.begin(flat(), ALARMS, START)
    if cleared:
        search.fly("b", over((2, 2)), START)
    for _ in range(needed):
        assert not search.found
        search.detect("a", over((2, 2)), START)
        search.advance(START)
    assert search.found[:2] == ("a", over((2, 2)))


def test_a_false_alarm_fades_under_further_looks():
    search = BeliefTracker.begin(flat(0.5), ALARMS, START)
    search.detect("a", over((2, 2)), START)
    for second in range(8):
        search.fly("a", over((2, 2)), START + second)
    search.advance(START + 7)
    assert search.filter.belief[2, 2] / search.filter.belief[0, 0] == pytest.approx(5.5 * 0.5**6)


def test_a_ruled_out_map_is_kept_until_a_clue_replaces_it():
    search = BeliefTracker.begin(flat(radius=200), TrackerRules(), START)
    search.fly("a", over((4, 3)), START)
    search.advance(START)
    assert search.filter.ruled_out
    assert search.filter.belief.sum() == pytest.approx(1)
    with pytest.raises(InputError, match="off the map"):
        search.add_clue(over((9, 0)), START)
    search.add_clue(over((6, 1)), START)
    search.advance(START)
    assert not search.filter.ruled_out
    assert search.filter.belief[1, 4] / search.filter.belief[1, 6] == pytest.approx(math.exp(-0.5))


def test_a_clue_takes_its_weight_even_in_a_cleared_cell():
    search = BeliefTracker.begin(flat(), TrackerRules(clue_weight=0.3, clue_radius=1e-300), START)
    search.fly("a", over((6, 1)), START)
    search.add_clue(over((6, 1)), START)
    search.advance(START)
    assert search.filter.belief[1, 6] == pytest.approx(0.3)


@seeds
def test_any_events_on_any_clock_leave_a_belief_and_never_turn_the_search_back(seed):
    random = np.random.default_rng(seed)
    search = BeliefTracker.begin(random_problem(random), replace(ALARMS, confirm_probability=1.0), now := START)
    age = 0.0
    for _ in range(150):
        passed = random.choice([0, 0.1, 0.7, 5, -20])
        now, age, point = now + passed, age + max(passed, 0) * (not search.found), over(random.integers(7, size=2))
        search.fly(random.choice(["a", "b"]), point, now)
        if random.random() < 0.2:
            search.detect("a", point, now)
        search.advance(now, budget=random.choice([0, math.inf]))
        assert search.filter.belief.min() >= 0
        assert search.filter.belief.sum() == pytest.approx(1)
        assert search.found or search.filter.step + search.behind == pytest.approx(age, abs=0.501)
    assert search.started == START


@seeds
def test_a_search_that_is_resumed_while_catching_up_loses_no_motion(seed):
    problem = random_problem(np.random.default_rng(seed))
    unbroken, broken = (BeliefTracker.begin(problem, TrackerRules(), START) for _ in range(2))
    broken.advance(START + 9.3, budget=0)
    resumed = BeliefTracker(problem, TrackerRules(), broken.progress)
    for search in (unbroken, resumed):
        search.advance(START + 30)
    assert resumed.filter.belief == pytest.approx(unbroken.filter.belief)
    assert (resumed.started, resumed.filter.step) == (START, 30)


@seeds
def test_the_sitl_target_has_the_simulators_track(seed):
    problem = random_problem(np.random.default_rng(seed))
    world = World(problem, seed)
    target = HiddenTarget(problem, seed, START)
    for step in range(1, 10):
        world.target.move(step)
        target.advance(START + step)
        assert target.position[:2] == GRID.centre(world.target.cell)


@pytest.mark.parametrize("rate", [1, 10])
def test_the_sitl_detector_finds_as_often_as_the_belief_says(rate):
    problem, poses = flat(0.4, 15.0), list(sampled([over((x, 3)) for x in (1, 2, 3, 3, 3, 4, 5)], rate))
    search = BeliefTracker.begin(problem, TrackerRules(), START)
    for time, position in poses:
        search.fly("a", position, START + time)
    search.advance(START + 6)

    def finds(target):
        return any(target.advance(time) or target.seen_from("a", position, LookRules()) for time, position in poses)

    share = np.mean([finds(HiddenTarget(problem, seed, 0.0)) for seed in range(500)])
    assert share == pytest.approx(1 - search.filter.unfound, abs=0.05)
