"""A search by the vehicles of a fleet file: simulated ones, or PX4 over MAVLink."""

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node

from mts_aco_planner.files.fleet_file import load_fleet
from mts_aco_planner.ros.bringup import node_specs
from mts_aco_planner.ros.bringup.launch_args import (
    argument,
    boolean,
    common_arguments,
    common_parameters,
    config_file,
    node_action,
    optional_argument,
)
from mts_aco_planner.ros.common.scenario import load_for_nodes


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            DeclareLaunchArgument("fleet", default_value=config_file("fleet.yaml"), description="The fleet file."),
            DeclareLaunchArgument("scenario", default_value="d", description="File or shipped name."),
            DeclareLaunchArgument(
                "vehicles", default_value="simulator", choices=["simulator", "mavlink"], description="What flies."
            ),
            optional_argument("simulated_target", "With mavlink: true to simulate the target and the detectors."),
            optional_argument("checkpoint", "With mavlink: the file in which the belief outlasts a restart."),
            optional_argument("use_sim_time", "With mavlink: true to follow /clock."),
            *common_arguments(),
            OpaqueFunction(function=start_fleet),
        ]
    )


def start_fleet(context: LaunchContext) -> list[Node]:
    scenario = context.launch_configurations["scenario"]
    fleet = load_fleet(context.launch_configurations["fleet"], load_for_nodes(scenario))
    if context.launch_configurations["vehicles"] == "simulator":
        nodes = node_specs.simulated_flight(scenario, fleet, **common_parameters(context))
        return [node_action(context, node) for node in nodes]
    nodes = node_specs.flight(
        scenario,
        fleet,
        simulated_target=bool(argument(context, "simulated_target", boolean)),
        checkpoint=argument(context, "checkpoint", str),
        use_sim_time=argument(context, "use_sim_time", boolean),
        **common_parameters(context),
    )
    return [node_action(context, node, respawn=True) for node in nodes]
