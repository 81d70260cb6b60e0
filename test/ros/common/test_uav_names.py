"""Which names the nodes take. A name that ROS would refuse later must be refused as a parameter."""

import pytest

from mts_aco_planner.errors import InputError
from mts_aco_planner.ros.belief.settings import BeliefSettings
from mts_aco_planner.ros.planner.settings import PlannerSettings


@pytest.mark.parametrize("settings", [PlannerSettings, BeliefSettings])
def test_a_name_is_a_letter_and_up_to_63_more_characters(settings):
    names = ("a", "uav__1", "uav_", "a" * 64)
    assert settings(uavs=names).fleet == names
    for name in ("", "_uav", "1uav", "team/uav", "a" * 65, "a" * 238):
        with pytest.raises(InputError, match="cannot begin a topic; use a letter, then up to 63"):
            settings(uavs=(name,))
