import math

import numpy as np
import pytest

from mts_aco_planner.errors import InputError
from mts_aco_planner.model import Grid


def test_points_are_floored_and_cells_come_out_as_centres():
    grid = Grid(4, 3, 10.0, origin=(100.0, -50.0))
    assert grid.cell_at(129.9, -40.0) == (2, 1)
    assert grid.centre((2, 1)) == (125.0, -35.0)
    assert grid.cell_at(99.9, -50.0) == (-1, 0)
    assert not grid.contains((-1, 0))


def test_yaw_turns_the_grid_about_its_corner():
    grid = Grid(4, 3, 10.0, origin=(5.0, 0.0), yaw=math.pi / 2)
    assert grid.centre((2, 0)) == pytest.approx((0.0, 25.0))
    assert grid.in_cells(0.0, 25.0) == pytest.approx((2.5, 0.5))


@pytest.mark.parametrize("seed", range(5))
def test_every_centre_lies_in_its_own_cell(seed):
    random = np.random.default_rng(seed)
    grid = Grid(7, 5, random.uniform(0.1, 50), tuple(random.uniform(-1e4, 1e4, 2)), random.uniform(-4, 4))
    cells = [grid.cell(index) for index in range(grid.cells)]
    assert [grid.cell_at(*grid.centre(cell)) for cell in cells] == cells


@pytest.mark.parametrize("resolution", [0, -1.0, math.nan, math.inf, "20", True])
def test_a_bad_resolution_is_refused(resolution):
    with pytest.raises(InputError, match=r"grid\.resolution"):
        Grid(2, 2, resolution)
