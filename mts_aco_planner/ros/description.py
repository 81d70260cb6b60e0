"""Which nodes make up a search, and with what parameters. The launch files and `mts-aco demo` both start from here."""

import sys
from dataclasses import dataclass
from typing import Any

import yaml

PACKAGE = "mts_aco_planner"
SIMULATOR_PARAMETERS = frozenset({"frame_id", "max_steps", "real_time_factor"})
SHARED_PARAMETERS = frozenset({"altitude", "scenario", "seed"})


@dataclass(frozen=True)
class NodeDescription:
    """One node to start. A parameter that is not named keeps the node's default, or a parameter file's value."""

    executable: str
    name: str
    parameters: dict[str, Any]

    def command(self) -> list[str]:
        """The command that starts this node under the running Python, with no need of `ros2 run`."""
        command = [sys.executable, "-m", f"{PACKAGE}.ros.{self.executable}", "--ros-args", "-r", f"__node:={self.name}"]
        for name, value in self.parameters.items():
            command += ["-p", f"{name}:={_as_yaml(value)}"]
        return command


def planner(**parameters: Any) -> NodeDescription:
    """The planner alone. A parameter that is None is left out."""
    return _node("planner_node", parameters)


def simulation(scenario: str, seed: int | None = None, **parameters: Any) -> list[NodeDescription]:
    """The planner, and the simulator whose clock it follows. Each parameter goes to the nodes that have it.

    Raises InputError for a bad scenario, before any process has started.
    """
    from mts_aco_planner.files import load_scenario

    uavs = [uav.name for uav in load_scenario(scenario).uavs]
    given = {"scenario": str(scenario), "seed": seed, **parameters}
    for_planner = {name: value for name, value in given.items() if name not in SIMULATOR_PARAMETERS}
    for_simulator = {name: value for name, value in given.items() if name in SIMULATOR_PARAMETERS | SHARED_PARAMETERS}
    return [planner(uavs=uavs, use_sim_time=True, **for_planner), _node("simulator_node", for_simulator)]


def _node(executable: str, parameters: dict[str, Any]) -> NodeDescription:
    return NodeDescription(executable, executable, {name: v for name, v in parameters.items() if v is not None})


def _as_yaml(value: Any) -> str:
    """Quote all text, or ROS reads a scenario called `y` or `007` as a boolean or a number."""
    if isinstance(value, str):
        return yaml.safe_dump(value, default_style='"', allow_unicode=True, width=sys.maxsize).strip()
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_as_yaml, value))}]"
    return str(value)
