"""How a node loads the scenario that its parameter `scenario` names."""

from __future__ import annotations

import difflib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any

from ...errors import InputError
from ...files import load_scenario
from ...model import Aircraft, Problem, Sensor, Uav
from ...model.checks import number
from ...model.flight.aircraft import ALTITUDE, LIMITS, SPEED_LIMITS
from ...model.flight.feasibility import RADIUS_LIMITS
from ...model.flight.ground import Ground
from ...model.frames import Offset
from .parameters import parameter

DEFAULT_RADIUS = 20.0  # The metres that a sensor sees in the timed model, if nothing says otherwise.
SPEED_DESCRIPTION = "Cruise speed in m/s. Without a scenario, it chooses the timed model. 0: the scenario's."
RADIUS_DESCRIPTION = f"Metres that a sensor sees in the timed model. 0: the scenario's, or else {DEFAULT_RADIUS:g}."

# Each change of a parameter makes new settings. The cache holds the scenario in use, and one that is proposed.
_load_once = lru_cache(maxsize=2)(load_scenario)


def altitude_parameter(description: str, **limits: Any) -> Any:
    """The field `altitude` of `ScenarioSettings`."""
    description += f" Not set: the scenario's, or else {ALTITUDE:g}."
    return parameter(ALTITUDE, description, follows=ScenarioSettings.altitude_of, **limits)


class ScenarioSettings:
    """The base of settings that declare the parameters `scenario` and `altitude`."""

    scenario: str
    altitude: float | None

    @property
    def template(self) -> Problem | None:
        """The scenario's problem, or None if the parameter is empty. A node replaces parts of it from topics."""
        return self._as_flown(_load_once(self.scenario)) if self.scenario else None

    def _as_flown(self, scenario: Problem) -> Problem:
        return _at_altitude(scenario, self.altitude)

    @cached_property
    def ground(self) -> Ground:
        return Ground.of(self.template)

    def described_aircraft(self, name: str) -> Aircraft:
        """The aircraft that the scenario gives the UAV `name`, or else the fleet."""
        template = self.template
        if template is None:
            return Aircraft()
        own = (template.aircraft_of(uav) for uav in template.uavs if uav.name == name)
        return next(own, template.aircraft)

    def altitude_of(self, name: str = "") -> float:
        """How high the UAV `name` flies above the ground."""
        return self.described_aircraft(name).height if self.altitude is None else self.altitude

    def on_the_ground(self, offsets: Mapping[str, Offset]) -> Mapping[str, Offset]:
        """Over terrain, a frame whose offset has no z has its origin on the ground, as an autopilot's has."""
        if self.ground.terrain is None:
            return offsets
        return {name: self._with_z(name, offset) if len(offset) == 2 else offset for name, offset in offsets.items()}

    def _with_z(self, name: str, offset: Offset) -> Offset:
        """A guess at this z would be an error in every height of the UAV."""
        if self.ground.is_hole(offset):
            raise InputError(f"the terrain has no elevation at parameter {name}.offset; give its z too, as [x, y, z]")
        return self.ground.above(offset)

    def require_template(self) -> Problem:
        """The scenario's problem, for a node that cannot run without one."""
        template = self.template
        if template is None:
            raise InputError("parameter scenario is not set; give a file or a shipped name, as in -p scenario:=gyre")
        return template


class FleetSettings(ScenarioSettings):
    """The base of settings that declare the parameter `uavs` too."""

    uavs: tuple[str, ...]

    @property
    def fleet(self) -> tuple[str, ...]:
        """The names in `uavs` or, if there are none, the names in the scenario.

        Raises InputError for a name that may be a misspelling, if that would lose what the scenario gives its UAV.
        """
        template = self.template
        if template is None:
            return self.uavs
        check_names(self.uavs, template)
        return self.uavs or tuple(template.names)


class TimedSettings(FleetSettings):
    """The base of settings that declare `speed` and `sensor_radius` too. These replace the scenario's for the fleet."""

    speed: float
    sensor_radius: float

    @property
    def is_timed(self) -> bool:
        return self.template.is_timed if self.template else self.speed > 0

    @property
    def fleet_aircraft(self) -> Aircraft:
        """In the timed model, the aircraft of each UAV that has none of its own."""
        aircraft = self.template.aircraft if self.template else Aircraft()
        return replace(aircraft, speed=self.speed or aircraft.speed)

    def aircraft_of(self, name: str) -> Aircraft:
        """The aircraft of the UAV `name`: its own in the scenario, or else the fleet's."""
        uavs = self.template.uavs if self.template else ()
        return next((uav.aircraft for uav in uavs if uav.name == name and uav.aircraft), self.fleet_aircraft)

    @property
    def fleet_sensor(self) -> Sensor:
        """In the timed model, the sensor of each UAV that has none of its own."""
        sensor = self.template.sensor if self.template else Sensor(radius=DEFAULT_RADIUS)
        return replace(sensor, radius=self.sensor_radius or sensor.radius)

    def check_model(self) -> None:
        """Refuse a `speed` or a `sensor_radius` that is out of range, or that would have no effect."""
        for name, limits in {"speed": SPEED_LIMITS, "sensor_radius": RADIUS_LIMITS}.items():
            if value := getattr(self, name):
                number(value, f"parameter {name}", *limits)
                if not self.is_timed:
                    cure = "give the scenario a duration in place of its horizon" if self.template else "set speed too"
                    raise InputError(f"parameter {name} means nothing in a search in steps; {cure}, or unset it")


@lru_cache(maxsize=2)
def _at_altitude(scenario: Problem, altitude: float | None) -> Problem:
    """`scenario` with all its UAVs at `altitude`. If nothing follows from that, it is only a z, and may be any."""
    has_camera = any(sensor and sensor.camera for sensor in [scenario.sensor, *(uav.sensor for uav in scenario.uavs)])
    has_endurance = any(scenario.aircraft_of(uav).endurance for uav in scenario.uavs)
    if altitude is None or not (scenario.terrain or has_camera or has_endurance):
        return scenario
    height = number(altitude, "parameter altitude", *LIMITS["altitude"])

    def sensor_at(sensor: Sensor) -> Sensor:
        return replace(sensor, radius=sensor.camera.radius_at(height)) if sensor.camera else sensor

    uavs = [
        replace(
            uav,
            aircraft=uav.aircraft and replace(uav.aircraft, altitude=height),
            sensor=uav.sensor and sensor_at(uav.sensor),
        )
        for uav in scenario.uavs
    ]
    aircraft = replace(scenario.aircraft, altitude=height)
    return replace(scenario, uavs=uavs, aircraft=aircraft, sensor=sensor_at(scenario.sensor))


def check_names(names: Sequence[str], scenario: Problem) -> None:
    """Refuse a name that `scenario` lacks, if a UAV with settings of its own is left out at the same time."""
    unknown = [name for name in names if name not in scenario.names]
    if not unknown:
        return
    lost = {uav.name: keys for uav in scenario.uavs if uav.name not in names and (keys := _own_keys(uav))}
    if lost:
        (nearest,) = difflib.get_close_matches(unknown[0], lost, n=1, cutoff=0)
        raise InputError(
            f"the scenario has no UAV called {unknown[0]}, so it would fly without the {' and '.join(lost[nearest])} "
            f"of {nearest}; correct the name, or add it to the scenario, which has {', '.join(scenario.names)}",
            "uavs",
        )


def _own_keys(uav: Uav) -> list[str]:
    given = {
        "sensor": uav.sensor is not None,
        "aircraft": uav.aircraft is not None,
        "range": uav.range is not None,
        "return_home": uav.return_home,
    }
    return [key for key, is_given in given.items() if is_given]
