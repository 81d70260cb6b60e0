"""These tests fly real PX4. They run only if the environment variable MTS_ACO_PX4 names a build of PX4 SITL."""

import os

import pytest

from mts_aco_planner.vehicle.sitl import find_build


@pytest.fixture(scope="session", autouse=True)
def px4_build():
    """The build folder. A path that is set but wrong fails the tests, so that a typing error cannot skip them."""
    path = os.environ.get("MTS_ACO_PX4")
    if not path:
        pytest.skip("needs real PX4: set MTS_ACO_PX4 to a build of PX4 SITL")
    return find_build(path)
