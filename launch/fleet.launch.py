"""A search by the vehicles of a fleet file: simulated ones, or PX4 over MAVLink."""

import os
from importlib import import_module
from pathlib import Path

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node

from mts_aco_planner.errors import InputError
from mts_aco_planner.files import load_scenario
from mts_aco_planner.files.fleet_file import load_fleet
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
    parameter_file,
)
from mts_aco_planner.vehicle.px4 import NO_EXTRA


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
    fleet = load_fleet(context.launch_configurations["fleet"], load_scenario(scenario))
    if context.launch_configurations["vehicles"] == "simulator":
        nodes = node_specs.simulated_flight(scenario, fleet, **common_parameters(context))
        return [node_action(context, node) for node in nodes]
    require_mavsdk()
    nodes = node_specs.flight(
        scenario,
        fleet,
        simulated_target=bool(argument(context, "simulated_target", boolean)),
        checkpoint=argument(context, "checkpoint", str),
        default_logbook=default_logbook(namespace(context)),
        planner_reserve=planner_number(context, "battery_reserve"),
        planner_speed=planner_number(context, "speed"),
        use_sim_time=argument(context, "use_sim_time", boolean),
        **common_parameters(context),
    )
    return [node_action(context, node, respawn=True) for node in nodes]


def require_mavsdk() -> None:
    try:
        import_module("mavsdk.plugins.mavlink_direct")
    except ImportError:
        raise InputError(NO_EXTRA, "vehicles:=mavlink") from None


def planner_number(context: LaunchContext, name: str) -> float | None:
    try:
        return float(parameter_file(context).texts(namespace(context), "planner_node")[name])
    except (KeyError, ValueError):  # The planner names a bad value itself.
        return None


def default_logbook(fleet_namespace: str) -> str:
    """Each fleet on this computer has its own, in ROS's folder."""
    folder = Path(os.environ.get("ROS_HOME") or "~/.ros").expanduser() / node_specs.PACKAGE
    folder.mkdir(parents=True, exist_ok=True)
    domain = os.environ.get("ROS_DOMAIN_ID") or "0"
    return str(folder / f"domain-{domain}{fleet_namespace.rstrip('/').replace('/', '.')}.logbook.json")
