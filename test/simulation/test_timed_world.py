"""The simulator's world in the timed model."""

import math
from dataclasses import replace

import numpy as np
import pytest

from mts_aco_planner import Aircraft, Grid, Problem, Sensor, Uav, evaluate
from mts_aco_planner.errors import InputError
from mts_aco_planner.model import check_routes
from mts_aco_planner.model.flight.route import routes_of
from mts_aco_planner.model.flight.sorties import joined
from mts_aco_planner.model.flight.trajectory import fly
from mts_aco_planner.simulation.timed_world import TimedWorld

GRID = Grid(10, 10, 30.0, (100.0, 200.0))
ROUTE = [(115.0, 215.0), (300.0, 260.0), (200.0, 350.0)]
AIRCRAFT = Aircraft(10.0)
FLIGHT = fly(np.array(ROUTE), AIRCRAFT)


def world(**uav):
    """The target is nearly surely in the north-east corner, far from the route."""
    belief = np.ones(GRID.shape)
    belief[9, 9] = 1e4
    sensor = Sensor(0.9, 20.0)
    return TimedWorld(Problem(GRID, belief, [Uav("a", (0, 0), **uav)], duration=50, sensor=sensor, aircraft=AIRCRAFT))


def track(simulated, until):
    points = {}
    while simulated.seconds < until and not (simulated.found_by or simulated.ended):
        simulated.advance_to(simulated.seconds + 0.5)
        points[simulated.seconds] = simulated.poses["a"][0]
    return points


@pytest.mark.parametrize("dues", [FLIGHT.arrivals.tolist(), [-1e9] * 3])
def test_a_route_is_flown_as_the_model_says_with_or_without_stamps(dues):
    simulated = world()
    simulated.follow("a", ROUTE, dues, is_first=True)
    flown = track(simulated, math.ceil(FLIGHT.seconds))
    assert max(math.dist(point, FLIGHT.place_at(time)) for time, point in flown.items()) < 0.5
    promised = evaluate(simulated.problem, {"a": ROUTE}).detection_probability
    assert simulated.snapshot().searched == pytest.approx(promised, rel=0.03)
    assert simulated.belief.shape == simulated.grid.shape == (50, 50)
    assert not simulated.faults


def test_the_second_of_the_find_is_a_step_of_its_own():
    simulated = world()
    simulated.follow("a", [ROUTE[0], (385.0, 485.0)], [0.0, 0.0])
    track(simulated, 100)
    assert math.dist(simulated.poses["a"][0], simulated.target) <= 20
    assert (simulated.snapshot().found_by, simulated.snapshot().step) == ("a", math.floor(simulated.seconds) + 1)


@pytest.mark.parametrize("closed_at", [0, 5])
def test_a_uav_stops_before_closed_cells_and_may_leave_them(closed_at):
    simulated = world()
    closed = np.zeros(simulated.grid.shape, dtype=bool)
    closed[:, :4] = closed[:, 25:28] = True
    simulated.follow("a", ROUTE, FLIGHT.arrivals.tolist())
    track(simulated, closed_at)
    simulated.close(closed)
    assert 245 < max(x for x, _ in track(simulated, 40).values()) < 250
    assert simulated.faults == ["a stops where its path enters a closed cell"]


def test_lateness_is_reported():
    simulated = world()
    simulated.follow("a", ROUTE, [0.0, 1.0, 2.0])
    track(simulated, 1)
    assert "s late" in simulated.faults[0]


def test_the_search_ends_when_the_range_is_used():
    simulated = world(range=60.0)
    simulated.follow("a", ROUTE, FLIGHT.arrivals.tolist())
    track(simulated, 40)
    assert simulated.ended == "the fleet is out of range"
    assert simulated.vehicles["a"].metres < 110


def test_paths_off_the_map_or_of_another_search_are_refused():
    with pytest.raises(InputError, match=r"waypoint 1, .* is off the map"):
        world().follow("a", [ROUTE[0], (0.0, 0.0)], [0.0, 9.0])
    with pytest.raises(InputError, match="must start within 30 m"):
        world().follow("a", ROUTE[1:], [0.0, 9.0], is_first=True)


def test_sorties_are_flown_as_promised_and_a_uav_on_the_ground_sees_nothing():
    aircraft = Aircraft(10.0, endurance=140, batteries=2, swap_time=30)
    problem = replace(world().problem, duration=320, aircraft=aircraft, sensor=Sensor(0.3, 20.0))
    home = ROUTE[0]
    routes = {"a": [home, ROUTE[1], home, home, ROUTE[2], home]}
    sorties, flights = check_routes(problem, routes)
    route = joined(sorties, routes_of(sorties, flights))["a"]
    simulated = TimedWorld(problem)
    simulated.follow("a", [waypoint[:2] for waypoint in route], [waypoint.seconds for waypoint in route])
    searched = {}
    while not simulated.ended:
        simulated.advance_to(simulated.seconds + 1)
        searched.setdefault(simulated.statuses["a"].value, set()).add(round(simulated.snapshot().searched, 5))
        if simulated.seconds > flights[1].seconds:
            simulated.vehicles["a"].land()
    assert list(searched) == ["climbing", "searching", "returning", "landed"]
    assert searched["climbing"] <= {0, *searched["landed"]}
    assert max(searched["landed"]) == pytest.approx(evaluate(problem, routes).detection_probability, rel=0.03)
    assert simulated.seconds == pytest.approx(flights[1].seconds + aircraft.landing_seconds, abs=2)


def test_a_uav_that_is_not_landed_within_its_endurance_goes_home_by_itself():
    simulated = TimedWorld(replace(world().problem, duration=200, aircraft=Aircraft(10.0, endurance=90)))
    track(simulated, 25)
    simulated.follow("a", ROUTE[:2], [0.0, 0.0])
    track(simulated, 200)
    assert simulated.ended == "the fleet is out of range"
    assert simulated.poses["a"][0] == pytest.approx(ROUTE[0])
    assert simulated.share_of_altitude("a") == 0
