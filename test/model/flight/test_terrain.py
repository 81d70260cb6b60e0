"""Flights over terrain. SciPy interpolates the same ground as a check."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter, map_coordinates

from mts_aco_planner import Aircraft, Grid, InputError, Problem, Sensor, Stop, Uav, evaluate, load_scenario, solve
from mts_aco_planner.model import Terrain

GRID = Grid(60, 60, 30.0, origin=(-700.0, 250.0), yaw=0.4)
EAST = np.tile((np.arange(60) + 0.5) * 30, (60, 1))


def mountains(seed):
    noise = gaussian_filter(np.random.default_rng(seed).standard_normal(GRID.shape), 2.5)
    return 1000 + 70 * noise / noise.std()


def problem(elevations, duration=600, **aircraft):
    return Problem(
        GRID,
        np.ones(GRID.shape),
        [Uav("a", (30, 30))],
        duration=duration,
        sensor=Sensor(radius=30),
        aircraft=Aircraft(**{"speed": 10, "altitude": 70, **aircraft}),
        terrain=Terrain.on_grid(GRID, elevations),
    )


@pytest.mark.parametrize(("altitude", "ceiling"), [(15, 120), (70, 120), (120, 120), (200, 300)])
def test_a_flight_keeps_to_its_corridor_and_its_rates(altitude, ceiling):
    ground = mountains(altitude)
    search = problem(ground, altitude=altitude, ceiling=ceiling, climb_rate=2.5, descent_rate=1.0)
    flight = search.fly(search.uavs[0], np.random.default_rng(0).uniform(15, 1785, (8, 2)))
    times = np.arange(0, flight.seconds, 0.1)
    elevations = np.interp(flight.distance_at(times), flight.profile.distances, flight.profile.elevations)
    heights = elevations - map_coordinates(ground, (flight.place_at(times) / 30 - 0.5).T[::-1], order=1)
    assert max(altitude - 10, altitude / 2) < heights.min() <= heights.max() < ceiling
    rates = np.diff(elevations) / 0.1
    assert (rates.min(), rates.max()) == pytest.approx((-1.0, 2.5), abs=0.01)
    assert flight.place_at(flight.arrivals) == pytest.approx(flight.points)


@pytest.mark.parametrize(("pixel", "rise"), [(30, 300), (10, 150), (1, 80), (0.25, 30)])
@pytest.mark.parametrize("altitude", [70, 120])
def test_the_limits_hold_at_cliffs_and_masts(pixel, rise, altitude):
    random = np.random.default_rng(0)
    ground = rise * (random.random((40, 40)) > 0.9)
    search = replace(problem(EAST, altitude=altitude), grid=Grid(60, 60, 30.0))
    search = replace(search, terrain=Terrain.on_grid(Grid(40, 40, pixel), ground))
    flight = search.fly(search.uavs[0], pixel * random.uniform(1, 39, (12, 2)))
    metres = np.arange(0, flight.metres, pixel / 100)
    below = map_coordinates(1.0 * ground, (flight.place_after(metres) / pixel - 0.5).T[::-1], order=1)
    heights = np.interp(metres, flight.profile.distances, flight.profile.elevations) - below
    assert altitude - 10 < heights.min() <= heights.max() < 120


def test_rounding_in_a_change_of_frame_changes_no_time():
    search = problem(3 * mountains(1), altitude=120)
    points = np.random.default_rng(0).uniform(15, 1785, (40, 2))
    rounded = points + np.random.default_rng(1).uniform(-1e-11, 1e-11, points.shape)
    times, rounded_times = (search.fly(search.uavs[0], route).arrivals for route in (points, rounded))
    assert rounded_times == pytest.approx(times, abs=1e-4)


@pytest.mark.parametrize(("slope", "speed"), [(0.0, 10), (0.25, 10), (0.5, 6), (-0.1, 10), (-0.5, 3)])
def test_a_slope_is_flown_at_the_speed_that_its_rate_allows(slope, speed):
    search = problem(slope * EAST)
    flight = search.fly(search.uavs[0], np.array([[100.0, 900], [1600, 900]]))
    assert len(flight.profile.distances) == 2
    assert flight.seconds == pytest.approx(1500 / speed + speed / 1.3)


def test_the_solver_flies_along_a_steep_slope_and_not_up_and_down_it():
    steep = problem(0.8 * EAST)
    routes = solve(steep, stop=Stop(iterations=20), threads=1).routes
    for_flat_ground = solve(replace(steep, terrain=None), stop=Stop(iterations=20), threads=1).routes
    assert 550 < routes["a"][-1].seconds <= 600.01
    found, found_blind = (evaluate(steep, plan).detection_probability for plan in (routes, for_flat_ground))
    assert found > 1.3 * found_blind


def test_a_hole_under_a_route_is_an_error_and_one_elsewhere_is_not():
    ground = mountains(0)
    ground[30, 40] = np.nan
    search = problem(ground)
    start = GRID.centre((30, 30))
    assert evaluate(search, {"a": [start, GRID.centre((30, 50))]}).detection_probability > 0
    for end in GRID.centre((50, 30)), GRID.centre((30, 61)):
        with pytest.raises(InputError, match="the terrain has no elevation"):
            evaluate(search, {"a": [start, end]})
    ground[20:40, 20:40] = np.nan
    with pytest.raises(InputError, match="the route of a passes"):
        solve(problem(ground), "lawnmower")


def test_an_altitude_above_the_ceiling_is_refused_only_over_terrain():
    with pytest.raises(InputError, match=r"raise aircraft\.ceiling"):
        problem(EAST, altitude=122)
    replace(problem(EAST), terrain=None, aircraft=Aircraft(altitude=122))


def test_a_plan_in_steps_over_terrain_keeps_the_typed_start(tmp_path):
    (tmp_path / "map.csv").write_text("1,2\n3,4\n")
    keys = "{grid: {resolution: 60}, belief: {file: map.csv}, terrain: {file: map.csv}, horizon: 2, "
    (tmp_path / "steps.yaml").write_text(keys + "uavs: [{name: a, position: [5, 7]}]}")
    assert load_scenario(tmp_path / "steps.yaml").uavs[0].position == (5, 7)


def test_a_uav_in_flight_beside_a_hole_does_not_end_the_planning():
    ground = mountains(0)
    ground[30, 30] = np.nan
    assert len(solve(replace(problem(ground), underway=True), "lawnmower").routes["a"]) > 2
