"""Which names the nodes take. A name that ROS would refuse later must be refused as a parameter."""

import pytest

from mts_aco_planner.errors import InputError
from mts_aco_planner.ros.belief.settings import BeliefSettings
from mts_aco_planner.ros.planner.settings import PlannerSettings


@pytest.mark.parametrize("settings", [PlannerSettings, BeliefSettings])
def test_a_name_is_what_can_begin_a_topic(settings):
    names = ("a", "uav__1", "uav_", "_uav", "team/uav", "a" * 200)
    assert settings(uavs=names).fleet == names
    for name in ("", "1uav", "red kite", "team/", "é", "a" * 201):
        with pytest.raises(InputError, match="cannot name a topic; use up to 200"):
            settings(uavs=(name,))
