"""The timed score, against closed forms and against a scorer that ticks through time."""

import math
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad
from timed_checker import TIMED_MOTIONS, random_routes, slow_score, timed_problem

from mts_aco_planner import Aircraft, Grid, Problem, Sensor, Uav, evaluate
from mts_aco_planner.model import KernelMotion
from mts_aco_planner.model.flight.route import trajectories_of
from mts_aco_planner.model.objective import score_flights
from mts_aco_planner.model.target.drift import DriftMotion

LOST_SECONDS = 10 / 2.6
"""What speeding up to 10 m/s costs."""

EASTWARDS = [(0.5, 50.5), (999.5, 50.5)]
MIDDLE = 500, 50


def strip(target=MIDDLE, chance=1.0, **fields):
    """A strip of cells of 1 m, with the target in one of them. The UAV starts in the west, and sees 20 m."""
    belief = np.zeros((101, 1000))
    belief[target[::-1]] = 1
    defaults = {"uavs": [Uav("a", (0, 50))], "duration": 400, "sensor": Sensor(chance, 20), "aircraft": Aircraft(10)}
    return Problem(Grid(1000, 101), belief, step_time=1.0, **{**defaults, **fields})


def square(cells, side=2000, **fields):
    """An even belief, and a UAV that starts at (500, 500)."""
    grid = Grid(cells, cells, side / cells)
    uavs = [Uav("a", grid.cell_at(500, 500), position=(500, 500))]
    defaults = {"uavs": uavs, "duration": 400, "sensor": Sensor(1, 20), "aircraft": Aircraft(10)}
    return Problem(grid, np.ones(grid.shape), **{**defaults, **fields})


def found(problem, route):
    return evaluate(problem, {"a": route}).detection_probability


def found_and_mean(problem, routes):
    """Pd, and the chance of a find so far averaged over the duration. The routes need not be legal."""
    score = score_flights(problem, trajectories_of(problem, routes))
    return score.detection_probability, 1 - score.expected_seconds / problem.duration


@pytest.mark.parametrize("chance", [0.05, 0.6, 1.0])
def test_one_pass_overhead_finds_the_target_with_the_sensors_probability(chance):
    assert found(strip(chance=chance), EASTWARDS) == pytest.approx(chance, rel=1e-3)


@pytest.mark.parametrize(("aside", "passes"), [(12, 0.8), (-16, 0.6), (21, 0)])
def test_the_edge_of_the_swath_finds_less(aside, passes):
    assert found(strip((500, 50 + aside), 0.6), EASTWARDS) == pytest.approx(1 - 0.4**passes, abs=1e-3)


def test_a_second_pass_finds_its_share_of_what_is_left():
    score = evaluate(strip(chance=0.6), {"a": [*EASTWARDS, EASTWARDS[0]]})
    assert score.unfound[[40, 100, 399]] == pytest.approx([1, 0.4, 0.16], abs=1e-3)
    assert score.unfound.sum() < score.expected_seconds < score.unfound.sum() + score.detection_probability


def test_a_perfect_sensor_finds_the_target_when_the_disc_reaches_it():
    score = evaluate(strip(), {"a": EASTWARDS})
    assert score.expected_seconds == score.expected_time == pytest.approx(48 + LOST_SECONDS, abs=0.02)


def test_each_uav_looks_with_its_own_sensor_at_its_own_speed():
    fleet = [Uav("a", (0, 50)), Uav("b", (0, 50), Sensor(0.3, 45), aircraft=Aircraft(4))]
    score = evaluate(strip(chance=0.6, uavs=fleet), {"a": EASTWARDS, "b": EASTWARDS})
    assert score.unfound[[100, 399]] == pytest.approx([0.4, 0.4 * 0.7], abs=1e-3)


@pytest.mark.parametrize("share", [0, 0.25])
def test_detectability_multiplies_the_probability(share):
    detectability = np.ones((101, 1000))
    detectability[MIDDLE[::-1]] = share
    assert found(strip(chance=0.8, detectability=detectability), EASTWARDS) == pytest.approx(0.8 * share, abs=1e-3)


@pytest.mark.parametrize("speed", [2, -5])
def test_a_target_that_drifts_along_the_track_changes_the_time_in_the_disc(speed):
    drifting = strip(motion=DriftMotion((speed, 0), 0))
    seconds = evaluate(drifting, {"a": EASTWARDS}).expected_seconds
    assert seconds == pytest.approx((480 + 10 * LOST_SECONDS) / (10 - speed), abs=0.02)
    assert found(replace(drifting, sensor=Sensor(0.5, 20)), EASTWARDS) == pytest.approx(
        1 - 0.5 ** (10 / (10 - speed)), abs=1e-3
    )


def test_a_target_is_found_where_it_has_drifted_to_even_off_the_map():
    drifting = strip(motion=DriftMotion((0, 4), 0))
    assert found(drifting, EASTWARDS) == 0
    assert found(drifting, [EASTWARDS[0], (500.5, 1050.5), (500.5, 0)]) == pytest.approx(1)


def test_detectability_is_that_of_the_place_to_which_the_target_has_drifted():
    detectability = np.where(np.arange(1000) > 550, 0.5, 1) * np.ones((101, 1))
    problem = strip(motion=DriftMotion((2, 0), 0), detectability=detectability)
    assert found(problem, EASTWARDS) == pytest.approx(1 - 0.5**1.25, abs=1e-3)


def test_a_target_that_spreads_is_under_the_swath_as_the_normal_law_says():
    problem = strip(motion=DriftMotion((0, 0), 10), duration=60)
    deviation = math.sqrt(10 * 50)  # The UAV passes in the period from second 40 to second 60.
    assert found(problem, EASTWARDS) == pytest.approx(math.erf(20 / deviation / math.sqrt(2)), rel=0.02)


def test_a_kernel_moves_the_target_once_in_each_step_time():
    northwards = KernelMotion([[[0, 1, 0], [0, 0, 0], [0, 0, 0]]])
    problem = replace(strip((500, 40), 0.6, motion=northwards, duration=70), step_time=5.7)
    assert found(problem, EASTWARDS) == pytest.approx(0.6, abs=2e-3)


@pytest.mark.parametrize("cells", [1, 7, 100, 1000])
def test_a_perfect_sensor_finds_the_area_of_its_swath_on_cells_of_any_size(cells):
    area = 40 * 1000 + math.pi * 20**2
    assert found(square(cells), [(500, 500), (1100, 1300)]) == pytest.approx(area / 2000**2, rel=0.01)


def test_a_lane_finds_the_integral_across_its_swath():
    problem = square(20, sensor=Sensor(0.5, 20))
    width, _ = quad(lambda aside: 1 - 0.5 ** math.sqrt(1 - (aside / 20) ** 2), -20, 20)
    unfound = evaluate(problem, {"a": [(500, 500), (2000, 1100)]}).unfound
    assert unfound[29] - unfound[129] == pytest.approx(width * 1000 / 2000**2, rel=0.01)


@pytest.mark.parametrize("uavs", [1, 3])
def test_sensors_that_see_the_whole_map_find_at_a_steady_rate(uavs):
    fleet = [Uav(name, (2, 2)) for name in "abc"[:uavs]]
    problem = square(10, uavs=fleet, sensor=Sensor(0.99, 3000), duration=200)
    score = evaluate(problem, {uav.name: [(500, 500), (3000, 500)] for uav in fleet})
    rate = uavs * math.log(100) * 10 / 6000
    assert score.expected_seconds == pytest.approx((1 - math.exp(-200 * rate)) / rate, rel=0.005)


@pytest.mark.parametrize("motion", [None, DriftMotion((0, 0), 0.01), KernelMotion([[[1]]])])
@pytest.mark.parametrize("route", [EASTWARDS[:1], EASTWARDS[:1] * 3, [EASTWARDS[0], (-900, -900)]])
def test_a_route_that_is_never_near_the_target_finds_nothing(route, motion):
    score = evaluate(strip(motion=motion, duration=10.5), {"a": route})
    assert (score.detection_probability, score.expected_seconds) == (0, 10.5)
    assert score.unfound.tolist() == [1] * 11


def test_repeated_waypoints_and_their_times_change_nothing():
    padded = [(0.5, 50.5, 9), (0.5, 50.5, 8), (490, 50.5, 7), (490, 50.5, 6), (999.5, 50.5, 5)]
    assert found(strip(chance=0.5), padded) == found(strip(chance=0.5), EASTWARDS)


def test_nothing_is_found_after_the_duration():
    assert found(strip(chance=0.75, duration=50 + LOST_SECONDS), EASTWARDS) == pytest.approx(0.5, abs=1e-3)


@pytest.mark.parametrize("seed", range(2 * len(TIMED_MOTIONS)))
def test_the_score_agrees_with_ticking_through_time(seed):
    problem = timed_problem(seed)
    routes = random_routes(problem, seed)
    seconds, chance = slow_score(problem, routes)
    # The slow scorer moves a spreading target all the time, and the package once in 20 seconds.
    share = 0.04 if TIMED_MOTIONS[seed % len(TIMED_MOTIONS)] == "spreading" else 0.015
    assert found_and_mean(problem, routes) == pytest.approx(
        (chance, 1 - seconds / problem.duration), rel=share, abs=0.002
    )


@pytest.mark.parametrize("motion", ["static", "drift", "spreading"])
@pytest.mark.parametrize("seed", range(3))
def test_cells_four_times_finer_give_the_same_score(seed, motion):
    coarse = timed_problem(seed, motion, no_fly=None)
    routes = random_routes(coarse, seed)
    grid = replace(coarse.grid, width=4 * coarse.grid.width, height=4 * coarse.grid.height)
    grid = replace(grid, resolution=grid.resolution / 4)
    drift = coarse.motion
    fine = replace(
        coarse,
        grid=grid,
        belief=np.kron(coarse.belief, np.ones((4, 4))),
        detectability=None if coarse.detectability is None else np.kron(coarse.detectability, np.ones((4, 4))),
        uavs=[replace(uav, cell=(0, 0), position=None) for uav in coarse.uavs],
        separation=0,
        motion=drift and DriftMotion(tuple(4 * np.array(drift.velocity)), 16 * drift.variance),
    )
    assert found_and_mean(fine, routes) == pytest.approx(found_and_mean(coarse, routes), rel=0.01)


@pytest.mark.parametrize(("side", "chance"), [(20_000, 0.2), (1000, 0.0005)])
def test_64_uavs_for_12_hours_find_what_random_search_does_in_bounded_memory(side, chance):
    """Each UAV reflects from the edges of the map, so the fleet covers all of it about equally often."""
    problem = square(100, side, uavs=[Uav(f"u{index}", (0, 0)) for index in range(64)], duration=43_200)
    problem = replace(problem, sensor=Sensor(chance, 20), aircraft=Aircraft(10, 200))
    random = np.random.default_rng(0)
    routes = {name: billiard(random, side, 450_000) for name in problem.names}
    metres = sum(flight.distance_at(43_200) for flight in trajectories_of(problem, routes))
    tracemalloc.start()
    detected, _ = found_and_mean(problem, routes)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    width, _ = quad(lambda aside: 1 - (1 - chance) ** math.sqrt(1 - (aside / 20) ** 2), -20, 20)
    assert detected == pytest.approx(1 - math.exp(-width * metres / side**2), rel=0.05)
    assert peak < 500e6


def billiard(random, side, metres):
    start = random.uniform(0, side, 2)
    heading = random.uniform(0.2, 1.3)
    direction = np.array([math.cos(heading), math.sin(heading)])
    edges = np.arange(side, metres + side, side)[:, None]
    flown = np.append(0, np.sort(((edges - start) / direction).ravel()))
    unfolded = start + flown[flown < metres + 2 * side, None] * direction
    return np.abs((unfolded + side) % (2 * side) - side)
