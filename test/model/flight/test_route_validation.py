"""What `check_routes` accepts, and what it says about the rest."""

import math

import numpy as np
import pytest
from timed_checker import random_routes, route_faults, timed_problem

from mts_aco_planner import Aircraft, Grid, InputError, Problem, Sensor, Uav
from mts_aco_planner.model import check_routes

START, OTHER_START = (1010, 2010), (1190, 2010)
ZONE = np.zeros((10, 10), dtype=bool)
ZONE[5, 5] = True  # from (1100, 2100) to (1120, 2120)


def problem(uav=None, **fields):
    fleet = [Uav("a", (0, 0), **(uav or {})), Uav("b", (9, 0))]
    grid = Grid(10, 10, 20.0, origin=(1000, 2000))
    return Problem(grid, np.ones((10, 10)), fleet, sensor=Sensor(1, 10), duration=60, **fields)


def plan(*waypoints):
    return {"a": [START, *waypoints], "b": [OTHER_START]}


@pytest.mark.parametrize(
    ("routes", "message"),
    [
        ([[START], [OTHER_START]], "routes: must give each UAV's waypoints by its name"),
        ({**plan(), "c": [START]}, "routes: the scenario has no UAV called c; it has a, b"),
        ({"a": [START]}, "routes: b has no route"),
        ({"a": [START], "b": []}, "routes: b has no route"),
        ({"a": None, "b": []}, "routes.a: must be a list of waypoints"),
        ({"a": START, "b": []}, "routes.a: must be a list of waypoints"),
        (plan((1,)), "routes.a: must be a list of waypoints"),
        (plan(("east", 2)), "routes.a: must be a list of waypoints"),
        (plan({"x": 1, "y": 2}), "routes.a: must be a list of waypoints"),
        (plan((START, START)), "routes.a: must be a list of waypoints"),
        (plan((10**400, 0)), "routes.a: must be a list of waypoints"),
        (plan((math.nan, 0)), r"routes.a\[1\]: is no place on Earth"),
        (plan(START, (0, math.inf)), r"routes.a\[2\]: is no place on Earth"),
        (plan((500_000, 5_000_000)), "routes.a: takes 279 hours, past the limit of 100"),
        ({**plan(), "b": [(9, 0)]}, r"routes.b: must begin at the UAV's start, \(1190.0, 2010.0\)"),
    ],
)
def test_routes_of_the_wrong_form_are_refused(routes, message):
    with pytest.raises(InputError, match=message):
        check_routes(problem(), routes)


@pytest.mark.parametrize(
    ("fields", "legal", "illegal", "message"),
    [
        (
            {"uav": {"return_home": True}},
            plan((1100, 2010), START),
            plan((1100, 2010)),
            r"ends at \(1100.0, 2010.0\), but return_home asks for \(1010.0, 2010.0\)",
        ),
        (
            {"uav": {"return_home": True}},
            plan((1140, 2010), START),
            plan((1141, 2010), START),
            "is home after 60.1 s, past the duration of 60 s",
        ),
        ({"uav": {"range": 50}}, plan((1040, 2050)), plan((1040, 2051)), "is 50.8 m long, past its range of 50 m"),
        ({"no_fly": ZONE}, plan((1000, 2200)), plan((999, 2200)), r"leaves the map at \(999.0, 2200.0\)"),
        (
            {"no_fly": ZONE, "uav": {"aircraft": Aircraft(5, 8)}},
            plan((1010, 2092), (1190, 2092)),
            plan((1010, 2093), (1190, 2093)),
            r"the leg from \(1010.0, 2093.0\) to \(1190.0, 2093.0\) comes within 8 m of a cell that no_fly closes",
        ),
        (
            {"separation": 20},
            {"a": [START, (1090, 2010)], "b": [OTHER_START, (1110, 2010)]},
            {"a": [START, OTHER_START], "b": [OTHER_START, START]},
            "comes nearer to b after 17.9 s than the separation of 20 m allows",
        ),
    ],
)
def test_each_limit_may_be_reached_but_not_passed(fields, legal, illegal, message):
    assert len(check_routes(problem(**fields), legal).trajectories) == 2
    with pytest.raises(InputError, match=f"routes.a: {message}"):
        check_routes(problem(**fields), illegal)


def test_a_route_without_limits_may_leave_the_map_and_outlast_the_search():
    flight, _ = check_routes(problem(), plan((10, 2010))).trajectories
    assert flight.seconds == pytest.approx(200 + 5 / 1.3)


def test_the_independent_checker_gives_the_same_verdicts():
    verdicts = []
    for seed in range(60):
        random_problem = timed_problem(seed, "static")
        routes = random_routes(random_problem, seed, waypoints=2)
        routes = {name: [*route, route[0]] for name, route in routes.items()}
        try:
            verdicts.append(bool(check_routes(random_problem, routes)))
        except InputError:
            verdicts.append(False)
        assert verdicts[-1] == (not route_faults(random_problem, routes)), seed
    assert 15 < sum(verdicts) < 45
