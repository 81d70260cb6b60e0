"""What terrain, sorties and earlier searches add to the picture of a plan."""

from dataclasses import replace

import numpy as np
import pytest

from mts_aco_planner import InputError
from mts_aco_planner.model import Aircraft, Grid, Problem, Sensor, Terrain, Uav, check_routes
from mts_aco_planner.model.flight.sorties import landing_second
from mts_aco_planner.plots.plan import plan_figure, plot_plan

GRID = Grid(20, 12, 50.0, origin=(-4000, 900), yaw=2.0)
RIDGE = 700 - 0.4 * np.abs(25 + 50 * np.arange(20) - 525) + np.zeros((12, 1))
HOMES = {"a": (125, 125), "b": (125, 475)}


def problem(elevations=RIDGE, **keys):
    terrain = None if elevations is None else Terrain.on_grid(GRID, elevations)
    keys = {"duration": 900, "aircraft": Aircraft(10, altitude=50, ceiling=100), "sensor": Sensor(radius=60)} | keys
    return Problem(GRID, np.ones(GRID.shape), [Uav("a", (2, 2)), Uav("b", (2, 9))], terrain=terrain, **keys)


def routes(**lines):
    return {name: GRID.to_map_frame(np.array([home, *lines.get(name, [])])) for name, home in HOMES.items()}


IN_STEPS = problem(duration=None, horizon=16, aircraft=Aircraft(altitude=50, ceiling=100))
PATHS = {"a": [(x, 2) for x in range(2, 19)], "b": [(x, 9) for x in range(2, 19)]}
ACROSS = routes(a=[(925, 125)])


def profiles(axes):
    return [panel for panel in axes.child_axes if panel.get_title("right")]


def labels(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


@pytest.mark.parametrize(("search", "plan", "names"), [(problem(), ACROSS, ["a"]), (IN_STEPS, PATHS, ["a", "b"])])
def test_each_route_has_a_profile_of_ground_flight_and_ceiling(search, plan, names):
    (axes,) = plan_figure(search, plan).axes
    assert [panel.get_title("left") for panel in profiles(axes)] == names
    (kilometres, ground), (_, ceiling), (_, flight) = (line.get_data() for line in profiles(axes)[0].lines)
    assert kilometres[[0, -1]] == pytest.approx([0, 0.8])
    assert ground == pytest.approx(700 - 400 * np.abs(kilometres - 0.4), abs=0.01)
    assert ceiling - ground == pytest.approx(100)
    lowest, highest = (flight - ground).min(), (flight - ground).max()
    assert 40 <= lowest < highest <= 100
    assert profiles(axes)[0].get_title("right") == f"{lowest:.0f} to {highest:.0f} m above the ground"


def test_the_relief_lies_on_the_ridge_of_a_turned_grid():
    (axes,) = plan_figure(IN_STEPS, PATHS).axes
    contour_labels = [text for text in axes.texts if text.get_text().isdigit()]
    assert len(contour_labels) > 4
    for label in contour_labels:
        x = label.get_position()[0] - GRID.origin[0]
        assert int(label.get_text()) == pytest.approx(700 - 0.4 * abs(x - 525), abs=4)
    shadows = axes.images[-1].get_array()[..., 3]
    assert shadows[:, :180].max() == 0 < shadows[:, 240:380].min()


def test_a_hole_is_marked_and_level_ground_has_no_contours():
    level = np.zeros(GRID.shape)
    level[6:8, 10:13] = np.nan
    (axes,) = plan_figure(problem(level), ACROSS).axes
    assert labels(axes)[-2:] == ["swath, 120 m", "no elevation"]
    assert profiles(axes)[0].get_title("right") == "50 m above the ground"


def test_sorties_keep_the_colour_of_their_uav_and_show_their_swaps():
    search = problem(None, aircraft=Aircraft(10, endurance=300, batteries=2, swap_time=90))
    plan = routes(a=[(700, 125), HOMES["a"], HOMES["a"], (500, 300), HOMES["a"]], b=[(800, 500), HOMES["b"]])
    (axes,) = plan_figure(search, plan).axes
    first, second, other = (line for line in axes.lines if line.get_marker() == "None" and line.get_alpha() is None)
    assert first.get_color() == second.get_color() != other.get_color()
    assert first.get_linestyle() != second.get_linestyle()
    assert labels(axes) == ["a", "b", "home", "swath, 120 m", "sortie"]
    numbers = {text.get_text(): text.get_position() for text in axes.texts if text.get_text().isdigit()}
    assert list(numbers) == ["1", "2"]
    assert numbers["1"][1] - GRID.origin[1] == pytest.approx(125)
    assert "flown by 2 UAVs in 3 sorties" in [text.get_text() for panel in axes.child_axes for text in panel.texts]

    flown, flights = check_routes(search, plan)
    landing = landing_second(flown, flown.uavs[0], flights[0])
    (swap,) = axes.child_axes[-1].collections[-1].get_paths()
    assert 60 * swap.get_extents().intervalx == pytest.approx([landing, landing + 90])


def test_a_uav_that_never_takes_off_is_drawn(tmp_path):
    plot_plan(problem(aircraft=Aircraft(10, endurance=300)), routes(), tmp_path / "plan.svg")
    assert (tmp_path / "plan.svg").stat().st_size > 10_000


def test_searched_cells_are_hatched_as_strongly_as_they_were_searched():
    coverage = np.zeros(GRID.shape)
    coverage[1, 3], coverage[8, 15] = 1, 0.5
    (axes,) = plan_figure(replace(IN_STEPS, terrain=None), PATHS, coverage).axes
    opacity = axes.images[-1].get_array()[..., 3]
    by_cell = np.asarray(opacity).reshape(12, -1, 20, opacity.shape[1] // 20).max(axis=(1, 3))
    assert by_cell / by_cell.max() == pytest.approx(coverage, abs=0.01)
    assert labels(axes)[-1] == "searched before"


@pytest.mark.parametrize("coverage", [np.zeros((20, 12)), np.full(GRID.shape, 80), np.full(GRID.shape, np.nan)])
def test_a_wrong_coverage_is_refused(coverage):
    with pytest.raises(InputError, match="coverage"):
        plan_figure(IN_STEPS, PATHS, coverage)
