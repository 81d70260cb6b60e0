"""The keys of a scenario that are not maps, such as the fleet and the time to plan, put together as a `Problem`."""

import logging
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..model import Aircraft, Grid, Motion, Problem, Sensor, Uav, check_size
from ..model.arrays import Bools, Floats
from ..model.flight.terrain import Terrain
from ..model.problem import NEEDS_DURATION
from ..model.uav import Camera
from .documents import Keys
from .maps.frame import Frame
from .scenario_motion import kernel_motion

HEIGHT_KEYS = ("altitude", "ceiling", "climb_rate", "descent_rate")
"""The keys of `aircraft` that a plan in steps can use."""
CAMERA_KEYS = ("field_of_view", "overlap")

logger = logging.getLogger(__name__)


def is_timed(scenario: Keys) -> bool:
    return "duration" in scenario


def with_aircraft(scenario: Keys, keys: Mapping[str, float]) -> Keys:
    """`scenario` with these `keys` of `aircraft` replaced for every UAV."""
    if not keys:
        return scenario
    fleet = [uav | {"aircraft": {**uav["aircraft"], **keys}} if "aircraft" in uav else uav for uav in scenario["uavs"]]
    return scenario | {"aircraft": {**scenario.get("aircraft", {}), **keys}, "uavs": fleet}


def assemble(
    scenario: Keys,
    grid: Grid,
    belief: Floats,
    motion: Motion | None,
    no_fly: Bools | None = None,
    detectability: Floats | None = None,
    terrain: Terrain | None = None,
) -> Problem:
    """The problem of `scenario`. The other arguments are its maps and its motion, which lie on `grid`."""
    aircraft = _fleet_aircraft(scenario)
    return Problem(
        grid=grid,
        belief=belief,
        uavs=[_uav(keys, f"uavs[{i}]", scenario, grid) for i, keys in enumerate(scenario["uavs"])],
        horizon=int(scenario.get("horizon", 0)),
        duration=scenario.get("duration"),
        aircraft=aircraft,
        detectability=detectability,
        terrain=terrain,
        motion=motion,
        sensor=_sensor(scenario.get("sensor", {}), aircraft),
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
    _check_cameras(scenario)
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
    if "detectability" in scenario:
        raise InputError(NEEDS_DURATION, "detectability")
    for owner, keys in _fleet_and_uavs(scenario):
        for name in keys.get("aircraft", {}):
            if name not in HEIGHT_KEYS:
                raise InputError(NEEDS_DURATION, f"{owner}aircraft.{name}")


def _check_cameras(scenario: Keys) -> None:
    for owner, keys in _fleet_and_uavs(scenario):
        for name in CAMERA_KEYS:
            if {"radius", name} <= keys.get("sensor", {}).keys():
                cure = "keep either the radius, or the camera from which it follows"
                raise InputError(f"cannot go with radius; {cure}", f"{owner}sensor.{name}")
    for i, uav in enumerate(scenario["uavs"]):
        sensor = _sensor_keys(uav, scenario)
        if "overlap" in sensor and "field_of_view" not in sensor:
            owner = f"uavs[{i}]." if "sensor" in uav else ""
            raise InputError("means nothing without a field_of_view; give one in degrees", f"{owner}sensor.overlap")


def _fleet_and_uavs(scenario: Keys) -> list[tuple[str, Keys]]:
    """The mappings that may have an aircraft and a sensor, each with the beginning of its keys in a message."""
    return [("", scenario), *((f"uavs[{i}].", keys) for i, keys in enumerate(scenario["uavs"]))]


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
    if is_timed(scenario) or "terrain" in scenario:  # A mission's heights count from the very place of its take-off.
        uav = replace(uav, position=position)
    if "aircraft" in keys:
        uav = replace(uav, aircraft=_own_aircraft(keys, key, scenario))
    sensor = _sensor(_sensor_keys(keys, scenario), uav.aircraft or _fleet_aircraft(scenario))
    if "sensor" in keys or (sensor.camera and uav.aircraft):
        uav = replace(uav, sensor=sensor)
    return uav


def _fleet_aircraft(scenario: Keys) -> Aircraft:
    keys = scenario.get("aircraft", {})
    if "endurance" not in keys and all("aircraft" in uav for uav in scenario["uavs"]):
        keys = keys | {"batteries": 1}  # The fleet's batteries may go with each UAV's own endurance.
    return Aircraft(**keys)


def _own_aircraft(uav: Keys, key: str, scenario: Keys) -> Aircraft:
    try:
        return Aircraft(**scenario.get("aircraft", {}) | uav["aircraft"])
    except InputError as error:
        raise InputError(error.message, f"{key}.{error.key}") from None


def _sensor_keys(uav: Keys, scenario: Keys) -> Keys:
    """A UAV's own radius replaces the fleet's camera, and its own camera replaces the fleet's radius."""
    own = uav.get("sensor", {})
    replaced = CAMERA_KEYS if "radius" in own else ()
    return {name: value for name, value in scenario.get("sensor", {}).items() if name not in replaced} | own


def _sensor(keys: Keys, aircraft: Aircraft) -> Sensor:
    chance = keys.get("detection_probability", Sensor.detection_probability)
    if "field_of_view" not in keys:
        return Sensor(chance, keys.get("radius", Sensor.radius))
    camera = Camera(keys["field_of_view"], keys.get("overlap", Camera.overlap))
    return Sensor(chance, camera.radius_at(aircraft.height), camera)


def _position(keys: Keys, key: str, grid: Grid) -> tuple[float, float]:
    x, y = Frame(grid.anchor, may_set_anchor=False).metres(keys["position"]).tolist()
    if not grid.contains(grid.cell_at(x, y)):
        raise InputError(
            f"{keys['name']} starts at ({x:,.0f}, {y:,.0f}) m, off the map; move it, or add a grid.margin",
            f"{key}.position",
        )
    return x, y
