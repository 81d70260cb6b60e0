"""What the launch files share: their common arguments, and the way from a NodeSpec to a launch action."""

import atexit
import shutil
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from ament_index_python.packages import get_package_share_path
from launch import LaunchContext
from launch.actions import DeclareLaunchArgument, EmitEvent, Shutdown
from launch.events import matches_action
from launch.events.process import ProcessExited, ShutdownProcess
from launch.logging import get_logger
from launch_ros.actions import Node

from ...errors import InputError
from .node_specs import PACKAGE, NodeSpec
from .parameter_file import ParameterFile, fleet_namespace
from .restarts import Response, Restarts

Value = TypeVar("Value")

RESPAWN_DELAY = 2.0  # Seconds before a node that has ended starts again.


def config_file(name: str) -> str:
    return str(get_package_share_path(PACKAGE) / "config" / name)


def common_arguments() -> list[DeclareLaunchArgument]:
    return [
        optional_argument("namespace", "Namespace of the whole fleet, below any that is pushed."),
        DeclareLaunchArgument(
            "params_file",
            default_value=config_file("params.yaml"),
            description="Parameters of the nodes. The other arguments override it.",
        ),
        optional_argument("planning_time", "Wall seconds spent on each plan."),
        optional_argument("duration", "Seconds that each timed plan looks ahead."),
        optional_argument("seed", "Seed of the random numbers."),
        optional_argument("solver", "Name of the solver."),
        optional_argument("start_paused", "true to send no paths until planner_node/resume is called."),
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
        "duration": argument(context, "duration", float),
        "seed": argument(context, "seed", int),
        "solver": argument(context, "solver", str),
        "start_paused": argument(context, "start_paused", boolean),
    }


def namespace(context: LaunchContext) -> str:
    """The fleet's full namespace."""
    configurations = context.launch_configurations
    return fleet_namespace(configurations.get("ros_namespace") or "/", configurations["namespace"])


def parameter_file(context: LaunchContext) -> ParameterFile:
    return ParameterFile(Path(context.launch_configurations["params_file"]).expanduser())


def node_action(context: LaunchContext, node: NodeSpec, respawn: bool = False) -> Node:
    """Start the node. When it ends, so does the launch, unless vehicles may be in the air: then it starts again."""
    return Node(
        package=PACKAGE,
        executable=node.executable,
        name=node.name,
        namespace=namespace(context),
        parameters=_parameters(parameter_file(context), namespace(context), node),
        output="screen",
        on_exit=_restart_handler(node.name) if respawn else Shutdown(),
        respawn=respawn,
        respawn_delay=RESPAWN_DELAY,
    )


def _parameters(file: ParameterFile, namespace: str, node: NodeSpec) -> list[Any]:
    """Every section gets the node's full name, because only under one name does ROS keep their order."""
    full_name = f"{namespace.rstrip('/')}/{node.name}"
    for key in file.keys_elsewhere(namespace, node.name):
        get_logger(PACKAGE).warning(f"params_file: {key} does not apply to {full_name}; write {node.name} as its key")
    folder = Path(tempfile.mkdtemp(prefix="mts-aco-launch-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    sources: list[Any] = []
    for number, section in enumerate(file.sections(namespace, node.name)):
        path = folder / f"{number}.yaml"
        path.write_text(section.text_for(full_name), encoding="utf-8")
        sources.append(path)
    if overrides := node.overrides(file.texts(namespace, node.name)):
        sources.append(overrides)
    return sources


def _restart_handler(name: str) -> Callable[[ProcessExited, LaunchContext], list[EmitEvent]]:
    restarts = Restarts(time.monotonic(), RESPAWN_DELAY)

    def on_exit(event: ProcessExited, context: LaunchContext) -> list[EmitEvent]:
        response = restarts.on_exit(event.returncode, time.monotonic())
        if response is Response.RESTART or context.is_shutdown:
            return []
        complaint = f"{name} refuses to start; its line that begins with `error:` says why"
        if response is Response.END_LAUNCH:
            raise InputError(complaint)
        get_logger(PACKAGE).error(f"{complaint}. It is not started again, and the other nodes go on")
        return [EmitEvent(event=ShutdownProcess(process_matcher=matches_action(event.action)))]

    return on_exit
