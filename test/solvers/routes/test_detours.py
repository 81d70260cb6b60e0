"""Ways around the closed cells, measured with Shapely."""

import math

import numpy as np
import pytest
import shapely
from scipy.ndimage import label
from timed_checker import closed_ground

from mts_aco_planner import Aircraft, Grid, Problem, Sensor, Uav
from mts_aco_planner.model.flight.clearance import MARGIN
from mts_aco_planner.model.target.drift import DriftMotion
from mts_aco_planner.solvers.routes.detours import Detours, flying_box


def zoned(closed, resolution=20.0, **fields):
    grid = Grid(*closed.shape[::-1], resolution)
    uavs = [Uav("a", grid.cell(closed.argmin()), aircraft=Aircraft(acceptance_radius=0.05))]
    return Problem(grid, np.ones(closed.shape), uavs, sensor=Sensor(1, 20), duration=100, no_fly=closed, **fields)


def line_of(problem, clearance, start, goal):
    way = Detours(problem, clearance).way(np.array(start, dtype=float), np.array(goal, dtype=float))
    assert tuple(way[-1]) == tuple(goal)
    return shapely.LineString([start, *way])


def serpentine(width):
    """Five corridors of `width` cells, joined at alternate ends."""
    closed = np.ones((11, 12), dtype=bool)
    closed[1::2, 1:-1] = False
    closed[2:-1:4, -2] = closed[4:-1:4, 1] = False
    return np.kron(closed, np.ones((width, width))) > 0


@pytest.mark.parametrize(("width", "clearance"), [(1, 2), (1, 9.9), (2, 10), (2, 19.9), (3, 29.9), (4, 39.9)])
def test_a_corridor_that_is_just_wide_enough_is_used(width, clearance):
    problem = zoned(serpentine(width))
    side = 20 * width
    line = line_of(problem, clearance, (1.5 * side, 1.5 * side), (10.5 * side, 9.5 * side))
    assert line.distance(closed_ground(problem)) > clearance
    assert line.length <= 53 * side
    assert len(line.coords) <= 10


def test_a_corridor_that_is_too_narrow_is_not():
    closed = np.zeros((9, 9), dtype=bool)
    closed[4] = np.arange(9) != 4
    assert Detours(zoned(closed), 10.1).way(np.array([90.0, 20]), np.array([90.0, 160])) == []


@pytest.mark.parametrize("seed", range(8))
def test_a_way_is_found_exactly_if_open_cells_join_the_two_points(seed):
    random = np.random.default_rng(seed)
    problem = zoned(random.random((20, 20)) < 0.35)
    detours = Detours(problem, random.uniform(0.5, 9))
    regions, _ = label(~problem.no_fly)
    ground = closed_ground(problem)
    for cells in random.choice(np.argwhere(regions), (10, 2)):
        start, goal = (cells[:, ::-1] + 0.5) * 20 + random.uniform(-1, 1, (2, 2)) * (10 - detours.clearance)
        way = detours.way(start, goal)
        assert bool(way) == (regions[tuple(cells[0])] == regions[tuple(cells[1])])
        assert shapely.LineString([start, start, *way]).distance(ground) > detours.clearance


def test_the_way_out_of_a_trap_on_a_million_cells_is_nearly_the_shortest():
    closed = np.zeros((1000, 1000), dtype=bool)
    closed[300:800, 300:700] = True
    closed[310:790, 300:690] = False
    line = line_of(zoned(closed, 10.0), 2, (6000, 5000), (9000, 5000))
    shortest = shapely.LineString([(6000, 5000), (3000, 3100), (3000, 3000), (7000, 3000), (9000, 5000)])
    assert shortest.length < line.length < 1.01 * shortest.length
    assert len(line.coords) == 5


@pytest.mark.parametrize("resolution", [1.0, 5.0, 30.0])
def test_a_way_inside_a_search_area_keeps_a_margin(resolution):
    y, x = np.indices((60, 60)) - 29.5
    problem = zoned((np.hypot(x, y) > 29) | (np.hypot(x, y - 12) < 18), resolution)
    line = line_of(problem, 2, (8 * resolution, 22 * resolution), (52 * resolution, 30 * resolution))
    assert line.distance(closed_ground(problem)) > 2 + MARGIN
    assert line.length < 56 * resolution


def test_a_route_stops_just_short_of_a_waypoint_in_a_zone_and_then_goes_on():
    closed = np.zeros((20, 20), dtype=bool)
    closed[8:12, 5] = closed[8:12, 14:18] = True
    problem = zoned(closed)
    route = Detours(problem, 5).cleared(np.array([[10.0, 200], [320, 200], [10, 10]]))
    assert min(math.dist(point, (280 - 5 - MARGIN, 200)) for point in route) < 0.6
    assert route[-1].tolist() == [10, 10]
    assert shapely.LineString(route).distance(closed_ground(problem)) > 5 + MARGIN


def test_the_box_follows_a_drift_unless_there_are_zones():
    closed = np.zeros((10, 10), dtype=bool)
    drift = {"motion": DriftMotion((0.1, -0.05), 0), "step_time": 1}
    assert flying_box(zoned(closed, **drift)) == pytest.approx(np.array([[0, -100], [400, 200]]))
    closed[5, 5] = True
    assert flying_box(zoned(closed, **drift)).tolist() == [[0, 0], [200, 200]]
