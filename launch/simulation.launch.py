"""A simulated search: the planner, the simulator, and RViz if asked for."""

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node

from mts_aco_planner.ros.bringup import node_specs
from mts_aco_planner.ros.bringup.launch_args import (
    argument,
    boolean,
    common_arguments,
    common_parameters,
    config_file,
    namespace,
    node_action,
    optional_argument,
)


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            DeclareLaunchArgument("scenario", default_value="gyre", description="File or shipped name."),
            optional_argument("real_time_factor", "Simulated seconds in a wall second."),
            DeclareLaunchArgument("rviz", default_value="false", description="true to start RViz."),
            DeclareLaunchArgument("rviz_config", default_value=config_file("search.rviz"), description="RViz's file."),
            *common_arguments(),
            OpaqueFunction(function=start_rviz),
            OpaqueFunction(function=start_search),
        ]
    )


def start_search(context: LaunchContext) -> list[Node]:
    nodes = node_specs.simulation(
        context.launch_configurations["scenario"],
        real_time_factor=argument(context, "real_time_factor", float),
        **common_parameters(context),
    )
    return [node_action(context, node) for node in nodes]


def start_rviz(context: LaunchContext) -> list[Node]:
    if not argument(context, "rviz", boolean):
        return []
    rviz = Node(
        package="rviz2",
        executable="rviz2",
        namespace=namespace(context),
        arguments=["--display-config", context.launch_configurations["rviz_config"]],
        parameters=[{"use_sim_time": True}],
    )
    return [rviz]
