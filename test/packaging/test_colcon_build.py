import importlib.util
import shutil
import sys
from pathlib import Path

import pytest
from workspace import Workspace

pytestmark = pytest.mark.xdist_group("colcon")


@pytest.fixture(scope="module")
def workspace(sources, require):
    for module in ("rclpy", "colcon_ros", "rosidl_generator_py"):
        require(importlib.util.find_spec(module), f"{module} (source ROS 2, or install the extras ros and colcon)")
    for tool in ("cmake", "c++"):
        require(shutil.which(tool), tool)
    built = Workspace(sources.parents[1])
    built.build("src", "src/mts_aco_planner/msg")
    return built


@pytest.mark.parametrize("executable", ["planner_node", "simulator_node", "belief_node", "target_node"])
def test_ros2_run_would_find_the_node(workspace, executable):
    lookup = "from ament_index_python import get_package_prefix; print(get_package_prefix('mts_aco_planner'))"
    prefix = Path(workspace.run(sys.executable, "-c", lookup).strip())
    assert prefix.is_relative_to(workspace.install)

    node = prefix / "lib" / "mts_aco_planner" / executable
    with pytest.raises(AssertionError, match="nowhere: there is no such file or shipped scenario"):
        workspace.run(node, "--ros-args", "-p", "scenario:=nowhere")


def test_everything_is_installed(workspace, sources, files_under):
    lookup = "import mts_aco_planner; print(*mts_aco_planner.__path__)"
    installed = Path(workspace.run(sys.executable, "-c", lookup).strip())
    assert installed.is_relative_to(workspace.install)
    assert files_under(sources / "mts_aco_planner") <= files_under(installed)

    share = workspace.install / "mts_aco_planner" / "share" / "mts_aco_planner"
    for folder in ("config", "launch"):
        assert files_under(sources / folder) == files_under(share / folder)


def test_the_typed_topics_work_in_the_workspace(workspace):
    tests = Path(__file__).with_name("test_typed_topics.py")
    report = workspace.run(sys.executable, "-m", "pytest", "-p", "no:cacheprovider", tests)
    assert "passed" in report
    assert "skipped" not in report
