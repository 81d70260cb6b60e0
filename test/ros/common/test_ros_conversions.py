import math

import numpy as np
import pytest
from geometry_msgs.msg import Quaternion
from rclpy.serialization import deserialize_message, serialize_message

from mts_aco_planner.errors import InputError
from mts_aco_planner.model import Grid
from mts_aco_planner.ros.common.conversions import StampedBelief, read_belief, read_yaw, to_occupancy, to_occupancy_grid


def test_a_belief_survives_the_wire():
    sent = StampedBelief(Grid(3, 2, 2.5, (-4.0, 9.0), -2.0), np.array([[0, 0.5, 0], [0, 0, 1]]), "map", 12.25, 3.5)
    message = to_occupancy_grid(sent)
    assert list(message.data) == [0, 49, 0, 0, 0, 98]
    heard = read_belief(deserialize_message(serialize_message(message), type(message)))
    assert heard.grid.centre((2, 1)) == pytest.approx(sent.grid.centre((2, 1)))
    assert (heard.weights[1, 2], heard.stamp, heard.started) == (98, 12.25, 3.5)


@pytest.mark.parametrize(("faint_cells", "kept_at"), [(3, 1), (3000, 0)])
def test_faint_cells_are_kept_unless_they_would_swamp_the_peak(faint_cells, kept_at):
    cells = to_occupancy(np.array([[1.0, 0.0] + [1e-6] * faint_cells]))
    assert cells.tolist() == [[98, 0] + [kept_at] * faint_cells]


def test_yaw_is_read_from_unset_and_unnormalised_orientations():
    assert read_yaw(Quaternion(w=0.0)) == 0
    assert read_yaw(Quaternion(z=3.0, w=3.0)) == pytest.approx(math.pi / 2)


@pytest.mark.parametrize("orientation", [Quaternion(x=1.0, w=0.0), Quaternion(z=math.nan)])
def test_a_tilted_or_broken_origin_is_refused(orientation):
    with pytest.raises(InputError, match="origin"):
        read_yaw(orientation)
