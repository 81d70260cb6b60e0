"""Any waypoints become a legal plan, which gives up little of them."""

import math

import numpy as np
import pytest
from timed_checker import route_faults, timed_problem

from mts_aco_planner import Aircraft, Grid, Problem, Sensor, Uav
from mts_aco_planner.model import check_routes
from mts_aco_planner.model.flight.route import routes_of
from mts_aco_planner.solvers.routes.legalise import Legaliser


def field(*fleet, **fields):
    """A square of 2 km with cells of 20 m. Each UAV is given as its cell, or as itself."""
    uavs = [uav if isinstance(uav, Uav) else Uav(f"u{index}", uav) for index, uav in enumerate(fleet)]
    defaults = {"duration": 300, "sensor": Sensor(1, 20), "aircraft": Aircraft(10)}
    return Problem(Grid(100, 100, 20.0), np.ones((100, 100)), uavs, **{**defaults, **fields})


def legal_flights(problem, *plan):
    """The legalised plan, after both checkers have passed it."""
    flights = Legaliser(problem).legal_flights([np.array(points, dtype=float) for points in plan])
    routes = routes_of(problem, flights)
    check_routes(problem, routes)
    assert route_faults(problem, routes) == []
    assert max(flight.seconds for flight in flights) < problem.duration + 1e-3
    return flights


def ends(flights):
    return [tuple(flight.points[-1].tolist()) for flight in flights]


@pytest.mark.parametrize("seed", range(48))
def test_any_waypoints_become_a_legal_plan_that_then_stays_as_it_is(seed):
    problem = timed_problem(seed, ("static", "spreading")[seed % 2], **({"separation": 30} if seed % 3 else {}))
    random = np.random.default_rng(seed)
    plan = [random.uniform(-0.2, 1.2, (random.integers(12), 2)) * problem.grid.size for _ in problem.uavs]
    flights = legal_flights(problem, *plan)
    again = Legaliser(problem).legal_flights([flight.points for flight in flights])
    for flight, same in zip(flights, again, strict=True):
        assert same.points == pytest.approx(flight.points, abs=1e-5)


def test_waypoints_that_are_no_places_are_left_out_or_brought_onto_the_map():
    flights = legal_flights(field((0, 0), (5, 5)), [(math.nan, 0), (math.inf, 10)], [])
    assert [flight.points.tolist() for flight in flights] == [[[10, 10], [2000, 10]], [[110, 110]]]


@pytest.mark.parametrize("return_home", [False, True])
@pytest.mark.parametrize("lane", [15, 1500])
def test_a_long_route_uses_all_of_its_time_or_range(return_home, lane):
    zigzag = [(10 + lane * (index % 2), 10 + 12 * index) for index in range(160)]
    (flight,) = legal_flights(field(Uav("a", (0, 0), return_home=return_home)), zigzag)
    assert flight.seconds > 296
    (flight,) = legal_flights(field(Uav("a", (0, 0), range=500, return_home=return_home)), zigzag)
    assert flight.metres > 490


@pytest.mark.parametrize(
    ("starts", "goals"),
    [
        pytest.param([(0, 50), (50, 0)], [(1990, 1010), (1010, 1990)], id="crossing"),
        pytest.param([(0, 50), (99, 50)], [(1990, 1010), (10, 1010)], id="head on"),
        pytest.param([(0, 0), (99, 0)], [(1990, 10), (10, 10)], id="head on along the edge"),
        pytest.param([(0, 48), (0, 52)], [(1990, 1050), (1990, 970)], id="merging"),
        pytest.param([(0, 50), (50, 0)], [(1010, 1010), (1010, 1010)], id="to one place"),
        pytest.param([(50, 50), (52, 50)], [(1990, 1010), (10, 1010)], id="over each other's starts"),
        pytest.param([(50, 50), (52, 50), (54, 50)], [(1990, 1010), (10, 1010), (10, 900)], id="out of a row"),
    ],
)
def test_uavs_that_would_meet_all_get_to_their_goals(starts, goals):
    flights = legal_flights(field(*starts, separation=40), *([goal] for goal in goals))
    assert ends(flights) == goals
    for flight in flights:
        assert flight.seconds < math.dist(flight.points[0], flight.points[-1]) / 10 + 60


def test_the_earlier_uav_keeps_its_route_and_the_later_one_most_of_it():
    first, second = legal_flights(field((0, 50), (50, 0), separation=40), [(1990, 1010)], [(1010, 1990)])
    assert len(first.points) == 2
    assert second.metres < 1980 + 40
    assert second.seconds < first.seconds + 20


def test_a_fast_uav_overtakes_a_slow_one():
    fleet = Uav("slow", (20, 50), aircraft=Aircraft(4)), (0, 50)
    _, fast = legal_flights(field(*fleet, separation=30), [(1500, 1010)], [(1990, 1010)])
    assert fast.points[-1].tolist() == [1990, 1010]
    assert fast.seconds < 230


def test_a_uav_may_follow_another_over_its_start():
    flights = legal_flights(field((50, 50), (52, 50), separation=40), [(1900, 1010)], [(1990, 1010)])
    assert [len(flight.points) for flight in flights] == [2, 2]


def test_a_route_ends_early_only_where_no_sidestep_fits():
    corridor = np.ones((100, 100), dtype=bool)
    corridor[50] = False
    problem = field((0, 50), (99, 50), separation=40, no_fly=corridor)
    first, second = legal_flights(problem, [(1990, 1010)], [(10, 1010)])
    assert first.metres == 1980
    assert 800 < second.metres < 1980
    assert second.points[:, 0].min() > 1000


def test_a_fleet_whose_transits_cross_keeps_nearly_all_of_its_flight():
    fleet = [Uav(f"u{index}", (40 + 3 * index, 50), return_home=index % 2 == 0) for index in range(8)]
    plan = np.random.default_rng(0).uniform(0, 2000, (8, 10, 2))
    flights = legal_flights(field(*fleet, separation=40), *plan)
    assert min(flight.seconds for flight in flights) > 270
