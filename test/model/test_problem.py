import numpy as np
import pytest

from mts_aco_planner.errors import InputError
from mts_aco_planner.model import Grid, KernelMotion, Problem, Uav


def problem(**fields):
    defaults = {"grid": Grid(3, 2), "belief": np.ones((2, 3)), "uavs": [Uav("a", (0, 0))], "horizon": 2}
    return Problem(**{**defaults, **fields})


def test_weights_of_any_scale_are_normalised():
    assert problem(belief=np.full((2, 3), 1e308)).belief == pytest.approx(np.full((2, 3), 1 / 6))


def test_a_corner_has_three_neighbours():
    assert problem().neighbours((0, 0)) == [(0, 1), (1, 1), (1, 0)]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"belief": np.zeros((2, 3))}, "belief: is 0 everywhere"),
        ({"belief": [[1, 1, 1], [1, 1, -1]]}, r"cell \[2, 1\]"),
        ({"belief": [[1, np.nan, 1], [1, 1, 1]]}, r"cell \[1, 0\]"),
        ({"belief": np.ones((3, 2))}, "shape"),
        ({"uavs": []}, "at least one"),
        ({"uavs": [Uav("a", (0, 2))]}, "off the grid"),
        ({"uavs": [Uav("a", (0, 0))] * 2}, "two UAVs are called a"),
        ({"uavs": [Uav(f"u{i}", (0, 0)) for i in range(65)]}, "limit of 64"),
        ({"horizon": 0}, "horizon"),
        ({"horizon": 20_001}, "limit of 20,000"),
        ({"grid": Grid(3000, 3000)}, "9,000,000 cells"),
        ({"grid": Grid(2000, 2000), "horizon": 2000, "motion": KernelMotion([[[1]]])}, "GB"),
        ({"grid": Grid(1, 1), "belief": [[1]]}, "no cell to move to"),
    ],
)
def test_a_bad_problem_is_refused(fields, cause):
    with pytest.raises(InputError, match=cause):
        problem(**fields)


def test_the_stated_limits_are_accepted():
    fleet = [Uav(f"u{i}", (i, 0)) for i in range(64)]
    assert problem(grid=Grid(2000, 2000), belief=np.ones((2000, 2000)), uavs=fleet, horizon=20_000).horizon == 20_000
