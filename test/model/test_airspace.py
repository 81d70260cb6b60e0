from itertools import pairwise

import numpy as np
import pytest

from mts_aco_planner.model import Uav
from mts_aco_planner.model.airspace import Airspace
from mts_aco_planner.model.validation import fits_range, path_length

SHAPE = (7, 9)
START = (0, 0)
GOAL = (8, 0)


def walled(moves=8, has_gap=True):
    """A wall at x = 4, with a gap at its northern end."""
    closed = np.zeros(SHAPE, dtype=bool)
    closed[:, 4] = True
    closed[6, 4] = not has_gap
    return Airspace(SHAPE, closed, moves, hover=True)


@pytest.mark.parametrize("moves", [4, 8])
@pytest.mark.parametrize("search", [Airspace.way_home, Airspace.find_path])
def test_a_path_leads_through_the_gap_by_legal_moves(search, moves):
    airspace = walled(moves)
    path = [START, *search(airspace, START, GOAL)]
    assert path[-1] == GOAL
    assert (4, 6) in path
    assert all(there in airspace.moves_from(here) for here, there in pairwise(path))


@pytest.mark.parametrize(("moves", "length"), [(4, 20), (8, 8 + 6 * 2**0.5)])
def test_the_way_home_is_the_shortest(moves, length):
    assert path_length([START, *walled(moves).way_home(START, GOAL)]) == pytest.approx(length)


@pytest.mark.parametrize("goal", [START, GOAL, (4, 3)], ids=["the start", "beyond the wall", "in the wall"])
@pytest.mark.parametrize("search", [Airspace.way_home, Airspace.find_path])
def test_a_path_is_empty_if_there_is_nothing_to_fly(search, goal):
    assert search(walled(has_gap=False), START, goal) == []


@pytest.mark.parametrize(
    ("metres", "return_home", "margin", "fits"),
    [
        (20 - 1.5e-8, False, 0, True),
        (20 - 3e-8, False, 0, False),
        (40, True, 0, True),
        (39, True, 0, False),
        (39, True, 0.1, True),
    ],
)
def test_range_allows_for_rounding_and_counts_the_way_home(metres, return_home, margin, fits):
    uav = Uav("a", START, range=metres, return_home=return_home)
    assert fits_range(walled(), 10.0, uav, [START, (1, 0), (2, 0)], margin) == fits


def test_a_uav_with_too_little_range_may_fly_home_and_nowhere_else():
    uav = Uav("a", (2, 0), range=0, return_home=True, home=START)
    assert fits_range(walled(), 10.0, uav, [(2, 0), (1, 0)])
    assert not fits_range(walled(), 10.0, uav, [(2, 0), (1, 1)])
