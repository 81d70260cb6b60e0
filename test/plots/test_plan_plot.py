from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest

from mts_aco_planner.model import Grid, KernelMotion, Problem, Uav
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
