"""The planner alone, for a fleet that brings its own belief and poses."""

from launch import LaunchContext, LaunchDescription
from launch.actions import OpaqueFunction
from launch_ros.actions import Node

from mts_aco_planner.ros.bringup import node_specs
from mts_aco_planner.ros.bringup.launch_args import (
    argument,
    boolean,
    common_arguments,
    common_parameters,
    names,
    node_action,
    optional_argument,
)


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            optional_argument("uavs", "Names of the UAVs, separated by commas."),
            optional_argument("scenario", "File or shipped name that gives the motion, the sensor and the limits."),
            optional_argument("speed", "Cruise speed in m/s. It makes the planner plan in seconds."),
            optional_argument("sensor_radius", "Metres that a sensor sees to each side."),
            optional_argument("use_sim_time", "true to follow /clock."),
            *common_arguments(),
            OpaqueFunction(function=start_planner),
        ]
    )


def start_planner(context: LaunchContext) -> list[Node]:
    planner = node_specs.planner(
        uavs=argument(context, "uavs", names),
        scenario=argument(context, "scenario", str),
        speed=argument(context, "speed", float),
        sensor_radius=argument(context, "sensor_radius", float),
        use_sim_time=argument(context, "use_sim_time", boolean),
        **common_parameters(context),
    )
    return [node_action(context, planner)]
