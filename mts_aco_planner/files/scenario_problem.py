"""The keys of a scenario that are not maps, such as the fleet and the time to plan, put together as a `Problem`."""

import logging
from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..model import Aircraft, Grid, Motion, Problem, Sensor, Uav, check_size
from ..model.arrays import Bools, Floats
from ..model.problem import NEEDS_DURATION
from .documents import Keys
from .maps.frame import Frame
from .scenario_motion import kernel_motion

logger = logging.getLogger(__name__)


def is_timed(scenario: Keys) -> bool:
    return "duration" in scenario


def assemble(
    scenario: Keys,
    grid: Grid,
    belief: Floats,
    motion: Motion | None,
    no_fly: Bools | None = None,
    detectability: Floats | None = None,
) -> Problem:
    """The problem of `scenario`. The other arguments are its maps and its motion, which lie on `grid`."""
    return Problem(
        grid=grid,
        belief=belief,
        uavs=[_uav(keys, f"uavs[{i}]", scenario, grid) for i, keys in enumerate(scenario["uavs"])],
        horizon=int(scenario.get("horizon", 0)),
        duration=scenario.get("duration"),
        aircraft=Aircraft(**scenario.get("aircraft", {})),
        detectability=detectability,
        motion=motion,
        sensor=Sensor(**scenario.get("sensor", {})),
        step_time=scenario.get("step_time"),
        name=scenario["name"],
        description=scenario.get("description", ""),
        objective=scenario.get("objective", Problem.objective),
        moves=int(scenario.get("moves", Problem.moves)),
        hover=scenario.get("hover", Problem.hover),
        no_fly=no_fly,
        separation=scenario.get("separation", Problem.separation),
    )


def check_without_maps(scenario: Keys) -> None:
    """Refuse what is wrong with `scenario` whatever its maps hold, and warn of keys that have no effect."""
    check_size(0, len(scenario["uavs"]), int(scenario.get("horizon", 0)))
    if is_timed(scenario):
        try_on_flat_map(scenario | {"motion": {}}, Grid(1, 1))
        _warn_of_step_keys(scenario)
    else:
        _refuse_timed_keys(scenario)


def try_on_flat_map(scenario: Keys, grid: Grid) -> None:
    """Refuse a `scenario` that passes a limit on `grid`, before the work of reading its maps."""
    motion = scenario.get("motion", {})
    if is_timed(scenario):
        scenario = _with_fleet_in_corner(scenario)
        if "drift" in motion:  # In the timed model a drift has no steps, so it adds nothing to the size.
            motion = {}
    assemble(scenario, grid, np.broadcast_to(1.0, grid.shape), kernel_motion(motion))


def _with_fleet_in_corner(scenario: Keys) -> Keys:
    """The limits of the timed model do not depend on the starts, and a part of the final grid may not hold them."""
    fleet = [{key: value for key, value in keys.items() if key != "position"} for keys in scenario["uavs"]]
    return scenario | {"uavs": [keys | {"cell": [0, 0]} for keys in fleet], "separation": 0}


def _refuse_timed_keys(scenario: Keys) -> None:
    given: list[str] = [key for key in ("aircraft", "detectability") if key in scenario]
    given += [f"uavs[{i}].aircraft" for i, keys in enumerate(scenario["uavs"]) if "aircraft" in keys]
    if given:
        raise InputError(NEEDS_DURATION, given[0])


def _warn_of_step_keys(scenario: Keys) -> None:
    for key in ("moves", "hover"):
        if key in scenario:
            logger.warning("%s has no effect with a duration, as routes do not follow the cells; delete it", key)
    moves_in_steps = "motion" in scenario and "drift" not in scenario["motion"]
    if "step_time" in scenario and not moves_in_steps:
        logger.warning("step_time has no effect with a duration and this target; the UAVs fly at aircraft.speed")


def _uav(keys: Keys, key: str, scenario: Keys, grid: Grid) -> Uav:
    if ("cell" in keys) == ("position" in keys):
        raise InputError("give its start as either 'cell' or 'position'", key)
    position = _position(keys, key, grid) if "position" in keys else None
    cell = grid.cell_at(*position) if position else keys["cell"]
    uav = Uav(keys["name"], cell, range=keys.get("range"), return_home=keys.get("return_home", False))
    if is_timed(scenario):
        uav = replace(uav, position=position)
    if "sensor" in keys:
        uav = replace(uav, sensor=Sensor(**scenario.get("sensor", {}) | keys["sensor"]))
    if "aircraft" in keys:
        uav = replace(uav, aircraft=Aircraft(**scenario.get("aircraft", {}) | keys["aircraft"]))
    return uav


def _position(keys: Keys, key: str, grid: Grid) -> tuple[float, float]:
    x, y = Frame(grid.anchor, may_set_anchor=False).metres(keys["position"]).tolist()
    if not grid.contains(grid.cell_at(x, y)):
        raise InputError(
            f"{keys['name']} starts at ({x:,.0f}, {y:,.0f}) m, off the map; move it, or add a grid.margin",
            f"{key}.position",
        )
    return x, y
