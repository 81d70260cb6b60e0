import subprocess
import sys

import numpy as np
import pytest
import shapely
from timed_checker import route_faults, timed_problem

from mts_aco_planner import Aircraft, Grid, InputError, Problem, Sensor, Uav, load_scenario, solve
from mts_aco_planner.model.target.drift import DriftMotion
from mts_aco_planner.solvers.routes.patterns import best_pattern
from mts_aco_planner.solvers.routes.patterns.route import PatternRoute
from mts_aco_planner.solvers.routes.patterns.shapes import Layouts, lanes, squares

PATTERNS = ["lawnmower", "expanding-square"]
Y, X = np.indices((50, 50)) * 20.0 + 10


def field(belief, **fields):
    """A square of 1 km, and a swath of 40 m."""
    defaults = {"uavs": [Uav("a", (25, 25))], "sensor": Sensor(radius=20), "duration": 400, "aircraft": Aircraft(10)}
    return Problem(Grid(50, 50, 20.0), belief, **{**defaults, **fields})


def places(route, drift=0j):
    return np.array([complex(x, y) - drift * seconds for x, y, seconds in route])


@pytest.mark.parametrize("pattern", [lanes, squares])
@pytest.mark.parametrize("side", [0.1, 0.9])
def test_the_swaths_of_a_mixed_team_meet_without_gaps_or_overlap(pattern, side):
    uavs = [Uav("a", (0, 0)), Uav("b", (9, 9), Sensor(radius=35), aircraft=Aircraft(14)), Uav("c", (5, 0))]
    problem = field(np.ones((50, 50)), uavs=uavs, duration=3000)
    team = [PatternRoute(problem, uav, 0j) for uav in uavs]
    layouts = Layouts(*(np.array([[value]]) for value in (500 + 500j, 0.6, 900.0, 800.0, side)))
    swaths = [
        shapely.LineString(np.column_stack([points.real, points.imag])).buffer(route.swath / 2, join_style="mitre")
        for route, (points,) in zip(team, pattern(team, layouts), strict=True)
    ]
    swept, inner = shapely.union_all(swaths), shapely.Point(500, 500).buffer(350)
    assert swept.intersection(inner).area > 0.99 * inner.area
    assert sum(swath.area for swath in swaths) < 1.01 * swept.area


def test_lanes_follow_a_slanting_band():
    band = np.abs((Y - 500) * np.cos(0.5) - (X - 500) * np.sin(0.5)) < 70
    result = solve(field(band & (np.hypot(X - 500, Y - 500) < 450), duration=480), "lawnmower")
    legs = np.diff(places(result.routes["a"]))
    assert np.angle(legs[np.abs(legs).argmax()]) % np.pi == pytest.approx(0.5, abs=0.1)
    assert result.detection_probability > 0.9


def test_a_square_winds_outwards_from_a_drifting_datum_one_swath_apart():
    belief = np.exp(-((X - 400) ** 2 + (Y - 450) ** 2) / (2 * 120**2))
    problem = field(belief, motion=DriftMotion((0.1, 0.05), 0), step_time=2)
    corners = places(solve(problem, "expanding-square").routes["a"], drift=1 + 0.5j)[1:12]
    legs = np.diff(corners)
    assert abs(corners.mean() - (400 + 450j)) < 50
    assert np.abs(np.angle(legs[1:] / legs[:-1])) == pytest.approx(np.pi / 2, abs=0.05)
    assert np.abs(legs[2:]) - np.abs(legs[:-2]) == pytest.approx(40, abs=2)


@pytest.mark.parametrize("solver", PATTERNS)
def test_two_uavs_take_one_of_two_far_areas_each_and_come_home(solver):
    belief = (np.hypot(X - 150, Y - 500) < 90) | (np.hypot(X - 850, Y - 500) < 90)
    uavs = [Uav(name, (x, 25), range=1900, return_home=True) for name, x in (("a", 23), ("b", 26))]
    problem = field(belief, uavs=uavs, duration=300, separation=30)
    result = solve(problem, solver)
    assert result.detection_probability > 0.9
    assert not list(route_faults(problem, result.routes))


@pytest.mark.parametrize("solver", PATTERNS)
def test_a_fenced_area_is_swept_up_to_its_edge(solver):
    inside = np.abs(X - 500) + 1.3 * np.abs(Y - 500) < 300
    problem = field(inside, no_fly=~inside, duration=700)
    result = solve(problem, solver)
    assert result.detection_probability > 0.93
    assert not list(route_faults(problem, result.routes))


def test_a_poor_sensor_searches_again_until_the_time_is_up():
    problem = field(np.hypot(X - 500, Y - 500) < 60, sensor=Sensor(0.2, 20), duration=900)
    result = solve(problem, "lawnmower")
    assert result.routes["a"][-1].seconds > 880
    assert result.detection_probability > 0.7


def test_the_best_pattern_is_the_better_solver_and_repeats():
    problem = timed_problem(8, objective="expected_time")
    results = [solve(problem, solver, seed=5) for solver in PATTERNS]
    better = min(results, key=lambda result: result.expected_seconds)
    best = best_pattern(problem)
    assert (best.solver, best.routes) == (better.solver, better.routes)
    with pytest.raises(InputError, match="duration"):
        best_pattern(load_scenario("a"))


def test_the_best_pattern_needs_no_compiler():
    program = (
        "import sys\n"
        "from mts_aco_planner import Grid, Problem, Sensor, Uav\n"
        "from mts_aco_planner.solvers.routes.patterns import best_pattern\n"
        "problem = Problem(Grid(2, 1, 50), [[1, 1]], [Uav('a', (0, 0))], sensor=Sensor(1, 9), duration=20)\n"
        "print(best_pattern(problem).detection_probability > 0, 'numba' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).split() == ["True", "False"]


@pytest.mark.parametrize("fleet", [1, 2, 3])
def test_in_steps_the_fleet_flies_a_square_around_the_peak_and_repeats_few_cells(fleet):
    y, x = np.indices((31, 31))
    uavs = [Uav(f"u{index}", (15, 14 + index)) for index in range(fleet)]
    problem = Problem(Grid(31, 31), np.exp(-np.hypot(x - 15, y - 15) / 4), uavs, 80, moves=4)
    cells = {cell for path in solve(problem, "expanding-square").paths.values() for cell in path}
    assert len(cells) >= 0.95 * 80 * fleet
    assert {(15 + dx, 15 + dy) for dx in range(-3, 4) for dy in range(-3, 4)} <= cells
