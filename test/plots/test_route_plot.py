"""Pictures of plans in seconds."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from shapely import LineString, distance, points

from mts_aco_planner import InputError
from mts_aco_planner.model import Aircraft, Grid, KernelMotion, Problem, Sensor, Uav, evaluate
from mts_aco_planner.model.target.drift import DriftMotion
from mts_aco_planner.plots.plan import plan_figure, plot_plan

GRID = Grid(20, 12, 50.0)
LINES = {
    "narrow": [(125, 125), (700, 180), (300, 260)],
    "wide": [(125, 475), (500, 420), (510, 440), (515, 415), (530, 445), (850, 500)],
}
RADII = {"narrow": 20, "wide": 55}


def problem(grid=GRID, **keys):
    belief = np.zeros(grid.shape)
    belief[2, 6] = 1
    fleet = [Uav("narrow", (2, 2)), Uav("wide", (2, 9), Sensor(radius=RADII["wide"]))]
    keys = {"duration": 150, "aircraft": Aircraft(10), "sensor": Sensor(radius=RADII["narrow"]), **keys}
    return Problem(grid, belief, fleet, **keys)


def map_of(timed, lines=LINES):
    routes = {name: timed.grid.to_map_frame(np.array(line)) for name, line in lines.items()}
    (axes,) = plan_figure(timed, routes).axes
    return axes


def is_painted(axes, places):
    """Whether a swath or a route covers each place in the rendered picture."""
    markers = [line for line in axes.lines if line.get_marker() != "None"]
    for artist in (*axes.images, *axes.artists, *markers):
        artist.set_visible(False)
    axes.figure.set_dpi(150)
    canvas = FigureCanvasAgg(axes.figure)
    canvas.draw()
    columns, rows = axes.transData.transform(places).astype(int).T
    return np.asarray(canvas.buffer_rgba())[::-1][rows, columns, :3].min(axis=1) < 230


def labels(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


@pytest.mark.parametrize("grid", [GRID, replace(GRID, origin=(-4000, 900), yaw=2.0)])
def test_each_swath_covers_the_ground_within_its_own_radius(grid):
    axes = map_of(problem(grid))
    places = np.random.default_rng(0).uniform([60, 60], [940, 580], (4000, 2))
    outside = np.min([distance(LineString(LINES[name]), points(places)) - RADII[name] for name in LINES], axis=0)
    is_clear_case = np.abs(outside) > 2
    assert (is_painted(axes, places + grid.origin) == (outside < 0))[is_clear_case].all()
    assert "swath, 40 to 110 m" in labels(axes)


def test_the_swath_ends_with_the_search():
    """In 30 s the UAV flies 300 m, less the 38 m that it loses while it speeds up."""
    axes = map_of(problem(duration=30), {"narrow": [(125, 125), (900, 125)], "wide": [(125, 475)]})
    assert is_painted(axes, [(375, 140), (410, 140)]).tolist() == [True, False]


def test_the_view_holds_a_route_that_leaves_the_map():
    axes = map_of(problem(), {**LINES, "wide": [(125, 475), (-300, 900)]})
    assert axes.get_xlim()[0] <= -355
    assert axes.get_ylim()[1] >= 955


def test_the_curve_runs_in_minutes_to_the_chance_of_a_find():
    timed = problem(duration=90.5)
    curve = map_of(timed).child_axes[-1].lines[0].get_xydata()
    chance = evaluate(timed, LINES).detection_probability
    assert 0.1 < chance < 1
    assert curve[[0, -1]].ravel() == pytest.approx([0, 0, 90.5 / 60, 100 * chance])


@pytest.mark.parametrize("motion", [DriftMotion((1.0, 0.0), 0.0), KernelMotion([[[0, 0, 0], [0, 0, 1], [0, 0, 0]]])])
def test_a_moving_target_is_outlined_at_half_time_and_at_the_end(motion):
    axes = map_of(problem(motion=motion, step_time=20, duration=160))
    outlines = [outline.get_paths()[0].vertices for outline in axes.collections]
    for outline, centre in zip(outlines, [(525, 125), (725, 125)], strict=True):
        assert 15 < np.abs(outline - centre).max() < 30
    assert labels(axes)[-3:] == ["target's drift", "80 % area at 1.3 min", "80 % area at 2.7 min"]


def test_the_outline_of_a_spreading_target_holds_four_fifths_of_it():
    axes = map_of(problem(motion=DriftMotion((0.0, 0.0), 1.0), step_time=15))
    radii = np.hypot(*(axes.collections[-1].get_paths()[0].vertices - (325, 125)).T)
    assert radii.mean() == pytest.approx(50 * np.sqrt(10) * np.sqrt(-2 * np.log(0.2)), rel=0.05)
    assert "target's drift" not in labels(axes)


def test_zones_and_detectability_lie_on_their_cells():
    closed = np.zeros(GRID.shape, dtype=bool)
    closed[6, 15:] = True
    shares = np.random.default_rng(0).random(GRID.shape)
    axes = map_of(problem(no_fly=closed, detectability=shares))
    (small_map,) = (panel.images[0] for panel in axes.child_axes if panel.images)
    assert (small_map.get_array() == shares).all()
    assert ((axes.images[1].get_array()[..., 3] > 0) == closed).all()
    assert list(small_map.get_extent()) == list(axes.images[1].get_extent()) == [0, 1000, 0, 600]


def test_a_large_fleet_has_one_entry_in_the_legend():
    fleet = [Uav(f"uav{index}", GRID.cell(index)) for index in range(64)]
    lines = {uav.name: [GRID.centre(uav.cell), (500, 500)] for uav in fleet}
    assert labels(map_of(replace(problem(), uavs=fleet), lines)) == ["64 UAVs", "start", "end", "swath, 40 m"]


def test_an_illegal_plan_is_refused_and_leaves_no_file(tmp_path):
    with pytest.raises(InputError, match="wide has no route"):
        plot_plan(problem(), {"narrow": LINES["narrow"]}, tmp_path / "plan.png")
    assert not list(tmp_path.iterdir())
