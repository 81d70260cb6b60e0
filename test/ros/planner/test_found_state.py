import numpy as np
import pytest
from stranger import find

from mts_aco_planner.model import Grid
from mts_aco_planner.ros.common.conversions import StampedBelief
from mts_aco_planner.ros.planner.found_state import FoundState


def belief(stamp, started):
    return StampedBelief(Grid(2, 2), np.ones((2, 2)), "map", stamp, started)


@pytest.mark.parametrize(
    ("messages", "stands"),
    [
        pytest.param([find(20), belief(15, 10)], True, id="the find is heard first"),
        pytest.param([belief(30, 30), find(20)], False, id="a latched find of an earlier search"),
        pytest.param([belief(15, 10), find(34), belief(30, 30)], True, id="the find overtakes its search's belief"),
        pytest.param([find(0), belief(15, 10), belief(16, 10)], True, id="a find without a stamp"),
        pytest.param([belief(15, 10), find(20), belief(2, 2)], False, id="the clock starts again"),
    ],
)
def test_a_find_stands_only_for_its_own_search(messages, stands):
    found = FoundState()
    for message in messages:
        (found.note_belief if isinstance(message, StampedBelief) else found.note_found)(message)
    assert found.is_found == stands
