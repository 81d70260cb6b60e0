"""Flight times, against hand calculations and against numerical integration."""

import math

import numpy as np
import pytest
from timed_checker import SlowFlight

from mts_aco_planner import Aircraft
from mts_aco_planner.model.flight.aircraft import corner_speed
from mts_aco_planner.model.flight.trajectory import corners, fly, fly_legs

FAST = Aircraft(speed=10)


def test_a_long_leg_loses_the_time_to_speed_up_and_slow_down():
    flight = fly(np.array([[0, 0], [600, 800]]), FAST)
    assert flight.seconds == pytest.approx(100 + 10 / 1.3)
    assert flight.place_at(2.0) == pytest.approx(np.array([0.6, 0.8]) * 1.3 * 2**2 / 2)
    assert flight.place_at(flight.seconds / 2) == pytest.approx([300, 400])
    assert flight.place_at([-1.0, 1e6]).tolist() == [[0, 0], [600, 800]]


def test_a_short_leg_never_reaches_cruise_speed():
    assert fly(np.array([[0, 0], [13, 0]]), FAST).seconds == pytest.approx(2 * math.sqrt(10))


@pytest.mark.parametrize(("radius", "speed"), [(2, math.sqrt(3)), (10, math.sqrt(15)), (200, 10)])
def test_a_right_angle_is_faster_with_a_larger_acceptance_radius(radius, speed):
    flight = fly(np.array([[0, 0], [500, 0], [500, 500]]), Aircraft(10, radius))
    each_leg = 50 + 10 / 2.6 + (10 - speed) ** 2 / 26
    assert flight.arrivals == pytest.approx([0, each_leg, 2 * each_leg])


def test_turning_back_needs_a_full_stop():
    assert fly(np.array([[0, 0], [500, 0], [0, 0]]), FAST).seconds == pytest.approx(2 * (50 + 10 / 1.3))


def test_a_short_next_leg_limits_the_speed_of_a_gentle_corner():
    assert corner_speed(0.9999, 6.0, 2.0) == pytest.approx(3)  # 3² + 9 · 3 = 6 · 6


def test_repeated_waypoints_and_those_on_a_straight_run_are_left_out():
    points = [[0, 0], [0, 0], [5, 5], [9, 9], [9, 9], [2, 2], [2, 7]]
    assert corners(points).tolist() == [[0, 0], [9, 9], [2, 2], [2, 7]]


@pytest.mark.parametrize("count", [1, 3])
def test_a_route_that_goes_nowhere_takes_no_time(count):
    flight = fly(np.array([[3.0, 4.0]] * count), FAST)
    assert (flight.seconds, flight.metres) == (0, 0)
    assert flight.place_at(5.0).tolist() == [3, 4]


def test_legs_may_have_their_own_speeds_and_holds():
    flight = fly_legs(np.array([[0, 0], [200, 0], [400, 0]]), [10, 5], 2.0, holds=[3, 7, 11])
    first, second = 20 + 10 / 1.3, 40 + 5 / 1.3
    assert flight.arrivals == pytest.approx([0, 3 + first, 10 + first + second])
    assert flight.seconds == pytest.approx(21 + first + second)
    assert flight.place_at([2.9, 9.9 + first]) == pytest.approx(np.array([[0, 0], [200, 0]]))


def test_a_flight_can_be_cut_anywhere():
    flight = fly(np.array([[0, 0], [10, 0], [10, 10]]), FAST)
    assert flight.points_up_to(14).tolist() == [[0, 0], [10, 0], [10, 4]]
    assert flight.points_up_to(10).tolist() == [[0, 0], [10, 0]]
    assert flight.points_up_to(0).tolist() == [[0, 0]]


@pytest.mark.parametrize("seed", range(12))
def test_times_and_places_agree_with_numerical_integration(seed):
    random = np.random.default_rng(seed)
    aircraft = Aircraft(random.uniform(2, 25), random.uniform(0.5, 30))
    headings = np.cumsum(random.normal(0, random.choice([0.05, 2]), 12))
    places = np.cumsum(10 ** random.uniform(-0.5, 2.3, 12) * np.exp(1j * headings))
    flight = fly(np.column_stack([places.real, places.imag]), aircraft)
    slow = SlowFlight(places.tolist(), aircraft)
    times = np.linspace(0, slow.seconds, 200)
    assert flight.arrivals == pytest.approx(slow.arrivals, abs=0.005)
    assert flight.place_at(times) @ [1, 1j] == pytest.approx(slow.place_at(times), abs=0.05)
