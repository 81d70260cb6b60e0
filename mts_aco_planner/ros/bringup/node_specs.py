"""Which nodes make up a search, and with what parameters. The launch files and `mts-aco demo` both start from here."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import yaml

from ...errors import InputError
from .heights import FleetHeights

if TYPE_CHECKING:
    from ...files.fleet_file import Fleet, Vehicle
    from ...model import Problem

PACKAGE = "mts_aco_planner"
SIMULATOR_PARAMETERS = frozenset({"frame_id", "max_steps", "real_time_factor"})
SHARED_PARAMETERS = frozenset({"altitude", "scenario", "seed"})


@dataclass(frozen=True)
class NodeSpec:
    """One node to start. A parameter that is not named keeps the node's default, or a parameter file's value."""

    executable: str
    name: str
    parameters: dict[str, Any]
    defaults: dict[str, Any] = field(default_factory=dict)
    """These replace the node's own defaults, so a parameter file can still change them."""

    def overrides(self, in_file: Mapping[str, str]) -> dict[str, Any]:
        """The parameters to put over a file, which gives this node the texts `in_file`. An empty text sets nothing."""
        return {name: value for name, value in self.defaults.items() if not in_file.get(name)} | self.parameters

    def command(self) -> list[str]:
        """The command that starts this node under the running Python, with no need of `ros2 run`."""
        command = [sys.executable, "-m", f"{PACKAGE}.ros.{self.executable}", "--ros-args", "-r", f"__node:={self.name}"]
        for name, value in self.overrides({}).items():
            command += ["-p", f"{name}:={_as_yaml(value)}"]
        return command


def planner(**parameters: Any) -> NodeSpec:
    """The planner alone. A parameter that is None is left out."""
    return _node("planner_node", parameters)


def simulation(scenario: str, seed: int | None = None, **parameters: Any) -> list[NodeSpec]:
    """The planner, and the simulator whose clock it follows. Each parameter goes to the nodes that have it.

    Raises InputError for a bad scenario, before any process has started.
    """
    from ...files import load_scenario

    uavs = [uav.name for uav in load_scenario(scenario).uavs]
    given = {"scenario": str(scenario), "seed": seed, **parameters}
    for_planner = {name: value for name, value in given.items() if name not in SIMULATOR_PARAMETERS}
    for_simulator = {name: value for name, value in given.items() if name in SIMULATOR_PARAMETERS | SHARED_PARAMETERS}
    return [planner(uavs=uavs, use_sim_time=True, **for_planner), _node("simulator_node", for_simulator)]


def simulated_flight(scenario: str, fleet: Fleet, **parameters: Any) -> list[NodeSpec]:
    """The simulator in place of the fleet's vehicles. It flies all of a scenario's UAVs."""
    from ...files import load_scenario

    heights = FleetHeights(load_scenario(scenario), fleet)
    nodes = simulation(scenario, **heights.for_planner(), **parameters)
    if missing := [name for name in nodes[0].parameters["uavs"] if name not in fleet.names]:
        raise InputError(f"the fleet lacks the scenario's {', '.join(missing)}; to simulate it, list the same in both")
    return nodes


def flight(
    scenario: str,
    fleet: Fleet,
    simulated_target: bool = False,
    checkpoint: str | None = None,
    default_logbook: str | None = None,
    planner_reserve: float | None = None,
    planner_speed: float | None = None,
    use_sim_time: bool | None = None,
    seed: int | None = None,
    **for_planner: Any,
) -> list[NodeSpec]:
    """The planner, the belief, and a mavlink_node for each vehicle of `fleet`, to search `scenario`.

    `simulated_target` adds target_node. `checkpoint` is the belief's file, and the planner's logbook goes beside it.
    Without a checkpoint, the logbook is `default_logbook`. `planner_reserve` and `planner_speed` are the planner's
    `battery_reserve` and `speed`, which the other nodes must share. `use_sim_time` goes to every node, `seed` to the
    planner and the target, and `for_planner` to the planner alone.
    """
    from ...files import load_scenario
    from ...model.flight.tracking import MAX_ACCELERATION

    problem = load_scenario(scenario)
    speed = planner_speed if problem.is_timed and planner_speed else None
    if speed:
        problem = replace(problem, aircraft=replace(problem.aircraft, speed=speed))
    search = {"uavs": fleet.names, "scenario": str(scenario), "use_sim_time": use_sim_time, "anchor": _anchor(fleet)}
    heights = FleetHeights(problem, fleet)
    sensing = {"speed": speed, **search, **heights.for_sensing()}
    logbook = f"{checkpoint}.logbook.json" if checkpoint else None
    planner_node = planner(seed=seed, logbook=logbook, **heights.for_planner(), **search, **for_planner)
    nodes = [
        replace(planner_node, defaults=_given({"max_acceleration": MAX_ACCELERATION, "logbook": default_logbook})),
        _node("belief_node", {"checkpoint": checkpoint, **sensing}),
    ]
    if simulated_target:
        nodes.append(_node("target_node", {"seed": seed, **sensing}))
    terrain = str(scenario) if problem.terrain else None
    for vehicle in fleet.vehicles:
        mavlink_node = _mavlink(
            fleet, vehicle, use_sim_time=use_sim_time, scenario=terrain, **heights.for_vehicle(vehicle)
        )
        defaults = _aircraft(problem, vehicle.name) | _given({"battery_reserve": planner_reserve})
        nodes.append(replace(mavlink_node, defaults=defaults))
    return nodes


def _mavlink(fleet: Fleet, vehicle: Vehicle, **parameters: Any) -> NodeSpec:
    parameters |= {
        "uav": vehicle.name,
        "url": vehicle.url,
        "system_id": vehicle.system_id,
        "anchor": _anchor(fleet),
        "radius": fleet.radius,
    }
    return _node("mavlink_node", parameters, name=f"mavlink_{vehicle.name}")


def _anchor(fleet: Fleet) -> list[float]:
    anchor = fleet.anchor.latitude, fleet.anchor.longitude, fleet.ground_altitude
    return [float(number) for number in anchor if number is not None]


def _aircraft(problem: Problem, name: str) -> dict[str, Any]:
    """The due times of a timed route hold only for the aircraft that it was planned for."""
    if not problem.is_timed:
        return {}
    aircraft = problem.aircraft_of(problem.uavs[problem.names.index(name)])
    return {"acceptance_radius": aircraft.acceptance_radius, "max_speed": aircraft.catch_up_speed}


def _node(executable: str, parameters: dict[str, Any], name: str = "") -> NodeSpec:
    return NodeSpec(executable, name or executable, _given(parameters))


def _given(parameters: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in parameters.items() if value is not None}


def _as_yaml(value: Any) -> str:
    """Quote all text, or ROS reads a scenario called `y` or `007` as a boolean or a number."""
    if isinstance(value, str):
        return yaml.safe_dump(value, default_style='"', allow_unicode=True, width=sys.maxsize).strip()
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_as_yaml, value))}]"
    return str(value)
