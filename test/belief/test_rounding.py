import numpy as np
import pytest

from mts_aco_planner import load_scenario
from mts_aco_planner.belief.evidence import clue_blob
from mts_aco_planner.belief.rounding import to_occupancy


def shares_of_blocks(raster):
    return raster.reshape(5, 40, 5, 40).sum(axis=(1, 3)) / raster.sum()


def after_a_clue():
    problem = load_scenario("range")
    return problem.belief + clue_blob(problem.grid, (60, 150), 2.0)


def plain_with_a_peak(level):
    weights = np.full((200, 200), level)
    weights[:100] *= 2
    weights[7, 7] = 98
    weights[:, 90:110] = 0
    return weights


@pytest.mark.parametrize("level", [None, 0.01, 0.2, 0.7, 1.4])
def test_every_region_keeps_its_share(level):
    weights = plain_with_a_peak(level) if level else after_a_clue()
    cells = to_occupancy(weights)
    assert np.abs(shares_of_blocks(cells) - shares_of_blocks(weights)).sum() / 2 < 0.03
    assert cells.max() == 98
    assert not cells[weights == 0].any()


def test_a_look_changes_no_other_cell():
    weights = plain_with_a_peak(0.2)
    before = to_occupancy(weights)
    weights[20:23] = 0
    assert (to_occupancy(weights)[23:] == before[23:]).all()


def test_a_few_faint_cells_stay_possible():
    assert to_occupancy(np.array([[1.0, 0.0, 1e-6, 1e-6]])).tolist() == [[98, 0, 1, 1]]
