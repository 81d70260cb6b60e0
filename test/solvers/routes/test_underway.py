"""Timed problems whose UAVs are already flying."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from timed_checker import closed_ground, timed_problem, to_grid, to_map

from mts_aco_planner import Aircraft, Grid, Problem, Sensor, Stop, Uav, solve
from mts_aco_planner.model.flight.in_flight import InFlight
from mts_aco_planner.model.flight.route import trajectories_of
from mts_aco_planner.solvers.routes.bound import lower_bound


def underway(*uavs, belief=None, **fields):
    belief = np.ones((30, 30)) if belief is None else belief
    fields = {"duration": 120, "sensor": Sensor(radius=20), "aircraft": Aircraft(10), "underway": True, **fields}
    return Problem(Grid(30, 30, 20.0), belief, uavs, **fields)


def flying(name, position, *committed, speed=10.0, home=None, **limits):
    return Uav(name, (0, 0), position=position, in_flight=InFlight(committed, speed, home=home), **limits)


def line_of(route):
    return shapely.LineString([waypoint[:2] for waypoint in route])


def least_distance(problem, routes, until):
    one, other = (flight.place_at(np.arange(0, until, 0.05)) for flight in trajectories_of(problem, routes))
    return np.hypot(*(one - other).T).min()


@pytest.mark.parametrize("solver", ["auto", "aco-node-h", "lawnmower", "expanding-square", "hgm"])
def test_a_route_keeps_its_committed_waypoints_and_its_speed_and_ends_at_home(solver):
    uav = flying("a", (100, 100), (160, 100), (160, 170), home=(500, 50), return_home=True)
    route = solve(underway(uav), solver, stop=Stop(iterations=6)).routes["a"]
    line = line_of(route)
    assert line.interpolate(60).distance(shapely.Point(160, 100)) < 0.01
    assert line.interpolate(130).distance(shapely.Point(160, 170)) < 0.01
    # It cruises, and then brakes at 1.3 m/s² to the √3 m/s of a right angle.
    assert route[1].seconds == pytest.approx(6 + (10 - math.sqrt(3)) ** 2 / 26, abs=0.01)
    assert route[-1][:2] == pytest.approx((500, 50))
    assert 90 < route[-1].seconds <= 120.01


def test_a_uav_at_speed_flies_on_between_two_equal_peaks():
    belief = np.zeros((30, 30))
    belief[15, [3, 26]] = 1
    for heading in (1, -1):
        uav = flying("a", (300 - 40 * heading, 310), (300, 310))
        route = solve(underway(uav, belief=belief), stop=Stop(iterations=30)).routes["a"]
        assert heading * (line_of(route).interpolate(150).x - 300) > 100


def test_a_uav_with_too_little_range_takes_the_shortest_way_home_around_a_zone():
    closed = np.zeros((30, 30), dtype=bool)
    closed[:20, 10] = True
    uav = flying("a", (300, 100), (300, 140), home=(100, 100), return_home=True, range=0)
    problem = underway(uav, no_fly=closed)
    line = line_of(solve(problem, stop=Stop(iterations=4)).routes["a"])
    assert line.coords[-1] == pytest.approx((100, 100))
    assert line.distance(closed_ground(problem)) >= 2
    assert line.length < 40 + math.hypot(80, 260) + 20 + math.hypot(100, 300) + 40  # A detour keeps half a cell away.


@pytest.mark.parametrize("solver", ["auto", "lawnmower"])
def test_two_uavs_that_are_too_near_come_no_nearer_and_both_search(solver):
    problem = underway(flying("a", (300, 300), speed=0), flying("b", (310, 300), speed=0), separation=40)
    routes = solve(problem, solver, stop=Stop(iterations=6)).routes
    assert least_distance(problem, routes, 120) > 9.9
    assert min(route[-1].seconds for route in routes.values()) > 100


@pytest.mark.parametrize("ends", [{}, {"return_home": True, "home": (300, 290)}])
def test_the_others_keep_away_from_a_uav_that_hovers_at_the_end_of_its_range(ends):
    belief = np.zeros((30, 30))
    belief[13:17, 13:17] = 1
    for order in (1,) if ends else (1, -1):  # An earlier UAV learns of a later one at home only when it is there.
        uavs = [flying("a", (300, 200), speed=0, range=100, **ends), flying("b", (50, 300), speed=0)][::order]
        problem = underway(*uavs, belief=belief, separation=30)
        assert least_distance(problem, solve(problem, stop=Stop(iterations=10)).routes, 120) > 29.9


@pytest.mark.parametrize("solver", ["auto", "lawnmower"])
def test_the_warm_start_stays_unless_another_plan_is_clearly_better(solver):
    problem = underway(flying("a", (10, 300), (60, 300)), duration=50)
    nearly_best = solve(problem, solver, stop=Stop(iterations=20), warm_start={"a": [(590, 300)]}).routes["a"]
    assert [waypoint.y for waypoint in nearly_best] == [300, 300]
    poor = solve(problem, solver, stop=Stop(iterations=20), warm_start={"a": [(100, 300)]}).routes["a"]
    assert poor[-1].seconds > 30


@pytest.mark.parametrize("seed", range(12))
def test_a_random_fleet_in_flight_keeps_clear_of_zones_and_above_the_bound(seed):
    problem = timed_problem(seed, separation=0)
    first = trajectories_of(problem, solve(problem, stop=Stop(iterations=2)).routes)
    uavs = []
    for uav, flight in zip(problem.uavs, first, strict=True):
        start, *committed = (to_map(problem.grid, complex(*point)) for point in flight.points[-4:])
        uavs.append(replace(uav, position=start, in_flight=InFlight(tuple(committed), 1.0)))
    problem = replace(problem, uavs=uavs, underway=True)
    result = solve(problem, stop=Stop(iterations=6), seed=seed)
    for uav in problem.uavs:
        places = [to_grid(problem.grid, waypoint) for waypoint in result.routes[uav.name]]
        line = shapely.LineString([(place.real, place.imag) for place in [*places, places[-1]]])
        for point in uav.in_flight.committed:
            place = to_grid(problem.grid, point)
            assert line.distance(shapely.Point(place.real, place.imag)) < 0.01
        if problem.no_fly is not None:
            assert line.distance(closed_ground(problem)) > problem.aircraft_of(uav).acceptance_radius - 0.03
    assert lower_bound(problem) <= result.expected_seconds
