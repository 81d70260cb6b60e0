from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest

from mts_aco_planner.model import Grid, KernelMotion, Problem, Sensor, Uav
from mts_aco_planner.plots.plan import plan_figure, plot_plan

PATH = [(0, 1), (1, 1), (2, 0)]
EAST = KernelMotion([[[0, 0, 0], [0, 0, 1], [0, 0, 0]]])


def problem(uav="uav1", grid=None, **keys):
    grid = grid or Grid(4, 2, resolution=10, origin=(100, 50))
    belief = np.zeros(grid.shape)
    belief[0, 1] = 1
    return Problem(grid, belief, [Uav(uav, PATH[0])], horizon=2, **keys)


def test_paths_and_belief_lie_in_the_map_frame():
    (axes,) = plan_figure(problem(), {"uav1": PATH}).axes
    assert axes.lines[0].get_xydata().tolist() == [[105, 65], [115, 65], [125, 55]]
    (image,) = axes.images
    assert (list(image.get_extent()), image.origin, image.get_array()[0, 1]) == ([100, 140, 50, 70], "lower", 1)


def test_a_moving_target_is_outlined_where_it_will_be():
    (axes,) = plan_figure(problem(motion=EAST), {"uav1": PATH}).axes
    outline = axes.collections[0].get_paths()[0].vertices
    assert np.abs(outline - [135, 55]).max() < 5


def test_a_short_path_is_not_lost_in_a_large_map():
    (axes,) = plan_figure(problem(grid=Grid(1000, 1000)), {"uav1": PATH}).axes
    assert axes.get_xlim()[1] < 50


def test_names_stay_text(tmp_path):
    name = r"_$\nosuch{$ <b>&"
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        plot_plan(problem(name, name=name, description=name), {name: PATH}, tmp_path / "plan.svg")
    assert list(ElementTree.parse(tmp_path / "plan.svg").getroot().itertext()).count(name) == 3


@pytest.mark.parametrize(
    ("name", "start"), [("plan.PNG", b"\x89PNG"), ("plan.pdf", b"%PDF"), ("plan.jpg", b"\xff\xd8")]
)
def test_the_suffix_picks_the_format(tmp_path, name, start):
    plot_plan(problem(), {"uav1": PATH}, tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)


def test_footprints_and_zones_cover_their_cells():
    closed = [[0, 0, 0, 0], [0, 0, 0, 1]]
    (axes,) = plan_figure(problem(sensor=Sensor(radius=10), no_fly=closed), {"uav1": PATH}).axes
    seen, zones = ((image.get_array()[..., 3] > 0).tolist() for image in axes.images[1:])
    assert (seen, zones) == ([[0, 1, 1, 1], [1, 1, 1, 0]], closed)
    assert axes.artists[0].txt_label.get_text() == "10 m"


def test_the_curve_gives_the_chance_of_a_find_by_each_time():
    (axes,) = plan_figure(problem(sensor=Sensor(0.5, radius=10), step_time=3), {"uav1": PATH}).axes
    assert axes.child_axes[-1].lines[0].get_xydata().tolist() == [[0, 0], [3, 50], [6, 75]]


def test_a_path_may_be_one_cell():
    grounded = Problem(Grid(2, 2), np.ones((2, 2)), [Uav("uav1", (0, 0), range=0)], horizon=2)
    (axes,) = plan_figure(grounded, {"uav1": [(0, 0)]}).axes
    assert axes.lines[0].get_xydata().tolist() == [[0.5, 0.5]]
