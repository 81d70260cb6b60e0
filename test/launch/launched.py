"""What the launch tests share. Importing this skips the test module where the package is not built."""

import contextlib
import tempfile
from pathlib import Path

import pytest
from ament_index_python import get_package_share_path, get_packages_with_prefixes
from harness import Graph
from launch import LaunchDescription
from launch.actions import (
    GroupAction,
    IncludeLaunchDescription,
    OpaqueFunction,
    RegisterEventHandler,
    SetEnvironmentVariable,
)
from launch.event_handlers import OnShutdown
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import PushRosNamespace
from launch_testing.actions import ReadyToTest

if "mts_aco_planner" not in get_packages_with_prefixes():
    pytest.skip("build mts_aco_planner with colcon, and source the workspace", allow_module_level=True)


def launch_with_probe(name, pushed="/", **arguments):
    """An installed launch file below the namespace `pushed`, in a domain of its own, and a Graph to watch it from."""
    source = PythonLaunchDescriptionSource(str(get_package_share_path("mts_aco_planner") / "launch" / name))
    resources = contextlib.ExitStack()
    folder = Path(resources.enter_context(tempfile.TemporaryDirectory()))
    graph = resources.enter_context(Graph(folder))
    actions = [
        SetEnvironmentVariable("ROS_DOMAIN_ID", graph.environment["ROS_DOMAIN_ID"]),
        SetEnvironmentVariable("ROS_HOME", str(folder)),
        GroupAction([PushRosNamespace(pushed), IncludeLaunchDescription(source, launch_arguments=arguments.items())]),
        RegisterEventHandler(OnShutdown(on_shutdown=[OpaqueFunction(function=lambda _: resources.close())])),
        ReadyToTest(),
    ]
    return LaunchDescription(actions), {"graph": graph}
