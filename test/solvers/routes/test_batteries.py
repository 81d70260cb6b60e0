"""Plans of several sorties. The checker flies each sortie by itself, at the times that the plan's JSON gives."""

import json
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pytest
from timed_checker import SLACK, SlowFlight, route_faults, timed_problem, to_grid

from mts_aco_planner import Aircraft, Grid, InputError, Problem, Sensor, Stop, Uav, evaluate, solve
from mts_aco_planner.files.plan_json import plan_json
from mts_aco_planner.model import Terrain, check_routes
from mts_aco_planner.model.flight.route import routes_of
from mts_aco_planner.model.flight.sorties import joined, scheduled
from mts_aco_planner.solvers.routes.bound import lower_bound
from mts_aco_planner.solvers.routes.legalise import Legaliser

BATTERIES = {"altitude": 10, "endurance": 110, "batteries": 3, "swap_time": 15}
CLIMB, LANDING = 10 / 1.5 + 5, 18.9  # seconds, at an altitude of 10 m

HOME = 5.0, 5.0
FIELD = Problem(
    Grid(100, 1, 10.0),
    np.ones((1, 100)),
    [Uav("a", (0, 0))],
    duration=400,
    sensor=Sensor(0.5, 10),
    aircraft=Aircraft(10, **BATTERIES),
)


def with_batteries(seed):
    problem = timed_problem(seed, duration=330)
    aircraft = [replace(problem.aircraft_of(uav), **BATTERIES) for uav in problem.uavs]
    return replace(problem, uavs=[replace(uav, aircraft=own) for uav, own in zip(problem.uavs, aircraft, strict=True)])


def out_and_back(*metres):
    return {"a": [point for each in metres for point in (HOME, (5.0 + each, 5.0), HOME)]}


@pytest.mark.parametrize("seed", range(16))
def test_every_sortie_is_legal_and_the_score_is_that_of_evaluate(seed):
    problem = with_batteries(seed)
    solver = ("auto", "lawnmower", "auto", "aco-node-h", "hgm")[seed % 5]
    result = solve(problem, solver, stop=Stop(iterations=3), threads=1)
    plan = json.loads(plan_json(problem, result))
    places = {name: [(point["x"], point["y"]) for point in route] for name, route in plan["routes"].items()}
    assert evaluate(problem, places).expected_seconds == pytest.approx(result.expected_seconds, rel=1e-4)

    flights = []
    for uav in problem.uavs:
        sorties = plan["sorties"][uav.name]
        assert all(later["takeoff"] == pytest.approx(earlier["landing"] + 15) for earlier, later in pairwise(sorties))
        for sortie in sorties:
            route = places[uav.name][sortie["first"] : sortie["last"] + 1]
            assert route_faults(replace(problem, uavs=[replace(uav, return_home=True)]), {uav.name: route}) == []
            flight = SlowFlight([to_grid(problem.grid, point) for point in route], uav.aircraft)
            assert CLIMB + flight.seconds + LANDING - 0.1 < sortie["landing"] - sortie["takeoff"] < 110.01
            assert sortie["landing"] < 330.01
            flights.append((sortie["takeoff"] + CLIMB, flight))
    assert flights
    for (begins, flight), (other_begins, other) in combinations(flights, 2):
        times = np.arange(max(begins, other_begins), min(begins + flight.seconds, other_begins + other.seconds), 0.05)
        distances = np.abs(flight.place_at(times - begins) - other.place_at(times - other_begins))
        assert distances.min(initial=np.inf) > problem.separation - SLACK


def test_nothing_is_found_from_the_ground():
    score = evaluate(FIELD, out_and_back(100, 300))
    found_each_second = -np.diff(score.unfound, prepend=1)
    first_ends = CLIMB + SlowFlight([0, 100, 0], Aircraft(10)).seconds
    second_begins = first_ends + LANDING + 15 + CLIMB
    assert int(CLIMB) <= np.flatnonzero(found_each_second)[0] <= CLIMB + 1
    assert not found_each_second[int(first_ends) + 1 : int(second_begins)].any()
    assert found_each_second[int(second_begins) :].sum() > 0.1


def test_the_bound_holds_and_knows_the_batteries():
    short, long = (
        solve(replace(FIELD, aircraft=Aircraft(10, **BATTERIES | {"batteries": n})), "lawnmower") for n in (1, 3)
    )
    assert long.lower_bound < short.lower_bound < short.expected_seconds
    assert long.lower_bound < long.expected_seconds


def test_sorties_over_terrain_use_their_batteries():
    grid = Grid(40, 40, 30.0)
    north, east = np.indices(grid.shape)
    hills = Terrain.on_grid(grid, 60 * np.sin(east / 4) * np.cos(north / 5))
    aircraft = Aircraft(10, altitude=50, endurance=500, batteries=2)
    fields = {"duration": 1200, "sensor": Sensor(radius=20), "aircraft": aircraft, "terrain": hills}
    problem = Problem(grid, np.ones(grid.shape), [Uav("a", (20, 20))], **fields)
    result = solve(problem, stop=Stop(iterations=20), threads=1)
    sorties = json.loads(plan_json(problem, result))["sorties"]["a"]
    assert [sortie["landing"] - sortie["takeoff"] for sortie in sorties] == pytest.approx([475, 475], abs=15.01)
    better = solve(problem, stop=Stop(iterations=1), threads=1, warm_start=result.routes, seed=1)
    assert better.expected_seconds <= result.expected_seconds + 0.01


@pytest.mark.parametrize(
    ("duration", "routes", "words"),
    [
        (400, out_and_back(400), "past the endurance of 110 s"),
        (400, out_and_back(50, 50, 50, 50), "has 4 sorties, but aircraft.batteries is 3"),
        (150, out_and_back(200, 200), "past the duration of 150 s"),
        (400, {"a": [HOME, (200, 5)]}, "a sortie lands where it took off"),
    ],
)
def test_an_illegal_sortie_is_named(duration, routes, words):
    with pytest.raises(InputError, match=words):
        evaluate(replace(FIELD, duration=duration), routes)


@pytest.mark.parametrize(
    ("aircraft", "duration", "words"),
    [
        ({"endurance": 25}, 900, "a plain number is in seconds"),
        ({"batteries": 2}, 900, "without an endurance"),
        ({"endurance": 900}, 40, "duration: 40 s are too few"),
        ({"endurance": 100, "batteries": 99}, 40_000, "99 sorties are past the limit"),
    ],
)
def test_batteries_that_make_no_sense_are_refused(aircraft, duration, words):
    with pytest.raises(InputError, match=words):
        replace(FIELD, duration=duration, aircraft=Aircraft(**aircraft))


@pytest.mark.parametrize("second", [[(5.5, 5.0)], [(60.0, 5.0), (5.5, 5.0), (5.0, 5.5), (60.0, 5.0)]])
def test_a_sortie_that_lingers_over_the_start_is_read_back_as_it_was_planned(second):
    day = scheduled(FIELD)
    flights = Legaliser(day).legal_flights([np.array(route) for route in ([(200.0, 5.0)], second, [(300.0, 5.0)])])
    read_back = check_routes(FIELD, joined(day, routes_of(day, flights))).trajectories
    assert [flight.seconds for flight in read_back] == pytest.approx([each.seconds for each in flights if each.metres])


def test_a_warm_start_may_leave_out_a_uav():
    pair = replace(FIELD, uavs=[Uav("a", (0, 0)), Uav("b", (50, 0))])
    assert len(solve(pair, stop=Stop(iterations=1), threads=1, warm_start=out_and_back(100)).routes["b"]) > 1


def test_the_bound_for_a_fleet_that_is_underway_counts_no_climb_and_no_swap():
    underway = replace(FIELD, underway=True)
    assert lower_bound(underway) == lower_bound(replace(underway, aircraft=Aircraft(10)))


def test_sorties_that_the_range_ends_early_leave_time_for_every_battery():
    aircraft = replace(FIELD.aircraft, endurance=380)
    problem = replace(FIELD, uavs=[Uav("a", (0, 0), range=600)], aircraft=aircraft)
    flights = check_routes(problem, solve(problem, stop=Stop(iterations=3), threads=1).routes).trajectories
    assert [flight.metres for flight in flights] == pytest.approx([600] * 3, rel=0.1)


def test_the_spare_time_of_each_battery_never_schedules_too_many_sorties():
    day = replace(FIELD, duration=64 * 125, aircraft=replace(FIELD.aircraft, batteries=99))
    assert len(scheduled(day).uavs) == 64
