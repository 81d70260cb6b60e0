"""What the launch files share: their common arguments, and the way from a NodeSpec to a launch action."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from ament_index_python.packages import get_package_share_path
from launch import LaunchContext
from launch.actions import DeclareLaunchArgument, Shutdown
from launch_ros.actions import Node

from ...errors import InputError
from .node_specs import PACKAGE, NodeSpec

Value = TypeVar("Value")

RESPAWN_DELAY = 2.0  # Seconds before a node that has ended starts again.


def config_file(name: str) -> str:
    return str(get_package_share_path(PACKAGE) / "config" / name)


def common_arguments() -> list[DeclareLaunchArgument]:
    return [
        DeclareLaunchArgument("namespace", default_value="/", description="Namespace of the whole fleet."),
        DeclareLaunchArgument(
            "params_file",
            default_value=config_file("params.yaml"),
            description="Parameters of the nodes. The other arguments override it.",
        ),
        optional_argument("planning_time", "Wall seconds spent on each plan."),
        optional_argument("seed", "Seed of the random numbers."),
        optional_argument("solver", "Name of the solver."),
    ]


def optional_argument(name: str, description: str) -> DeclareLaunchArgument:
    """An argument that leaves the parameter file's value alone unless it is given."""
    return DeclareLaunchArgument(name, default_value="", description=description)


def argument(context: LaunchContext, name: str, read: Callable[[str], Value]) -> Value | None:
    """The value of a launch argument, or None where it is empty."""
    text = context.launch_configurations[name]
    try:
        return read(text) if text else None
    except ValueError:
        expected = {"int": "a whole number", "float": "a number", "boolean": "true or false"}[read.__name__]
        raise InputError(f"launch argument {name} must be {expected}, not {text!r}") from None


def boolean(text: str) -> bool:
    return bool(["false", "true"].index(text.lower()))


def names(text: str) -> list[str]:
    """Read `uav1,uav2`, or the YAML list that ROS users may type from habit."""
    return [name.strip(" '\"") for name in text.strip("[] ").split(",")]


def common_parameters(context: LaunchContext) -> dict[str, object]:
    return {
        "planning_time": argument(context, "planning_time", float),
        "seed": argument(context, "seed", int),
        "solver": argument(context, "solver", str),
    }


def node_action(context: LaunchContext, node: NodeSpec, respawn: bool = False) -> Node:
    """Start the node. When it ends, so does the launch, unless vehicles may be in the air: then it starts again."""
    params_file = Path(context.launch_configurations["params_file"]).expanduser()
    if not params_file.is_file():  # launch_ros would only warn, and use the defaults.
        raise InputError(f"launch argument params_file: there is no file {params_file}")
    return Node(
        package=PACKAGE,
        executable=node.executable,
        name=node.name,
        namespace=context.launch_configurations["namespace"],
        parameters=[params_file, node.parameters] if node.parameters else [params_file],
        output="screen",
        on_exit=None if respawn else Shutdown(),
        respawn=respawn,
        respawn_delay=RESPAWN_DELAY,
    )
