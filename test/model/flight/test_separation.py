"""Conflicts, against a look at both UAVs in small steps of time."""

import numpy as np
import pytest
from timed_checker import SlowFlight, least_distance

from mts_aco_planner import Aircraft
from mts_aco_planner.model.flight.separation import Traffic, first_conflict
from mts_aco_planner.model.flight.trajectory import fly

FAST = Aircraft(speed=10)


def flight_through(*points):
    return fly(np.array(points, dtype=float), FAST)


def test_two_uavs_that_fly_head_on_conflict_before_they_meet():
    second = first_conflict(flight_through((0, 0), (1000, 0)), flight_through((1000, 0), (0, 0)), 40)
    assert second == pytest.approx(48 + 10 / 2.6, abs=0.1)


def test_uavs_may_fly_side_by_side_at_exactly_the_separation():
    assert first_conflict(flight_through((0, 0), (500, 0)), flight_through((0, 30), (500, 30)), 30) is None


@pytest.mark.parametrize("route", [[(500, 0)], [(500, 50), (500, 0)]])
def test_a_uav_whose_route_has_ended_is_out_of_the_way(route):
    assert first_conflict(flight_through((0, 0), (1000, 0)), flight_through(*route), 30) is None


@pytest.mark.parametrize("seed", range(15))
def test_a_conflict_begins_at_the_least_distance(seed):
    random = np.random.default_rng(seed)
    routes = random.uniform(0, 200, (2, 6, 2))
    fleet = [Aircraft(random.uniform(3, 20), random.uniform(1, 100)) for _ in routes]
    slow = (SlowFlight((route @ [1, 1j]).tolist(), aircraft) for route, aircraft in zip(routes, fleet, strict=True))
    least = least_distance(*slow, tick=0.002)
    one, other = map(fly, routes, fleet)
    for separation, is_conflict in ((least - 0.03, False), (least + 0.03, True)):
        traffic = Traffic(separation, other.seconds, 20)
        traffic.add(other)
        assert (first_conflict(one, other, separation) is not None) == is_conflict
        assert (traffic.conflict_of(one) is not None) == is_conflict


@pytest.mark.parametrize("seconds", [2000, 40_000])
def test_traffic_gives_the_earliest_of_all_conflicts(seconds):
    routes = np.random.default_rng(0).uniform(0, 1500, (12, 12, 2))
    traffic = Traffic(15, seconds, FAST.speed)
    found = []
    for flight in (fly(route, FAST) for route in routes):
        each = [(first_conflict(flight, other, 15), index) for index, other in enumerate(traffic.flights)]
        found.append(traffic.conflict_of(flight))
        assert found[-1] == min((conflict for conflict in each if conflict[0] is not None), default=None)
        traffic.add(flight)
    assert 2 < found.count(None) < 10
