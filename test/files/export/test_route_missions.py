"""Missions for plans in seconds, and what a plan in steps finds when it is flown."""

import csv
import json
import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from timed_checker import SlowFlight, closed_ground, random_routes, timed_problem, to_grid

from mts_aco_planner.files.export import Profile, export_missions
from mts_aco_planner.files.export.cautions import FLAT_GROUND
from mts_aco_planner.files.export.real_search import real_search
from mts_aco_planner.files.export.routes import paced_routes
from mts_aco_planner.model import Aircraft, Anchor, Grid, Problem, Sensor, Uav
from mts_aco_planner.model.earth import to_map
from mts_aco_planner.model.flight.route import routes_of
from mts_aco_planner.solvers.routes.detours import Detours
from mts_aco_planner.solvers.routes.legalise import Legaliser

ZURICH = Anchor(47.39, 8.54)
PROFILE = Profile(40, 5)


def problem(closed=None, resolution=50, **keys):
    grid = Grid(8, 8, resolution, anchor=ZURICH)
    fields = {"duration": 600, "sensor": Sensor(radius=20), "aircraft": Aircraft(8, 3), "no_fly": closed} | keys
    return Problem(grid, np.ones(grid.shape), [Uav("a", (0, 0), position=(12, 7))], **fields)


def read_plan(file, grid):
    """The waypoints, and the area that the fence allows, in the grid frame."""

    def in_metres(positions):
        places = (to_grid(grid, to_map(ZURICH, *position)) for position in positions)
        return [(place.real, place.imag) for place in places]

    plan = json.loads(file.read_text())
    outer, *holes = [in_metres(polygon["polygon"]) for polygon in plan["geoFence"]["polygons"]]
    waypoints = in_metres(item["params"][4:6] for item in plan["mission"]["items"] if item["command"] == 16)
    return waypoints, shapely.Polygon(outer, holes)


def test_every_format_has_the_route_with_its_speed_and_acceptance_radius(tmp_path):
    search, route = problem(), [(12, 7), (310.5, 40), (200, 333.25)]
    files = [tmp_path / f"m.{suffix}" for suffix in ("plan", "waypoints", "csv", "geojson", "kml", "gpx")]
    done = export_missions(search, {"a": route}, files, PROFILE)
    plan, rows, table, geojson, kml, gpx = (file.read_text() for file in done.files)
    assert done.cautions == [FLAT_GROUND]
    assert read_plan(done.files[0], search.grid)[0] == pytest.approx(np.array([*route, route[0]]), abs=0.01)

    second_parameters = [(22, 0), (178, 8), *[(16, 3)] * 4, (20, 0)]
    assert [(item["command"], item["params"][1]) for item in json.loads(plan)["mission"]["items"]] == second_parameters
    fields = [row.split("\t") for row in rows.splitlines()[2:]]
    assert [(int(row[3]), float(row[5])) for row in fields] == second_parameters
    records = list(csv.DictReader(table.splitlines()))
    assert [record["action"] for record in records] == ["takeoff", "search", "search", "return"]
    assert {(float(record["speed"]), float(record["acceptance_radius"])) for record in records} == {(8, 3)}
    flight = SlowFlight([complex(*point) for point in [*route, route[0]]], search.aircraft)
    assert float(records[-1]["seconds"]) == pytest.approx(flight.seconds, abs=0.1)
    assert json.loads(geojson)["features"][0]["properties"]["acceptance_radius"] == 3
    assert all("8.0 m/s, acceptance radius 3 m" in text for text in (kml, gpx))


@pytest.mark.parametrize("seed", range(12))
def test_a_mission_ends_at_home_clear_of_the_zones_and_inside_its_fence(tmp_path, seed):
    search = timed_problem(seed, "static", separation=0)
    grid = replace(search.grid, anchor=ZURICH)
    closed = np.random.default_rng(seed).random(grid.shape) < 0.2
    for x, y in (uav.cell for uav in search.uavs):
        closed[max(y - 1, 0) : y + 2, max(x - 1, 0) : x + 2] = False
    search = replace(search, grid=grid, no_fly=closed)
    wishes = [grid.from_map_frame(np.array(route)) for route in random_routes(search, seed).values()]
    routes = routes_of(search, Legaliser(search).legal_flights(wishes))

    done = export_missions(search, routes, [tmp_path / "m.plan"], PROFILE)
    for uav, file in zip(search.uavs, done.files, strict=True):
        waypoints, allowed = read_plan(file, grid)
        flown = shapely.LineString([waypoints[0], *waypoints])
        radius = search.aircraft_of(uav).acceptance_radius
        assert math.dist(waypoints[-1], search.start_of(uav)) < 0.02
        assert flown.distance(closed_ground(search)) > radius - 0.02
        assert allowed.is_valid
        assert allowed.contains(flown.buffer(0.8 * radius))
        assert not allowed.intersects(closed_ground(search).buffer(-0.01))


def test_the_fence_makes_room_for_a_route_that_leaves_the_map(tmp_path):
    search = problem()
    done = export_missions(search, {"a": [(12, 7), (900, 100), (200, 300)]}, [tmp_path / "m.plan"], PROFILE)
    assert read_plan(done.files[0], search.grid)[1].bounds == pytest.approx((-7.95, -12.95, 919.95, 399.95), abs=0.01)


@pytest.mark.parametrize("finds_detours", [True, False])
def test_the_way_home_goes_back_through_a_narrow_gap(tmp_path, monkeypatch, finds_detours):
    """The gap is 40 m wide, so the UAV only just fits through it."""
    closed = np.zeros((8, 8), dtype=bool)
    closed[4, :] = True
    closed[4, 5:7] = False
    search = problem(closed, resolution=20, aircraft=Aircraft(8, 19.99))
    if not finds_detours:
        monkeypatch.setattr(Detours, "way", lambda self, start, goal: [goal] if self.is_clear(start, goal) else [])
    route = [(12, 7), (120, 40), (120, 140), (20, 140)]
    done = export_missions(search, {"a": route}, [tmp_path / "m.plan"], PROFILE)
    flown = shapely.LineString(read_plan(done.files[0], search.grid)[0])
    assert flown.is_closed
    assert flown.distance(closed_ground(search)) > 19.97


def test_a_route_of_one_waypoint_only_takes_off_and_lands(tmp_path):
    done = export_missions(problem(), {"a": [(12, 7)]}, [tmp_path / "m.plan", tmp_path / "m.kml"], PROFILE)
    assert done.cautions == ["the plan has no leg for a; such a mission only takes off and lands", FLAT_GROUND]


def test_a_plan_in_steps_finds_the_strip_that_it_really_sweeps():
    """The UAV flies 500 m along the middle row of three, at 5 m/s. The target is in that row."""
    belief = np.zeros((3, 15))
    belief[1] = 1
    search = Problem(Grid(15, 3, 50), belief, [Uav("a", (2, 1))], 10)
    path = {"a": [(x, 1) for x in range(2, 13)]}
    real = real_search(search, paced_routes(search, path, None))
    assert real.seconds == pytest.approx(500 / 5 + 5 / 1.3)
    assert real.assumed_radius == 25
    assert real.found_in_all == pytest.approx((500 * 50 + math.pi * 25**2) / (750 * 50), rel=0.01)
    assert real.found_in_all - real.found_in_time == pytest.approx(5**2 / (2 * 1.3) / 750, rel=0.1)

    narrow = replace(search, sensor=Sensor(radius=10))
    real = real_search(narrow, paced_routes(narrow, path, None))
    assert real.assumed_radius is None
    assert real.found_in_all == pytest.approx((500 * 20 + math.pi * 10**2) / (750 * 50), rel=0.01)


def test_a_plan_in_steps_past_the_limits_of_the_timed_model_still_has_its_time():
    search = Problem(Grid(3, 1, 100_000), np.ones((1, 3)), [Uav("a", (0, 0))], 1)
    real = real_search(search, paced_routes(search, {"a": [(0, 0), (1, 0)]}, None))
    assert (round(real.seconds), real.found_in_all) == (20_004, None)
